"""Cutting events into bursts, and the space in which rings are searched."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._communities.graph import Subgraph, group
from .._communities.kernels import Floats, Ints, kernel
from .activity import Effort, Timed, distinct
from .chance import Chance, ChanceInParts, fit_chance, fit_chance_in_parts


@dataclass(frozen=True, eq=False)
class BurstChance:
    """The chance of an edge to a burst: the higher of what the degrees give and what the traffic gives.

    The degrees know how large each burst is, but not that a user who is online clicks on. So the traffic
    gives a user as many tries as their other edges nearby suggest, each of which lands on the item as
    often as other people's do around then. That is why neither a session nor a rush hour is a ring.
    """

    by_degree: Chance
    within: int
    began: Ints  # By burst.
    share: Floats  # By burst: its item's share of the traffic.
    user_start: Ints  # User u has edges to the bursts visited[user_start[u]:user_start[u + 1]], oldest first.
    visited: Ints

    def of_edges(self, user: Ints, burst: Ints) -> Floats:
        tries = _tries(
            self.user_start, self.visited, self.began[self.visited], user, burst, self.began, self.within
        )
        return np.maximum(self.by_degree.of_edges(user, burst), -np.expm1(-tries * self.share[burst]))

    def expected_edges(self, users: Ints, bursts: Ints) -> float:
        return float(self.of_edges(np.repeat(users, len(bursts)), np.tile(bursts, len(users))).sum())


def split_into_bursts(item: Ints, time: Ints, within: int) -> Ints:
    """The burst of each event. Bursts are numbered by item and then by time."""
    order = np.lexsort((time, item))
    item, time = item[order], time[order]
    stop = _window_stops(item, time, within)
    starts = _claim_windows(stop, np.argsort(np.arange(len(stop)) - stop, kind="stable"))
    burst = np.empty(len(order), np.int64)
    burst[order] = np.cumsum(starts) - 1
    return burst


@kernel
def _window_stops(item: Ints, time: Ints, within: int) -> Ints:
    """For each event, the first one after it that is on another item, or more than `within` later."""
    stop = np.empty(len(item), np.int64)
    last = 0
    for first in range(len(item)):
        while last < len(item) and item[last] == item[first] and time[last] - time[first] <= within:
            last += 1
        stop[first] = last
    return stop


@kernel
def _claim_windows(stop: Ints, fullest_first: Ints) -> Ints:
    """Mark each burst's first event. The fullest windows go first, so that no border cuts through a crowd.

    What lies between those is cut from the left.
    """
    starts, claimed = np.zeros(len(stop), np.int64), np.zeros(len(stop), np.bool_)
    for first in fullest_first:
        if not (claimed[first] or claimed[stop[first] - 1]):
            starts[first] = 1
            claimed[first : stop[first]] = True
    end = 0
    for event in range(len(stop)):
        if not claimed[event] and (event >= end or claimed[event - 1]):
            starts[event], end = 1, stop[event]
    return starts


def fit_burst_chance(
    user: Ints, burst: Ints, item: Ints, began: Ints, within: int, around: int
) -> BurstChance:
    """`user` and `burst` are the edges; `item` and `began` describe each burst."""
    size = np.bincount(burst)
    reach = min(around * within, 2**62)
    by_time = np.argsort(began, kind="stable")
    traffic = np.empty_like(size)
    traffic[by_time] = _sizes_nearby(np.zeros_like(item), began[by_time], size[by_time], reach)
    local = _sizes_nearby(item, began, size, reach) / np.maximum(traffic, 1)
    overall = np.bincount(item, size)[item] / len(burst)
    oldest_first = np.argsort(began[burst], kind="stable")
    user_start, order = group(user[oldest_first], int(user.max(initial=-1)) + 1)
    by_degree = fit_chance(np.bincount(user), size)
    return BurstChance(
        by_degree, within, began, np.maximum(local, overall), user_start, burst[oldest_first[order]]
    )


@kernel
def _sizes_nearby(kind: Ints, began: Ints, size: Ints, reach: int) -> Ints:
    """For bursts in the order of kind and time: the edges of the others of its kind that began within reach."""
    nearby = np.empty(len(size), np.int64)
    low = high = total = 0
    for burst in range(len(size)):
        while high < len(size) and kind[high] == kind[burst] and began[high] - began[burst] <= reach:
            total += size[high]
            high += 1
        while kind[low] != kind[burst] or began[burst] - began[low] > reach:
            total -= size[low]
            low += 1
        nearby[burst] = total - size[burst]
    return nearby


@kernel
def _tries(
    start: Ints, visited: Ints, times: Ints, user: Ints, burst: Ints, began: Ints, within: int
) -> Floats:
    """A user's other edges no more than `within` from a burst or, if none is, `within` over the gap to the next."""
    tries = np.empty(len(user))
    for at in range(len(user)):
        bursts, own = (
            visited[start[user[at]] : start[user[at] + 1]],
            times[start[user[at]] : start[user[at] + 1]],
        )
        now = began[burst[at]]
        low, high = np.searchsorted(own, now - within), np.searchsorted(own, now + within + 1)
        close = high - low
        for other in bursts[low:high]:
            close -= other == burst[at]
        before = within / (now - own[low - 1]) if low else 0.0
        after = within / (own[high] - now) if high < len(own) else 0.0
        tries[at] = max(close, before, after)
    return tries


# What is searched: users, and the columns that they share. A column is an item or, in lockstep, a burst.


@dataclass(frozen=True, eq=False)
class Space:
    """Edge e joins user[e] to column[e]. Edges are sorted by user, and then by column."""

    user: Ints
    column: Ints
    item_of: Ints  # By column.
    chance: ChanceInParts | BurstChance
    column_of_event: Ints


def by_item(graph: Subgraph, timed: Timed) -> Space:
    chance = fit_chance_in_parts(graph.user, graph.item)
    return Space(graph.user, graph.item, np.arange(len(graph.items)), chance, timed.item)


def by_burst(timed: Timed, within: int, effort: Effort) -> Space:
    burst = split_into_bursts(timed.item, timed.time, within)
    bursts = int(burst.max(initial=-1)) + 1
    item_of, began = np.zeros(bursts, np.int64), np.full(bursts, np.iinfo(np.int64).max)
    item_of[burst] = timed.item
    np.minimum.at(began, burst, timed.time)
    user, column = np.divmod(distinct(timed.user * bursts + burst), max(bursts, 1))
    return Space(
        user, column, item_of, fit_burst_chance(user, column, item_of, began, within, effort.around), burst
    )
