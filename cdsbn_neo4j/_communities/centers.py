"""The answer of each center, by the rule that docs/paper.md states.

This is the refinement in the paper's Algorithm 4. The paper drops each user who has a weak pair. That can lose
an answer, so here the users yield edges in turn.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .bit_matrix import BitMatrix, Turns, drop_weak, edge_at, new_matrix, new_turns, peel, remove, reset
from .graph import Adjacency, Components, new_reach, reach
from .kernels import Ints, count_common, has_bit, inner, kernel, list_bits, set_bit, wipe

WHOLE_MATRIX = (
    3  # A center that reaches one in so many of its component's edges searches a matrix of them all.
)

EdgeList = NDArray[np.int32]


class Solved(NamedTuple):
    """The folded edges of some centers' answers, end to end. The other arrays are by center."""

    edges: EdgeList
    length: Ints  # In folded edges.
    size: Ints  # In edges of the core, as are the last two.
    butterflies: Ints
    out_of_radius: Ints
    in_weak_pairs: Ints


class _MatrixScratch(NamedTuple):
    """The last four are bitsets: what a walk from the center has reached, and what its latest step added."""

    distance: Ints  # From the center, in steps of two hops.
    queue: Ints
    turns: Turns
    near_users: Ints
    new_users: Ints
    near_items: Ints
    new_items: Ints


@kernel
def _new_scratch(matrix: BitMatrix) -> _MatrixScratch:
    users, user_words, item_words = len(matrix.rows), len(matrix.lost), matrix.items.shape[1]
    return _MatrixScratch(
        distance=np.zeros(users, np.int64),
        queue=np.zeros(users, np.int64),
        turns=new_turns(matrix),
        near_users=np.zeros(user_words, np.int64),
        new_users=np.zeros(user_words, np.int64),
        near_items=np.zeros(item_words, np.int64),
        new_items=np.zeros(item_words, np.int64),
    )


@inner
def _cut_to_radius(matrix: BitMatrix, scratch: _MatrixScratch, center: int, r: int) -> int:
    """Note each user's distance, and remove those beyond 2r hops (Lemma 4); return how many edges went."""
    distance, queue, _, near_users, new_users, near_items, new_items = scratch
    wipe(near_users)
    wipe(near_items)
    set_bit(near_users, center)
    queue[0], distance[center] = center, 0
    count, steps = 1, 0
    while count and steps < r:
        steps += 1
        wipe(new_items)
        wipe(new_users)
        for u in queue[:count]:
            for w in range(len(new_items)):
                new_items[w] |= matrix.items[u, w]
        for w in range(len(new_items)):
            new_items[w] &= ~near_items[w]
            near_items[w] |= new_items[w]
        for v in matrix.item_list[: list_bits(new_items, matrix.item_list)]:
            for w in range(len(new_users)):
                new_users[w] |= matrix.users[v, w]
        for w in range(len(new_users)):
            new_users[w] &= ~near_users[w]
            near_users[w] |= new_users[w]
        count = list_bits(new_users, queue)
        for u in queue[:count]:
            distance[u] = steps
    removed = 0
    for u in range(len(matrix.rows)):
        if matrix.degree[u] and not has_bit(near_users, u):
            removed += matrix.degree[u] * matrix.twins[u]
            for v in matrix.item_list[: list_bits(matrix.items[u], matrix.item_list)]:
                remove(matrix, u, v)
    return removed


@inner
def _settle(matrix: BitMatrix, scratch: _MatrixScratch, center: int, k: int, r: int, sigma: int) -> int:
    """Cut and peel until nothing changes; return how many edges the cuts took."""
    removed = _cut_to_radius(matrix, scratch, center, r)
    while matrix.degree[center]:
        peel(matrix, k, sigma, scratch.queue)
        cut = _cut_to_radius(matrix, scratch, center, r)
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
def _keep_best_partner(matrix: BitMatrix, scratch: _MatrixScratch, center: int, k: int) -> None:
    """Keep the items that the center shares with its best partner, and whoever uses them all as much.

    Those users are strong in pairs, so they are a community if they are enough for k; else none stays.
    """
    count = list_bits(matrix.items[center], matrix.item_list)
    best, most, heaviest = center, 0, 0
    for p in scratch.queue[: list_bits(matrix.strong[center], scratch.queue)]:
        shared = x = 0
        for v in matrix.item_list[:count]:
            if has_bit(matrix.items[p], v):
                shared += 1
                x += min(matrix.weight[edge_at(matrix, center, v)], matrix.weight[edge_at(matrix, p, v)])
        if (p != center or matrix.twins[p] > 1) and (shared > most or (shared == most and x > heaviest)):
            best, most, heaviest = p, shared, x
    kept_users, kept_items = scratch.near_users, scratch.near_items
    for w in range(len(kept_items)):
        kept_items[w] = matrix.items[center, w] & matrix.items[best, w]
    count = list_bits(kept_items, matrix.item_list)
    wipe(kept_users)
    members = 0
    for u in range(len(matrix.rows)):
        fits = most > 0 and count_common(matrix.items[u], kept_items) == count
        for v in matrix.item_list[: count if fits else 0]:
            least = min(matrix.weight[edge_at(matrix, center, v)], matrix.weight[edge_at(matrix, best, v)])
            fits = fits and matrix.weight[edge_at(matrix, u, v)] >= least
        if fits:
            set_bit(kept_users, u)
            members += matrix.twins[u]
    for u in range(len(matrix.rows)):
        stays = has_bit(kept_users, u) and (members - 1) * (count - 1) >= k
        matrix.degree[u] = count if stays else 0
        for w in range(len(kept_items)):
            matrix.items[u, w] = kept_items[w] if stays else 0


