"""The tree of bounds over the users, as it is first built.

In the paper, a user's entry covers everything within 2r hops. Ours covers the user's own edges and pairs, which is
tighter, keeps an update local, and puts no ceiling on r.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .aggregates import Entries, largest, unions
from .jit import Ints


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
