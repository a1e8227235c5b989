"""From edges to disjoint rings, and a score for every user."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from .._base.progress import task
from .._communities.kernels import Flags, Floats, Ints, inner, kernel
from .._communities.parallel import in_parallel, thread_count
from .activity import Effort
from .chance import (
    LEAST_BITS,
    ChanceInParts,
    Side,
    bits_apart,
    block_bits,
    both_sides,
    cost_of_choice,
    dense_part,
    edge_bits,
    edges_inside,
    find_edge,
)
from .lockstep import Space
from .seeds import Seeds, clusters, find_links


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


# From a seed to the block with the most bits near it: choose the best items for its users, and back.

_NEARLY_COMPLETE = 0.9  # At a density of 1, one missing edge would cost infinitely many bits.


class Scratch(NamedTuple):
    """Working space, by node of either side. `edges` and `surprise` are zero between two uses."""

    edges: Ints
    surprise: Floats
    met: Ints


def new_scratch(users: Side, items: Side) -> Scratch:
    size = max(len(users.degree), len(items.degree)) + 1
    return Scratch(np.zeros(size, np.int64), np.zeros(size), np.zeros(size, np.int64))


@inner
def _gather(own: Side, nodes: Ints, present: Ints, reach: int, scratch: Scratch) -> int:
    """Count each neighbour's edges to the nodes, and sum their surprise; return how many neighbours there are.

    The `present` ones are in the block already. A node of whose neighbours they are only a tiny share
    brings no new ones: those that the other nodes bring are looked up in its list.
    """
    edges, surprise, met = scratch
    longest = reach * len(present) if len(present) else len(own.other)
    count = 0
    for node in nodes:
        if own.start[node + 1] - own.start[node] <= longest:
            for edge in range(own.start[node], own.start[node + 1]):
                other = own.other[edge]
                met[count] = other
                count += edges[other] == 0
                edges[other] += 1
                surprise[other] += own.surprise[edge]
    for other in present:
        met[count] = other
        count += edges[other] == 0
    for node in nodes:
        if own.start[node + 1] - own.start[node] > longest:
            for other in met[:count]:
                edge = find_edge(own, node, other)
                if edge >= 0:
                    edges[other] += 1
                    surprise[other] += own.surprise[edge]
    return count


@kernel
def _candidates(
    own: Side, nodes: Ints, present: Ints, barred: Flags, reach: int, scratch: Scratch
) -> tuple[Ints, Ints, Floats]:
    """The free neighbours that two of the nodes share, each with its edges to them and their mean surprise."""
    count = _gather(own, nodes, present, reach, scratch)
    others, edges, surprise = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count)
    kept = 0
    for other in scratch.met[:count]:
        if scratch.edges[other] > 1 and not barred[other]:
            others[kept], edges[kept] = other, scratch.edges[other]
            surprise[kept] = scratch.surprise[other] / edges[kept]
            kept += 1
        scratch.edges[other] = scratch.surprise[other] = 0
    return others[:kept], edges[:kept], surprise[:kept]


@kernel
def _best_choice(
    candidates: tuple[Ints, Ints, Floats], cells: int, side: Side, densities: Floats
) -> tuple[Ints, int, float]:
    """The two or more candidates that bring the most bits at one of the densities; their edges; those bits.

    Each has `cells` places for an edge. The more are chosen, the less it costs to name each, so every
    size is tried.
    """
    others, edges, surprise = candidates
    best, inside, most = others[:0], 0, -math.inf
    loss, useful = np.empty(len(others)), np.empty(len(others), np.int64)
    rarity = np.zeros(len(others))
    for density in densities:
        absent, count = math.log2(1 - density), 0
        for at in range(len(others)):
            for_gaps = (cells - edges[at]) * absent
            if edges[at] * surprise[at] + for_gaps > 0:  # A bound that spares most of the logarithms.
                rarity[at] = rarity[at] or np.exp2(surprise[at])
                useful[count], loss[count] = at, -edges[at] * edge_bits(rarity[at], density) - for_gaps
                count += loss[count] < 0
        order, total, size = np.argsort(loss[:count]), 0.0, 0
        for rank in range(count):
            total -= loss[order[rank]]
            bits = total - cost_of_choice(side, rank + 1) if rank else -math.inf
            if bits > most:
                size, most = rank + 1, bits
        if size:
            best, inside = np.empty(size, np.int64), 0
            for rank in range(size):
                best[rank] = others[useful[order[rank]]]
                inside += edges[useful[order[rank]]]
    return best, inside, most


@kernel
def grow(
    own: Side, across: Side, seed: Ints, barred: tuple[Flags, Flags], effort: Effort, scratch: Scratch
) -> tuple[Ints, Ints, float]:
    """The block in which a seed settles: its nodes on the seed's side and across, and its bits.

    `barred` marks the nodes of each side that it may not take. A seed that leads nowhere gives no nodes.
    """
    barred_nodes, barred_others = barred
    nodes, others, inside, last = seed, seed[:0], -1, -math.inf
    densities = _densities(_NEARLY_COMPLETE, 0.5, effort.densities)
    for _ in range(effort.rounds):
        candidates = _candidates(own, nodes, others, barred_others, effort.reach, scratch)
        chosen, edges, _ = _best_choice(candidates, len(nodes), across, densities)
        settled, others = len(chosen) == len(others) and edges == inside, chosen
        if settled:
            break
        densities = _densities(edges / (len(nodes) * len(others) + 1), effort.thinning, 2)
        candidates = _candidates(across, others, nodes, barred_nodes, effort.reach, scratch)
        chosen, inside, bits = _best_choice(candidates, len(others), own, densities)
        settled, nodes = len(chosen) == len(nodes) and edges == inside, chosen
        if not inside:
            return nodes, others[:0], -math.inf
        densities = _densities(inside / (len(nodes) * len(others) + 1), effort.thinning, 2)
        bits -= cost_of_choice(across, len(others))
        if settled or bits <= last:
            break
        last = bits
    return nodes, others, block_bits(own, across, nodes, others, scratch.edges)


@kernel
def grow_each(
    own: Side, across: Side, seeds: Seeds, barred: tuple[Flags, Flags], effort: Effort, scratch: Scratch
) -> list[tuple[Ints, Ints, float]]:
    """Most seeds settle in less time than a call from Python takes."""
    start, nodes = seeds
    return [
        grow(own, across, nodes[start[at] : start[at + 1]], barred, effort, scratch)
        for at in range(len(start) - 1)
    ]


@kernel
def _densities(first: float, thinning: float, count: int) -> Floats:
    densities = np.empty(count)
    for at in range(count):
        densities[at] = densities[at - 1] * (1 - thinning) if at else first
    return densities
