"""Why a user is in a ring, or how near they came."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._model.tabular import Record, Table
from .._model.text import counted, quoted
from .._search.jit import Ints
from .bits import LEAST_BITS
from .search import Block, Search


@dataclass(frozen=True)
class Nearness(Record):
    """Where a user stands to the rings, as `Rings.explain` tells it.

    Attributes
    ----------
    user : str
        The user's id, as text.
    member : bool
        Whether they are in a ring.
    message : str
        All this in words.
    score : float
        Their score, as in `Rings.scores`.
    ring : str or None
        The id of the ring that they are in or else of the one with which they share most items, if any.
    shared : int
        How many of that ring's items they use or, under ``within``, of its bursts.
    bits : float or None
        What they add to that ring's bits, or would. It is None with no ring, for a flood, or if the ring
        without them would be a single user.
    partners : list of dict
        The users most like them, each with ``user``, ``shared`` and a ``link`` from 0 to 1.
    known : list of dict
        The known users who are closest to them, each with ``user``, ``bad`` and the rarest ``items`` that
        the two share.
    """

    user: str
    member: bool
    message: str
    score: float = 0.0
    ring: str | None = None
    shared: int = 0
    bits: float | None = None
    partners: list[dict[str, Any]] = field(default_factory=list)
    known: list[dict[str, Any]] = field(default_factory=list)

    def _table(self) -> Table:
        return Table.of(self.partners, ["user", "shared", "link"], self.message)


@dataclass(frozen=True)
class Closest:
    """The ring with most of a user's columns. `bits` is None where the formula has no value with or without them."""

    rank: int
    member: bool
    shared: int
    bits: float | None


def closest_ring(search: Search, user: int) -> Closest | None:
    own = search.users.other[search.users.start[user] : search.users.start[user + 1]]
    ranked = [
        (user in ring.users, int(np.isin(own, ring.columns).sum()), -rank)
        for rank, ring in enumerate(search.rings)
    ]
    member, shared, rank = max(ranked, default=(False, 0, 0))
    if not shared:
        return None
    ring = search.rings[-rank]
    changed = ring.users[ring.users != user] if member else np.append(ring.users, user)
    bits = search.bits(changed, ring.columns) - ring.bits if len(changed) > 1 and not ring.flood else None
    return Closest(-rank, member, shared, None if bits is None else round(-bits if member else bits, 1))


def about_ring(closest: Closest, ring: Block, id: str, column: str) -> str:
    """A sentence on the user's part in the ring, or their distance from it."""
    name = f"ring {closest.rank + 1} ({id})"
    used = f"{closest.shared:,} of its {counted(len(ring.columns), column)}"
    if closest.member:
        part = "" if closest.bits is None else f", and add {closest.bits:,.1f} of its {ring.bits:,.1f} bits"
        return f"is in {name}: they use {used}{part}."
    change = "" if closest.bits is None else f", and would change its bits by {closest.bits:+,.1f}"
    return f"is in no ring. The nearest is {name}: they use {used}{change}."


def about_own_group(search: Search, user: int, partners: Ints, column: str, min_users: int) -> str:
    """A sentence on the best block that an outsider and their partners make."""
    if not len(partners):
        return f"No other user shares two {column}s with them."
    block = search.grown(np.append(partners, user))
    if user not in block.users:
        return f"They share two {column}s or more with some users, but make no group of their own with them."
    size = f"{counted(len(block.users), 'user')} on {counted(len(block.columns), column)}"
    needs = f"a ring needs {LEAST_BITS:g}, with {min_users} users and two items"
    return f"The best group around them, {size}, has {block.bits:,.1f} bits; {needs}."


def about_known(known: list[dict[str, Any]]) -> list[str]:
    return [
        f"They share {', '.join(map(quoted, one['items'][:3]))} with {quoted(one['user'])}, "
        f"who is known to be {'bad' if one['bad'] else 'good'}."
        for one in known[:3]
    ]


def unsearched(user: str, why: str) -> Nearness:
    return Nearness(user, False, f"{quoted(user)} is in no ring: {why}")
