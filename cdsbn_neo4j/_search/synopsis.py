"""The tree of bounds over the users: how it is first built, and how a query walks it.

In the paper, a user's entry covers everything within 2r hops. Ours covers the user's own edges and pairs, which is
tighter, keeps an update local, and puts no ceiling on r.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .aggregates import Entries, largest, unions
from .jit import Ints
from .pruning import Rules


def build_levels(users: Entries, fanout: int) -> Iterator[tuple[list[Ints], Entries]]:
    """From the leaves up to the root, each node's children in the level below, and the nodes' entries."""
    below = users
    order = np.lexsort((-users.ub_sup, -users.ub_score))
    while True:
        nodes = max(-(-len(order) // fanout), 1)
        parent = np.arange(len(order)) // fanout
        below = Entries(
            unions(parent, order, below.bv, nodes),
            largest(parent, below.ub_sup[order], nodes),
            largest(parent, below.ub_score[order], nodes),
        )
        yield [order[node * fanout : (node + 1) * fanout] for node in range(nodes)], below
        if nodes == 1:
            return
        order = np.arange(nodes)


class Entry(NamedTuple):
    node: str
    level: int  # 0 for a user.
    ub_score: int
    ub_sup: int
    bits: list[int]  # Those of the query's bits that are set.
    degree: int


def walk(
    top: Sequence[Entry],
    children: Callable[[list[Entry]], Sequence[Entry] | None],
    k: int,
    sigma: int,
    rules: Rules,
    removed: Counter[str],
) -> list[Entry] | None:
    """The users that can be centers, or None where `children` finds a level not worth reading.

    A level goes through a max-heap on the score bound, which is left once its key is below sigma.
    The children of all that survive are then read together. This is the traversal in the paper's Algorithm 4.
    """
    entries: Sequence[Entry] | None = top
    while entries is not None:
        heap = [(-entry.ub_score, entry) for entry in entries]
        heapq.heapify(heap)
        survivors, lost = [], Counter[str]()
        while heap and (-heap[0][0] >= sigma or not rules.score):  # Lemma 8.
            _, entry = heapq.heappop(heap)
            if rules.keyword_bits and not entry.bits:  # Lemma 6.
                lost["keyword"] += 1
            elif rules.support and entry.ub_sup < k:  # Lemma 7.
                lost["support"] += 1
            else:
                survivors.append(entry)
        lost["score"] = len(heap)
        unit = "nodes" if entries and entries[0].level else "users"
        removed["visited"] += len(entries) * (unit == "nodes")
        for rule, count in lost.items():
            removed.update({f"synopsis {rule}": count, f"{rule} {unit}": count})
        if not survivors or survivors[0].level == 0:
            return survivors
        entries = children(survivors)
    return None
