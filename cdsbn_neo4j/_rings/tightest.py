"""A ring's tightest part, in the paper's terms."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._model.errors import TooLargeError
from .._model.query import Query
from .._search.adjacency import adjacency
from .._search.budget import QUERY
from .._search.core import core_of, core_of_center, highest_core, least_score
from .._search.jit import Ints
from .._search.subgraph import Subgraph

_MOST_WEDGES = 1_000_000  # As in 100 unlike users on 100 items. The search goes through them dozens of times.


class Tightest(NamedTuple):
    """A community inside a ring, with the highest k that any has, and the highest sigma that it meets."""

    center: Any
    k: int
    sigma: int
    users: int
    items: int


def tightest_part(ring: Subgraph) -> Tightest | None:
    """None if no two of its users share two items, or if a query there would be out of reach."""
    ring = _most_active(ring)
    with suppress(TooLargeError):
        core, k = highest_core(ring, QUERY)
        while k:
            center = int(np.bincount(core.user).argmax())
            if len(part := _around(core, center, k)):
                return Tightest(
                    ring.users[center], k, least_score(part), _count(part.user), _count(part.item)
                )
            k -= 1  # The core is so long that it falls apart when cut to the radius.
            core = core_of(ring, k, 0, QUERY)
    return None


def _most_active(ring: Subgraph) -> Subgraph:
    """The edges of as many of its users as the bound on the work allows. Users with the same items count once."""
    ranks = np.argsort(np.argsort(-np.bincount(ring.user), kind="stable"))
    users = len(ranks)
    while users > 2:
        degrees = np.diff(adjacency(ring, 0)[0].item_start)
        if (excess := int(degrees @ degrees) / _MOST_WEDGES) <= 1:
            break
        users = max(int(users / max(excess**0.5, 1.05)), 2)
        ring = ring.take(ranks[ring.user] < users)
    return ring


def _around(core: Subgraph, center: int, k: int) -> Subgraph:
    """The core of the center. Most often that is all of it, since everyone shares an item with the center."""
    of_center = np.bincount(core.item, core.user == center)[core.item] > 0
    if _count(core.user[of_center]) == _count(core.user):
        return core
    return core_of_center(core, core.users[center], k, Query.r, 0, QUERY)


def _count(ends: Ints) -> int:
    return int(np.count_nonzero(np.bincount(ends)))
