"""The answer of each center, by the rule that docs/communities.md states."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .adjacency import Adjacency, reach, scratch
from .board import (
    Board,
    common,
    edge_at,
    has,
    new_board,
    note_loss,
    peel,
    positions,
    put,
    remove,
    reset,
    wipe,
)
from .jit import Ints, inner, kernel

# The columns of the figures that `solve` gives for each center.
FOLDED_EDGES, EDGES, BUTTERFLIES, OUT_OF_RADIUS, IN_WEAK_PAIRS = range(5)

EdgeList = NDArray[np.int32]


class _Work(NamedTuple):
    """Scratch space for one board."""

    distance: Ints  # From the center, in steps of two hops.
    queue: Ints
    keys: Ints
    near: Ints  # A bitset of users.
    mask: Ints  # Another.
    met: Ints  # A bitset of items.
    fresh: Ints  # Another.


@kernel
def _new_work(board: Board) -> _Work:
    users, user_words, item_words = len(board.rows), len(board.lost), board.items.shape[1]
    return _Work(
        np.zeros(users, np.int64),
        np.zeros(users, np.int64),
        np.zeros(users, np.int64),
        np.zeros(user_words, np.int64),
        np.zeros(user_words, np.int64),
        np.zeros(item_words, np.int64),
        np.zeros(item_words, np.int64),
    )


@inner
def _cut_to_radius(board: Board, work: _Work, center: int, r: int) -> int:
    """Note each user's distance, and remove those beyond 2r hops; return how many edges went."""
    wipe(work.near)
    wipe(work.met)
    put(work.near, center)
    work.queue[0], work.distance[center] = center, 0
    count, distance = 1, 0
    while count and distance < r:
        distance += 1
        wipe(work.fresh)
        wipe(work.mask)
        for u in work.queue[:count]:
            for w in range(len(work.fresh)):
                work.fresh[w] |= board.items[u, w]
        for w in range(len(work.fresh)):
            work.fresh[w] &= ~work.met[w]
            work.met[w] |= work.fresh[w]
        for v in board.listed[: positions(work.fresh, board.listed)]:
            for w in range(len(work.mask)):
                work.mask[w] |= board.users[v, w]
        for w in range(len(work.mask)):
            work.mask[w] &= ~work.near[w]
            work.near[w] |= work.mask[w]
        count = positions(work.mask, work.queue)
        for u in work.queue[:count]:
            work.distance[u] = distance
    removed = 0
    for u in range(len(board.rows)):
        if board.degree[u] and not has(work.near, u):
            removed += board.degree[u] * board.copies[u]
            for v in board.listed[: positions(board.items[u], board.listed)]:
                remove(board, u, v)
    return removed


@inner
def _settle(board: Board, work: _Work, center: int, k: int, r: int, sigma: int) -> int:
    """Cut and peel until nothing changes; return how many edges the cuts took."""
    removed = _cut_to_radius(board, work, center, r)
    while board.degree[center]:
        peel(board, k, sigma, work.queue)
        cut = _cut_to_radius(board, work, center, r)
        if not cut:
            break
        removed += cut
    return removed