@inner
def _search(
    matrix: BitMatrix, scratch: _MatrixScratch, center: int, k: int, r: int, sigma: int
) -> tuple[int, int]:
    """Leave the center's answer on the matrix, or no edge at all. The matrix starts peeled, or is due.

    Return how many edges were out of the radius, and how many in weak pairs.
    """
    out_of_radius, in_weak_pairs = _settle(matrix, scratch, center, k, r, sigma), 0
    while sigma and matrix.degree[center]:
        dropped = drop_weak(matrix, scratch.turns, scratch.distance, center, sigma)
        if not dropped:
            break
        in_weak_pairs += dropped
        out_of_radius += _settle(matrix, scratch, center, k, r, sigma)
    return out_of_radius, in_weak_pairs


@inner
def _read_answer(matrix: BitMatrix, scratch: _MatrixScratch, edges: EdgeList) -> tuple[int, int, int]:
    """List the folded edges on the matrix; return how many, the edges that they stand for, and the butterflies."""
    count = size = total = 0
    for u in range(len(matrix.rows)):
        degree, twins = matrix.degree[u], matrix.twins[u]
        if not degree:
            continue
        for v in matrix.item_list[: list_bits(matrix.items[u], matrix.item_list)]:
            edges[count] = matrix.edge[edge_at(matrix, u, v)]
            count += 1
        butterflies = (twins - 1) * degree * (degree - 1) // 2
        for p in scratch.queue[: list_bits(matrix.strong[u, : (u >> 6) + 1], scratch.queue)]:
            if p < u:
                shared = count_common(matrix.items[u], matrix.items[p])
                butterflies += matrix.twins[p] * shared * (shared - 1)
        total += twins * butterflies // 2
        size += twins * degree
    return count, size, total


@inner
def _start(matrix: BitMatrix, whole: bool) -> None:
    """Put every edge back. A whole component of the core is peeled already; a part of one is not."""
    reset(matrix)
    if not whole:
        for u in range(len(matrix.rows)):
            set_bit(matrix.due, u)


@kernel
def solve(graph: Adjacency, parts: Components, centers: Ints, k: int, r: int, sigma: int) -> Solved:
    """The answers of some rows of a core.

    Centers that reach much of their component share one matrix of it; the others get their own.
    """
    length, size, butterflies, out_of_radius, in_weak_pairs = np.zeros((5, len(centers)), np.int64)
    edges, reached = np.empty(1024, np.int32), new_reach(graph)
    nothing = reached.rows[:0]
    matrix = new_matrix(graph, nothing, len(nothing), sigma)  # A literal 0 would compile it a second time.
    scratch = _new_scratch(matrix)
    used, on_matrix = 0, -1
    for i, row in enumerate(centers):
        part = parts.of_row[row]
        enough = -(-parts.edges[part] // WHOLE_MATRIX)
        count, in_reach, items = reach(graph, row, r, reached, enough)
        whole = in_reach >= enough
        if not whole or on_matrix != part:
            if whole:
                count, _, items = reach(graph, row, len(graph.twins), reached, len(graph.user) + 1)
            _sort(reached.rows[:count])
            matrix = new_matrix(graph, reached.rows[:count], items, sigma)
            scratch = _new_scratch(matrix)
            on_matrix = part if whole else -1
        center = 0
        while matrix.rows[center] != row:
            center += 1
        _start(matrix, whole)
        out_of_radius[i], in_weak_pairs[i] = _search(matrix, scratch, center, k, r, sigma)
        if not matrix.degree[center] and in_weak_pairs[i]:
            _start(matrix, whole)
            _settle(matrix, scratch, center, k, r, sigma)
            _keep_best_partner(matrix, scratch, center, k)
        if matrix.degree[center]:
            if used + len(matrix.edge) > len(edges):
                larger = np.empty(2 * (used + len(matrix.edge)), np.int32)
                for j in range(used):
                    larger[j] = edges[j]
                edges = larger
            length[i], size[i], butterflies[i] = _read_answer(matrix, scratch, edges[used:])
            used += length[i]
    return Solved(edges[:used], length, size, butterflies, out_of_radius, in_weak_pairs)
