"""From edges to disjoint rings, and a score for every user."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from .._model.progress import task
from .._search.jit import Flags, Floats, Ints
from .._search.threads import in_parallel, thread_count
from .bits import LEAST_BITS, block_bits
from .effort import Effort
from .floods import ChanceInParts, bits_apart, dense_part
from .growth import Scratch, grow, grow_each, new_scratch
from .partners import find_links
from .seeds import Seeds, clusters
from .sides import Side, both_sides, edges_inside
from .space import Space


class Block(NamedTuple):
    users: Ints
    columns: Ints
    bits: float
    flood: bool = False  # Its bits are those of keeping apart.


class _Ground(NamedTuple):
    """What seeds grow in. `spare` holds the working space that no thread is using."""

    users: Side
    columns: Side
    barred: tuple[Flags, Flags]
    effort: Effort
    spare: list[Scratch]


def _grow_some(ground: _Ground, batch: tuple[bool, Seeds]) -> list[Block]:
    (users, columns, barred, effort, spare), (of_users, seeds) = ground, batch
    try:
        scratch = spare.pop()
    except IndexError:
        scratch = new_scratch(users, columns)
    if of_users:
        blocks = [Block(*grown) for grown in grow_each(users, columns, seeds, barred, effort, scratch)]
    else:
        grown = grow_each(columns, users, seeds, barred[::-1], effort, scratch)
        blocks = [Block(own_users, own_columns, bits) for own_columns, own_users, bits in grown]
    spare.append(scratch)
    return blocks


class Search:
    """`rings` holds the ring to look at first on top. `scores` and `links` are by user.

    `runner_up` is the strongest block that was grown from a seed and is no ring, if there is one.
    """

    def __init__(self, space: Space, allowed: Flags, min_users: int, effort: Effort) -> None:
        """Only the `allowed` edges are searched, while chance is that of them all."""
        self.space, self._min_users, self._effort = space, min_users, effort
        user, column = space.user, space.column
        self.surprise = surprise = -np.log2(space.chance.of_edges(user, column))
        shared = allowed & (np.bincount(column, allowed)[column] > 1)
        with task("Comparing users"):
            self.links = find_links(
                *both_sides(user, column, surprise, shared), (user[allowed], column[allowed]), effort
            )
            shared &= np.bincount(user, shared)[user] > 1
            self.users, self.columns = both_sides(user, column, surprise, shared)
            column_links = find_links(self.columns, self.users, (column[allowed], user[allowed]), effort)
        self._taken = np.zeros(len(self.users.degree), np.bool_)
        self._barred = self._taken, np.zeros(len(self.columns.degree), np.bool_)  # Rings may share columns.
        self._scratch = new_scratch(self.users, self.columns)
        blocks = list(self._grow_all(list(clusters(self.links)), list(clusters(column_links))))
        others = (block for block in blocks if not self._is_ring(block))
        self.runner_up = max(others, key=lambda block: block.bits, default=None)
        rings = list(self._disjoint(filter(self._is_ring, blocks)))
        rings += self._floods(shared)
        likeness: Floats = self.links.strength.sum(axis=1)
        self.rings = sorted(rings, key=self.priority, reverse=True)
        self.scores = np.maximum(likeness, self._involvement())

    def bits(self, users: Ints, columns: Ints) -> float:
        return block_bits(self.users, self.columns, users, columns, self._scratch.edges)

    def priority(self, ring: Block) -> float:
        """Strong rings of users who do little else go first. Camouflage can cost a ring two thirds at most."""
        inside = edges_inside(self.users, ring.users, ring.columns, self._scratch.edges)
        return float(np.log2(ring.bits) * (0.5 + inside.sum() / self.users.degree[ring.users].sum()))

    def grown(self, users: Ints) -> Block:
        """The block near some users, among those that are in no ring so far."""
        return Block(*grow(self.users, self.columns, users, self._barred, self._effort, self._scratch))

    def _involvement(self) -> Floats:
        """By user: log₂ of their ring's bits, times the share of their shared edges that lie in it.

        No two users of a loose ring may look alike, and yet all are suspect: most of all those who do
        little else.
        """
        involvement = np.zeros(len(self.users.degree))
        for ring in self.rings:
            inside = edges_inside(self.users, ring.users, ring.columns, self._scratch.edges)
            edges = self.users.start[ring.users + 1] - self.users.start[ring.users]
            involvement[ring.users] = np.log2(ring.bits) * inside / edges
        return involvement

    def _floods(self, searched: Flags) -> Iterator[Block]:
        """Each flood of which no ring has taken most users. Of two that are nested, the inner one goes first."""
        user, column, chance = self.space.user, self.space.column, self.space.chance
        if not isinstance(chance, ChanceInParts):
            return
        for flood in reversed(chance.floods):
            edges = searched & (flood.users & ~self._taken)[user] & flood.items[column]
            part = dense_part(flood, user[edges], column[edges])
            users, columns = map(np.flatnonzero, part)
            if 2 * len(users) > flood.users.sum() and len(columns) > 1:
                block = Block(users, columns, bits_apart(part, user, column, chance.whole), flood=True)
                if self._is_ring(block):
                    self._taken[users] = True
                    yield block

    def _is_ring(self, block: Block) -> bool:
        return block.bits >= LEAST_BITS and len(block.users) >= self._min_users

    def _grow_all(self, of_users: list[Seeds], of_columns: list[Seeds]) -> Iterator[Block]:
        batches = [(True, seeds) for seeds in of_users] + [(False, seeds) for seeds in of_columns]
        ground = _Ground(self.users, self.columns, self._barred, self._effort, [])
        with task("Growing rings", len(batches)) as advance:
            for blocks in in_parallel(_grow_some, ground, batches, thread_count()):
                advance(1)
                yield from (block for block in blocks if len(block.users))

    def _disjoint(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Give each user to one ring. A block that has lost users to others is grown again from the rest.

        Blocks with more bits a user go first. By bits alone, two rings taken as one would beat each of them.
        """
        turns, tried = count(), set[bytes]()
        waiting = [(-block.bits / len(block.users), next(turns), block) for block in blocks]
        heapq.heapify(waiting)
        while waiting:
            block = heapq.heappop(waiting)[2]
            free = block.users[~self._taken[block.users]]
            if len(free) == len(block.users):
                if np.ptp(self.space.item_of[block.columns]):  # Several bursts of one item are no ring.
                    self._taken[free] = True
                    yield Block(np.sort(free), np.sort(block.columns), block.bits)
            elif len(free) >= self._min_users and (key := np.sort(free).tobytes()) not in tried:
                tried.add(key)  # Many seeds settle in the same block.
                if self._is_ring(block := self.grown(free)):
                    heapq.heappush(waiting, (-block.bits / len(block.users), next(turns), block))
