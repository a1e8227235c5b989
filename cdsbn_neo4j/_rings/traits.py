"""The values of a column that are far commoner in a ring than outside it."""

from __future__ import annotations

import math

import numpy as np

from .._search.adjacency import group
from .._search.jit import Ints
from .activity import TraitColumn
from .bits import LEAST_BITS
from .found_ring import Trait

_LEAST_SHARE = 0.25  # A value that fewer of its users have does not describe the ring.
_LEAST_RATIO = 2  # In a large ring even a small excess is beyond chance, but it tells nothing.
_MOST_VALUES = 3  # Of one column.


def traits_by_ring(column: TraitColumn, ring_of: Ints, sizes: list[int]) -> list[list[Trait]]:
    """`ring_of` gives each user's ring, counted from 1, or 0."""
    holders = np.bincount(column.value).tolist()
    start, order = group(ring_of[column.user], len(sizes) + 1)
    found = []
    for ring, size in enumerate(sizes, 1):
        values, counts = np.unique(column.value[order[start[ring] : start[ring + 1]]], return_counts=True)
        outsiders, ranked = len(ring_of) - size, []
        common = counts >= max(_LEAST_SHARE * size, 2)
        for value, users in zip(values[common].tolist(), counts[common].tolist(), strict=True):
            outside = holders[value] - users
            share, by_chance = users / size, (outside + 1) / (outsiders + 2)  # Laplace's rule: never 0 or 1.
            bits = size * _divergence(share, by_chance) - math.log2(len(values))
            if share >= _LEAST_RATIO * by_chance and bits >= LEAST_BITS:
                ranked.append((-bits, Trait(column.name, column.values[value], users, outside / outsiders)))
        found.append([trait for _, trait in sorted(ranked)[:_MOST_VALUES]])
    return found


def _divergence(seen: float, expected: float) -> float:
    """Kullback and Leibler's, in bits. Times the users, it bounds the chance of so high a share."""
    return sum(a * math.log2(a / b) for a, b in ((seen, expected), (1 - seen, 1 - expected)) if a)