@inner
def _sort(keys: Ints) -> None:
    """Shell sort, which compiles far faster than the general sort and is as quick on so few keys."""
    gap = len(keys)
    while gap > 1:
        gap = max(gap * 5 // 13, 1)
        for i in range(gap, len(keys)):
            key, j = keys[i], i
            while j >= gap and keys[j - gap] > key:
                keys[j] = keys[j - gap]
                j -= gap
            keys[j] = key


@inner
def _drop_weak(board: Board, work: _Work, center: int, sigma: int) -> int:
    """In rank order, drop each edge that meets a better-ranked weak partner; return how many went.

    A loss can make further pairs weak, so each user goes on until it has none. One that is left
    too little to score sigma with anyone is weak with itself, and so stands in no later user's way.
    """
    users, items = len(board.rows), len(board.listed)
    count = 0
    for u in range(users):
        if board.degree[u]:
            key = work.distance[u] * items + items - common(board.items[u], board.items[center])
            work.keys[count] = (key * items + items - board.degree[u]) * users + u
            count += 1
    _sort(work.keys[:count])
    earlier, weak = work.near, work.mask
    wipe(earlier)
    removed = 0
    for key in work.keys[:count]:
        u = key % users
        put(earlier, u)
        while True:
            before = board.degree[u]
            for w in range(len(weak)):
                weak[w] = earlier[w] & ~board.strong[u, w]
            for v in board.listed[: positions(board.items[u], board.listed)]:
                met = 0
                for w in range(len(weak)):
                    met |= weak[w] & board.users[v, w]
                if met:
                    remove(board, u, v)
            if board.degree[u] == before:
                break
            removed += (before - board.degree[u]) * board.copies[u]
            note_loss(board, u, sigma)
    return removed


@inner
def _keep_best_partner(board: Board, work: _Work, center: int, k: int) -> None:
    """Keep the items that the center shares with its best partner, and whoever uses them all as much.

    Those users are strong in pairs, so they are a community if they are enough for k; else none stays.
    """
    count = positions(board.items[center], board.listed)
    best, most, heaviest = center, 0, 0
    for p in work.queue[: positions(board.strong[center], work.queue)]:
        shared = x = 0
        for v in board.listed[:count]:
            if has(board.items[p], v):
                shared += 1
                x += min(board.weight[edge_at(board, center, v)], board.weight[edge_at(board, p, v)])
        if (p != center or board.copies[p] > 1) and (shared > most or (shared == most and x > heaviest)):
            best, most, heaviest = p, shared, x
    for w in range(len(work.met)):
        work.met[w] = board.items[center, w] & board.items[best, w]
    count = positions(work.met, board.listed)
    wipe(work.mask)
    members = 0
    for u in range(len(board.rows)):
        fits = most > 0 and common(board.items[u], work.met) == count
        for v in board.listed[: count if fits else 0]:
            least = min(board.weight[edge_at(board, center, v)], board.weight[edge_at(board, best, v)])
            fits = fits and board.weight[edge_at(board, u, v)] >= least
        if fits:
            put(work.mask, u)
            members += board.copies[u]
    for u in range(len(board.rows)):
        stays = has(work.mask, u) and (members - 1) * (count - 1) >= k
        board.degree[u] = count if stays else 0
        for w in range(len(work.met)):
            board.items[u, w] = work.met[w] if stays else 0


@inner
def _search(board: Board, work: _Work, center: int, k: int, r: int, sigma: int, figures: Ints) -> None:
    """Leave the center's answer on the board, or no edge at all. The board starts peeled, or is due."""
    figures[OUT_OF_RADIUS] = _settle(board, work, center, k, r, sigma)
    while sigma and board.degree[center]:
        dropped = _drop_weak(board, work, center, sigma)
        if not dropped:
            return
        figures[IN_WEAK_PAIRS] += dropped
        figures[OUT_OF_RADIUS] += _settle(board, work, center, k, r, sigma)


@inner
def _read_answer(board: Board, work: _Work, edges: EdgeList, figures: Ints) -> None:
    count = 0
    for u in range(len(board.rows)):
        degree, copies = board.degree[u], board.copies[u]
        if not degree:
            continue
        for v in board.listed[: positions(board.items[u], board.listed)]:
            edges[count] = board.edge[edge_at(board, u, v)]
            count += 1
        butterflies = (copies - 1) * degree * (degree - 1) // 2
        for p in work.queue[: positions(board.strong[u, : (u >> 6) + 1], work.queue)]:
            if p < u:
                shared = common(board.items[u], board.items[p])
                butterflies += board.copies[p] * shared * (shared - 1)
        figures[BUTTERFLIES] += copies * butterflies // 2
        figures[EDGES] += copies * degree
    figures[FOLDED_EDGES] = count


@inner
def _start(board: Board, whole: bool) -> None:
    """Put every edge back. A whole component of the core is peeled already; a part of one is not."""
    reset(board)
    if not whole:
        for u in range(len(board.rows)):
            put(board.due, u)


@kernel
def solve(
    graph: Adjacency, label: Ints, sizes: Ints, centers: Ints, k: int, r: int, sigma: int
) -> tuple[EdgeList, Ints]:
    """The answers of some rows of a core, as their edges end to end, and the figures of each.

    Centers that reach much of their component share one board of it; the others get their own.
    """
    found, seen, item_seen = scratch(graph)
    figures = np.zeros((len(centers), 5), np.int64)
    edges = np.empty(1024, np.int32)
    board = new_board(graph, found[:0], len(found[:0]), sigma)
    work = _new_work(board)
    used, on_board = 0, -1
    for i, row in enumerate(centers):
        count, in_reach, items = reach(graph, row, r, found, seen, item_seen)
        whole = 3 * in_reach >= sizes[label[row], 2]
        if not whole or on_board != label[row]:
            if whole:
                count, _, items = reach(graph, row, len(found), found, seen, item_seen)
            _sort(found[:count])
            board = new_board(graph, found[:count], items, sigma)
            work = _new_work(board)
            on_board = label[row] if whole else -1
        center = 0
        while board.rows[center] != row:
            center += 1
        _start(board, whole)
        _search(board, work, center, k, r, sigma, figures[i])
        if not board.degree[center] and figures[i, IN_WEAK_PAIRS]:
            _start(board, whole)
            _settle(board, work, center, k, r, sigma)
            _keep_best_partner(board, work, center, k)
        if board.degree[center]:
            if used + in_reach > len(edges):
                larger = np.empty(2 * (used + in_reach), np.int32)
                for j in range(used):
                    larger[j] = edges[j]
                edges = larger
            _read_answer(board, work, edges[used:], figures[i])
            used += figures[i, FOLDED_EDGES]
    return edges[:used], figures
