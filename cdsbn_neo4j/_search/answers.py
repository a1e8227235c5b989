"""The answers in one core. They overlap heavily, so they are held as arrays and unfolded on demand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .adjacency import Adjacency, group
from .centers import EdgeList
from .choose import distinct
from .jit import Ints
from .subgraph import Subgraph


@dataclass(frozen=True, eq=False)
class Answers:
    """Answer a is that of the user center[a], and has the folded edges edges[start[a]:start[a + 1]]."""

    core: Subgraph  # Canonical.
    lists: Adjacency
    went: Ints  # By edge of the core: its folded edge.
    edges: EdgeList
    start: Ints
    center: Ints
    size: Ints  # In edges of the core.
    butterflies: Ints
    ranked: Ints  # The answers that lie inside no other, strongest first.

    def choose(self, max_overlap: float | None = None, top: int | None = None) -> list[Answer]:
        chosen = self.ranked
        if max_overlap is not None and max_overlap < 1 and len(chosen) > 1:
            chosen = chosen[distinct(self.lists, self.edges, self.start, chosen, max_overlap)]
        return [Answer(self, index) for index in chosen[:top].tolist()]

    @cached_property
    def unfolding(self) -> tuple[Ints, Ints]:
        return group(self.went, len(self.lists.user))

    @cached_property
    def edge_hashes(self) -> NDArray[np.uint64]:
        """A hash of each edge's two names: the SplitMix64 finaliser of the sum of their digests."""
        mixed = _digests(self.core.users, b"user")[self.core.user]
        mixed += _digests(self.core.items, b"item")[self.core.item]
        mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        return mixed ^ mixed >> np.uint64(31)


def _digests(names: Sequence[str], side: bytes) -> NDArray[np.uint64]:
    joined = b"".join(blake2b(name.encode(), digest_size=8, person=side).digest() for name in names)
    return np.frombuffer(joined, "<u8")


class Answer(NamedTuple):
    among: Answers
    number: int

    @property
    def center(self) -> str:
        return self.among.core.users[self.among.center[self.number]]

    @property
    def size(self) -> int:
        return int(self.among.size[self.number])

    @property
    def butterflies(self) -> int:
        return int(self.among.butterflies[self.number])

    def rank(self) -> tuple[int, int, str]:
        """Sorts answers strongest first. Weights play no part, so a weight above sigma never reorders them."""
        return -self.butterflies, -self.size, self.center

    def edges(self) -> Ints:
        """Its edges of the core, in the order of user and item."""
        among = self.among
        folded = among.edges[among.start[self.number] : among.start[self.number + 1]]
        start, order = among.unfolding
        first, counts = start[folded], start[folded + 1] - start[folded]
        ends = np.cumsum(counts)
        return np.sort(order[np.repeat(first - (ends - counts), counts) + np.arange(ends[-1])])

    def id(self, edges: Ints) -> str:
        """A name for its `edges()` that depends on nothing else. Users store these: it must never change."""
        return f"{int(self.among.edge_hashes[edges].sum()) >> 16:012x}"
