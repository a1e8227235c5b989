"""A short list of the keys with the highest values, for kernels."""

from __future__ import annotations

from .jit import Floats, Ints, inner


@inner
def insert(keys: Ints, values: Floats, key: int, value: float) -> int:
    """Put a key among those with the highest values, after its equals; return its place."""
    place = len(values)
    while place and values[place - 1] < value:
        place -= 1
        if place + 1 < len(values):
            keys[place + 1], values[place + 1] = keys[place], values[place]
    if place < len(values):
        keys[place], values[place] = key, value
    return place
