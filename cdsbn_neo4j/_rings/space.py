"""What is searched: users, and the columns that they share. A column is an item or, in lockstep, a burst."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._search.jit import Ints
from .._search.subgraph import Subgraph
from .activity import Timed, distinct
from .bursts import BurstChance, fit_burst_chance, split_into_bursts
from .effort import Effort
from .floods import ChanceInParts, fit_chance_in_parts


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
