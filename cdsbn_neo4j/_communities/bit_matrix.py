"""A small, dense part of the core as bitsets, and the peeling that one center's search does on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .graph import Adjacency
from .kernels import (
    Ints,
    clear_bit,
    copy_rows,
    count_common,
    has_bit,
    inner,
    kernel,
    list_bits,
    list_word,
    lowest_bit,
    popcount,
    set_bit,
    wipe,
)


class BitMatrix(NamedTuple):
    """Users and items are numbered from 0.

    A pair is strong if it shares two items and scores sigma. A row may be strong with itself,
    which speaks of its twins.
    """

    user: Ints  # 0, 1, 2 and so on.
    rows: Ints  # By user: the adjacency row that it stands for.
    twins: Ints  # By user: how many it stands for.
    weight: Ints  # By edge, in the order of user and item.
    edge: Ints  # By edge: its number in the adjacency lists.
    first_edge: Ints  # By user and word: the number of the first edge in that word of `all_items`.
    heavy: Ints  # By item: the users whose weight is above 1.
    heavy_items: Ints  # The same by user.
    all_items: Ints  # What the three bitsets below hold before a search.
    all_users: Ints
    all_strong: Ints
    items: Ints  # By user: its items.
    users: Ints  # By item: its users.
    strong: Ints  # By user: its strong partners.
    degree: Ints
    lost: Ints  # The users that lost an edge since their strong partners were last brought up to date.
    due: Ints  # The users whose supports may have dropped.
    item_list: Ints  # Scratch: one user's items.
    heavy_list: Ints


class Columns(NamedTuple):
    """Some users of a matrix, in any order, as bitsets by item."""

    user: Ints  # By bit.
    users: Ints
    heavy: Ints


@inner
def edge_at(matrix: BitMatrix, u: int, v: int) -> int:
    return int(matrix.first_edge[u, v >> 6] + popcount(matrix.all_items[u, v >> 6] & ~(-1 << (v & 63))))


@inner
def reaches_sigma(matrix: BitMatrix, u: int, p: int, sigma: int) -> bool:
    """Whether two users score sigma on the items that they still share."""
    x = score = 0
    for w in range(matrix.items.shape[1]):
        word = matrix.items[u, w] & matrix.items[p, w]
        while word:
            bit = lowest_bit(word)
            word ^= 1 << bit
            v = w * 64 + bit
            m = min(matrix.weight[edge_at(matrix, u, v)], matrix.weight[edge_at(matrix, p, v)])
            score += m * x
            x += m
            if score >= sigma:
                return True
    return False


@inner
def glance(columns: Columns, listed: Ints, heavy: Ints, w: int, sigma: int) -> tuple[int, int, int]:
    """Of the 64 users in word w: who shares a listed item, who surely scores sigma on them, and who may.

    `heavy` lists those of the items on which the other user's weight is above 1. c shared items score
    at least c(c - 1) / 2, and just that unless both weights on one are above 1, which settles most pairs.
    """
    one = two = three = four = one_heavy = two_heavy = 0
    for v in listed:
        column = columns.users[v, w]
        four |= three & column
        three |= two & column
        two |= one & column
        one |= column
    for v in heavy:
        two_heavy |= one_heavy & columns.heavy[v, w]
        one_heavy |= columns.heavy[v, w]
    if sigma > 6:
        return one, 0, two
    sure = two if sigma <= 1 else three if sigma <= 3 else four
    sure |= two & one_heavy if sigma <= 2 else two_heavy if sigma <= 4 else 0
    return one, sure, two & one_heavy & ~sure


@inner
def strong_among(matrix: BitMatrix, columns: Columns, u: int, w: int, unsure: int, sigma: int) -> int:
    """Those of some users in word w who score sigma with u."""
    strong = 0
    while unsure:
        bit = lowest_bit(unsure)
        unsure ^= 1 << bit
        if reaches_sigma(matrix, u, columns.user[w * 64 + bit], sigma):
            strong |= 1 << bit
    return strong


@inner
def list_items(matrix: BitMatrix, u: int) -> tuple[Ints, Ints]:
    """A user's items, and those with a weight above 1. Both last until the next call."""
    count = heavy = 0
    for w in range(matrix.items.shape[1]):
        count = list_word(matrix.items[u, w], w, matrix.item_list, count)
        heavy = list_word(matrix.items[u, w] & matrix.heavy_items[u, w], w, matrix.heavy_list, heavy)
    return matrix.item_list[:count], matrix.heavy_list[:heavy]


@inner
def _update_strong(matrix: BitMatrix, u: int, sigma: int) -> None:
    """Clear the partners that are no longer strong with u, on both sides."""
    (listed, heavy), columns = list_items(matrix, u), Columns(matrix.user, matrix.users, matrix.heavy)
    for w in range(matrix.strong.shape[1]):
        before = matrix.strong[u, w]
        if not before:
            continue
        _, sure, unsure = glance(columns, listed, heavy, w, sigma)
        sure |= strong_among(matrix, columns, u, w, before & unsure, sigma)
        matrix.strong[u, w] = before & sure
        gone = before & ~sure
        while gone:
            bit = lowest_bit(gone)
            gone ^= 1 << bit
            clear_bit(matrix.strong[w * 64 + bit], u)


