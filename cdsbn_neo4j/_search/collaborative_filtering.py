"""Ranking items for a user by the votes of their nearest partners."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .adjacency import group
from .bitsets import count_common
from .highest import insert
from .jit import Flags, Floats, Ints, inner, kernel
from .subgraph import Subgraph

PARTNERS = 100
_BUSIEST = 50_000  # An item with more users says nothing of who is alike, and would take long to read.


class Lists(NamedTuple):
    """Node n has the neighbours other[start[n]:start[n + 1]], with these weights."""

    start: Ints
    other: Ints
    weight: Floats

    @staticmethod
    def of(own: Ints, other: Ints, weight: Ints, nodes: int) -> Lists:
        start, order = group(own, nodes)
        return Lists(start, other[order], weight[order].astype(np.float64))


class Ballot(NamedTuple):
    """`choices` holds each user's edges to the items that may be recommended."""

    of_user: Lists
    of_item: Lists
    choices: Lists
    activity: Floats  # By user: the sum of their weights.
    popular: Ints  # The items that may be recommended, those with most users first.

    @staticmethod
    def of(graph: Subgraph, wanted: Flags) -> Ballot:
        users, items, chosen = len(graph.users), len(graph.items), graph.take(wanted[graph.item])
        degree = np.bincount(chosen.item, minlength=items)
        return Ballot(
            Lists.of(graph.user, graph.item, graph.weight, users),
            Lists.of(graph.item, graph.user, graph.weight, items),
            Lists.of(chosen.user, chosen.item, chosen.weight, users),
            np.bincount(graph.user, graph.weight, users).astype(np.float64),
            np.argsort(-degree, kind="stable")[: np.count_nonzero(degree)],
        )


class Groups(NamedTuple):
    """By user and by item: the bitset of its communities, and the tightest looser setting that it is in."""

    of_user: Ints
    of_item: Ints
    user_level: Ints  # Settings are counted from the loosest, which is 1.
    item_level: Ints
    bonus: Floats  # By the level that a user and an item share. The last is for a shared community.


class Ranking(NamedTuple):
    """By user asked for and by rank; an item of -1 ends a row. Each vote names a cell of those, row by row."""

    item: Ints
    score: Floats
    level: Ints
    vote_cell: Ints
    voter: Ints
    vote_weight: Ints


@inner
def _nearest(ballot: Ballot, user: int, sums: Floats, met: Ints, partners: Ints, likeness: Floats) -> None:
    """By the paper's score, over the partner's activity. One shared item scores 0, so it counts a little here."""
    of_user, of_item, count = ballot.of_user, ballot.of_item, 0
    for edge in range(of_user.start[user], of_user.start[user + 1]):
        first, end = of_item.start[of_user.other[edge]], of_item.start[of_user.other[edge] + 1]
        for across in range(first, end if end - first <= _BUSIEST else first):
            other, least = of_item.other[across], min(of_user.weight[edge], of_item.weight[across])
            if not sums[other, 0]:
                met[count] = other
                count += 1
            sums[other, 0] += least
            sums[other, 1] += least * least
    likeness[:] = 0
    for other in met[:count]:
        x, y = sums[other, 0], sums[other, 1]
        if other != user:
            insert(partners, likeness, other, ((x * x - y) / 2 + y / 16) / ballot.activity[other])
        sums[other, 0] = sums[other, 1] = 0


@inner
def _level(groups: Groups, user: int, item: int) -> int:
    if count_common(groups.of_user[user], groups.of_item[item]):
        return len(groups.bonus) - 1
    return int(min(groups.user_level[user], groups.item_level[item]))


@kernel
def rank(ballot: Ballot, groups: Groups, users: Ints, top: int) -> Ranking:
    """A partner's vote is their likeness squared, times their weight on the item as a share of their usual one.

    Items with no vote follow, by their level and then by their popularity.
    """
    choices, items = ballot.choices, len(groups.item_level)
    best, scores = np.full((len(users), top), -1, np.int64), np.zeros((len(users), top))
    levels = np.zeros((len(users), top), np.int64)
    sums, met = np.zeros((len(ballot.activity), 2)), np.zeros(len(ballot.activity), np.int64)
    partners, likeness = np.zeros(PARTNERS, np.int64), np.zeros(PARTNERS)
    votes, used_by, cell = np.zeros(items), np.full(items, -1, np.int64), np.full(items, -1, np.int64)
    vote_cell, voter, vote_weight = [0], [0], [0]
    for row, user in enumerate(users):
        _nearest(ballot, user, sums, met, partners, likeness)
        found = np.count_nonzero(likeness)
        for at in range(found):
            partner = partners[at]
            usual = ballot.activity[partner] / (
                ballot.of_user.start[partner + 1] - ballot.of_user.start[partner]
            )
            for edge in range(choices.start[partner], choices.start[partner + 1]):
                share = min(choices.weight[edge] / usual, 2.0)
                votes[choices.other[edge]] += (likeness[at] / likeness[0]) ** 2 * share
        for edge in range(choices.start[user], choices.start[user + 1]):
            used_by[choices.other[edge]] = row
        for item in ballot.popular:
            if used_by[item] != row and (votes[item] + 1e-12) * groups.bonus[-1] > scores[row, -1]:
                insert(
                    best[row],
                    scores[row],
                    item,
                    (votes[item] + 1e-12) * groups.bonus[_level(groups, user, item)],
                )
            votes[item] = 0
        for at in range(np.count_nonzero(scores[row])):
            levels[row, at], cell[best[row, at]] = _level(groups, user, best[row, at]), row * top + at
        for partner in partners[:found]:
            for edge in range(choices.start[partner], choices.start[partner + 1]):
                if cell[choices.other[edge]] >= row * top:
                    vote_cell.append(cell[choices.other[edge]])
                    voter.append(partner)
                    vote_weight.append(int(choices.weight[edge]))
    return Ranking(
        best, scores, levels, np.array(vote_cell)[1:], np.array(voter)[1:], np.array(vote_weight)[1:]
    )
