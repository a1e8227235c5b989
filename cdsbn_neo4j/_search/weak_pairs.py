"""Breaking up the weak pairs on a matrix: the users take turns, and each yields to those before it.

Most users lose all their edges. So those who keep some are given seats, and a turn looks at the seats alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .bit_matrix import BitMatrix, Columns, glance, list_items, reaches_sigma, remove, strong_among
from .bitsets import count_common, has_bit, list_bits, set_bit, wipe
from .jit import Ints, inner, kernel


class Turns(NamedTuple):
    """Scratch space for one matrix."""

    order: Ints  # The users, as they take turns.
    key: Ints  # By user: what they are being sorted by.
    sorted: Ints
    tally: Ints  # By key.
    seats: Columns


@kernel
def new_turns(matrix: BitMatrix) -> Turns:
    users, items, words = len(matrix.rows), len(matrix.item_list), len(matrix.lost)
    return Turns(
        order=np.zeros(users, np.int64),
        key=np.zeros(users, np.int64),
        sorted=np.zeros(users, np.int64),
        tally=np.zeros(max(users, items) + 2, np.int64),
        seats=Columns(
            np.zeros(users, np.int64), np.zeros((items, words), np.int64), np.zeros((items, words), np.int64)
        ),
    )


@inner
def _sort_by_key(turns: Turns, count: int) -> None:
    """A stable counting sort of the first users in `order`."""
    order, key, tally = turns.order, turns.key, turns.tally
    wipe(tally)
    for i in range(count):
        tally[key[order[i]] + 1] += 1
    for i in range(1, len(tally)):
        tally[i] += tally[i - 1]
    for i in range(count):
        turns.sorted[tally[key[order[i]]]] = order[i]
        tally[key[order[i]]] += 1
    for i in range(count):
        order[i] = turns.sorted[i]


@inner
def _rank(matrix: BitMatrix, turns: Turns, distance: Ints, center: int) -> int:
    """Order the users by distance, by the items that they share with the center, then by degree; count them."""
    items, count = len(matrix.item_list), 0
    for u in range(len(matrix.rows)):
        if matrix.degree[u]:
            turns.order[count], turns.key[u] = u, items - matrix.degree[u]
            count += 1
    _sort_by_key(turns, count)
    for u in turns.order[:count]:
        turns.key[u] = items - count_common(matrix.items[u], matrix.items[center])
    _sort_by_key(turns, count)
    for u in turns.order[:count]:
        turns.key[u] = distance[u]
    _sort_by_key(turns, count)
    return count


@inner
def _yield_to_seated(matrix: BitMatrix, seats: Columns, u: int, words: int, sigma: int) -> None:
    """Drop u's edges that meet a weak partner with a seat.

    A loss can make further pairs weak, so this goes on until there is none. The order of the losses does
    not matter, so a score is only added up when a glance finds no weak partner.
    """
    listed, heavy = list_items(matrix, u)
    w = calm = 0  # The words in a row that took nothing.
    while calm < 2 * words and len(listed) > 1:
        met, sure, unsure = glance(seats, listed, heavy, w, sigma)
        weak = met & ~sure & ~unsure
        if unsure and not weak and calm >= words:
            weak = unsure & ~strong_among(matrix, seats, u, w, unsure, sigma)
        if weak:
            for v in listed:
                if seats.users[v, w] & weak:
                    remove(matrix, u, v)
            listed, heavy = list_items(matrix, u)
        calm = 0 if weak else calm + 1
        w = w + 1 if w + 1 < words else 0
    # One who can score sigma with nobody must stand in no one's way.
    if not reaches_sigma(matrix, u, u, sigma):
        for v in listed:
            remove(matrix, u, v)


@inner
def drop_weak(matrix: BitMatrix, turns: Turns, distance: Ints, center: int, sigma: int) -> int:
    """Let each user drop the edges that meet a better-ranked weak partner; return how many went."""
    seats, taken, removed = turns.seats, 0, 0
    for u in turns.order[: _rank(matrix, turns, distance, center)]:
        degree = matrix.degree[u]
        _yield_to_seated(matrix, seats, u, (taken + 63) >> 6, sigma)
        kept = matrix.degree[u] and list_bits(matrix.items[u], matrix.item_list)
        removed += (degree - kept) * matrix.twins[u]
        for v in matrix.item_list[:kept]:
            set_bit(seats.users[v], taken)
            if has_bit(matrix.heavy[v], u):
                set_bit(seats.heavy[v], taken)
        if kept:
            seats.user[taken] = u
            taken += 1
    for v in range(len(matrix.item_list)):
        for w in range((taken + 63) >> 6):
            seats.users[v, w] = seats.heavy[v, w] = 0
    wipe(matrix.lost)
    for u in seats.user[: taken if removed else 0]:  # No pair is weak now, so all who meet are strong.
        set_bit(matrix.due, u)
        wipe(matrix.strong[u])
        for v in matrix.item_list[: list_bits(matrix.items[u], matrix.item_list)]:
            for w in range(len(matrix.due)):
                matrix.strong[u, w] |= matrix.users[v, w]
    return removed