@kernel
def new_matrix(graph: Adjacency, rows: Ints, items: int, sigma: int) -> BitMatrix:
    """A matrix of the given adjacency rows, which have that many items."""
    users = len(rows)
    user_words, item_words = (users + 63) >> 6, (items + 63) >> 6
    edges = 0
    for row in rows:
        edges += graph.start[row + 1] - graph.start[row]
    matrix = BitMatrix(
        user=np.arange(users),
        rows=rows.copy(),
        twins=np.zeros(users, np.int64),
        weight=np.zeros(edges, np.int64),
        edge=np.zeros(edges, np.int64),
        first_edge=np.zeros((users, item_words), np.int64),
        heavy=np.zeros((items, user_words), np.int64),
        heavy_items=np.zeros((users, item_words), np.int64),
        all_items=np.zeros((users, item_words), np.int64),
        all_users=np.zeros((items, user_words), np.int64),
        all_strong=np.zeros((users, user_words), np.int64),
        items=np.zeros((users, item_words), np.int64),
        users=np.zeros((items, user_words), np.int64),
        strong=np.zeros((users, user_words), np.int64),
        degree=np.zeros(users, np.int64),
        lost=np.zeros(user_words, np.int64),
        due=np.zeros(user_words, np.int64),
        item_list=np.zeros(items, np.int64),
        heavy_list=np.zeros(items, np.int64),
    )
    _fill(matrix, graph, np.zeros(len(graph.item_start), np.int64), sigma)
    return matrix


@inner
def _fill(matrix: BitMatrix, graph: Adjacency, item_number: Ints, sigma: int) -> None:
    edges = items = 0
    for u, row in enumerate(matrix.rows):
        matrix.twins[u] = graph.twins[row]
        for e in range(graph.start[row], graph.start[row + 1]):
            if not item_number[graph.item[e]]:
                items += 1
                item_number[graph.item[e]] = items
            set_bit(matrix.all_items[u], item_number[graph.item[e]] - 1)
        for w in range(matrix.first_edge.shape[1]):
            matrix.first_edge[u, w] = edges
            edges += popcount(matrix.all_items[u, w])
        for e in range(graph.start[row], graph.start[row + 1]):
            v = item_number[graph.item[e]] - 1
            matrix.edge[edge_at(matrix, u, v)] = e
            matrix.weight[edge_at(matrix, u, v)] = graph.weight[e]
            set_bit(matrix.all_users[v], u)
            if graph.weight[e] > 1:
                set_bit(matrix.heavy[v], u)
                set_bit(matrix.heavy_items[u], v)
    reset(matrix)
    for u in range(len(matrix.rows)):
        _judge_earlier(matrix, u, sigma)
    copy_rows(matrix.strong, matrix.all_strong)


@inner
def _judge_earlier(matrix: BitMatrix, u: int, sigma: int) -> None:
    """Each pair is judged once, from its later user."""
    (listed, heavy), columns = list_items(matrix, u), Columns(matrix.user, matrix.users, matrix.heavy)
    for w in range((u >> 6) + 1):
        earlier = -1 if w < u >> 6 else ~(-2 << (u & 63))
        _, sure, unsure = glance(columns, listed, heavy, w, sigma)
        word = earlier & sure | strong_among(matrix, columns, u, w, earlier & unsure, sigma)
        matrix.strong[u, w] = word
        while word:
            bit = lowest_bit(word)
            word ^= 1 << bit
            set_bit(matrix.strong[w * 64 + bit], u)


@inner
def reset(matrix: BitMatrix) -> None:
    """Put every edge back."""
    copy_rows(matrix.all_items, matrix.items)
    copy_rows(matrix.all_users, matrix.users)
    copy_rows(matrix.all_strong, matrix.strong)
    wipe(matrix.lost)
    wipe(matrix.due)
    for u in range(len(matrix.rows)):
        matrix.degree[u] = count_common(matrix.items[u], matrix.items[u])


@inner
def remove(matrix: BitMatrix, u: int, v: int) -> None:
    clear_bit(matrix.items[u], v)
    clear_bit(matrix.users[v], u)
    matrix.degree[u] -= 1
    set_bit(matrix.lost, u)


@inner
def _note_loss(matrix: BitMatrix, u: int, sigma: int) -> None:
    """Bring a user's strong partners up to date after it lost edges; its supports and theirs are due."""
    for w in range(len(matrix.due)):
        matrix.due[w] |= matrix.strong[u, w]
    set_bit(matrix.due, u)
    _update_strong(matrix, u, sigma)
    clear_bit(matrix.lost, u)


@inner
def _supported(matrix: BitMatrix, u: int, v: int, k: int) -> bool:
    partners = -1  # Each strong partner on the item brings at least one butterfly; u is none.
    for w in range(matrix.strong.shape[1]):
        partners += popcount(matrix.users[v, w] & matrix.strong[u, w])
        if partners >= k:
            return True
    support = 0
    for w in range(matrix.strong.shape[1]):
        word = matrix.users[v, w] & matrix.strong[u, w]
        while word:
            bit = lowest_bit(word)
            word ^= 1 << bit
            p = w * 64 + bit
            others = matrix.twins[p] - (p == u)
            if others:
                support += others * (count_common(matrix.items[u], matrix.items[p]) - 1)
                if support >= k:
                    return True
    return False


@inner
def peel(matrix: BitMatrix, k: int, sigma: int, queue: Ints) -> None:
    """Remove edges until each lies in k butterflies of strong pairs."""
    while True:
        for u in queue[: list_bits(matrix.lost, queue)]:
            _note_loss(matrix, u, sigma)
        count = list_bits(matrix.due, queue)
        if not count:
            return
        wipe(matrix.due)
        for u in queue[:count]:
            if matrix.degree[u]:
                for v in matrix.item_list[: list_bits(matrix.items[u], matrix.item_list)]:
                    if not _supported(matrix, u, v, k):
                        remove(matrix, u, v)


# Breaking up the weak pairs on a matrix: the users take turns, and each yields to those before it.
#
# Most users lose all their edges. So those who keep some are given seats, and a turn looks at the seats alone.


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
