"""Adjacency lists on flat arrays, in which users with the same edges share one row.

Such users, twins, have the same partners, scores and supports, so every rule treats them alike.
Folding them changes no answer, and turns thousands of users on two popular items into a few rows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .jit import Ints, inner, kernel
from .subgraph import Subgraph

NO_CAP = 2**62


class Adjacency(NamedTuple):
    """Row u has the edges start[u] to start[u + 1], by item; `by_item` lists the edges by item."""

    start: Ints
    user: Ints
    item: Ints
    weight: Ints
    item_start: Ints
    by_item: Ints
    twins: Ints  # By row: how many users it stands for.


class Reach(NamedTuple):
    """Where `reach` lists the rows that it finds. The other two are scratch space, zero before and after."""

    rows: Ints
    row_seen: Ints  # 1 + the distance from the center, in steps of two hops.
    item_seen: Ints


class Components(NamedTuple):
    """The connected components of a graph, and the users, items and folded edges that each has."""

    of_row: Ints
    users: Ints
    items: Ints
    edges: Ints


def adjacency(graph: Subgraph, cap: int = NO_CAP, fold_twins: bool = True) -> tuple[Adjacency, Ints]:
    """The graph's adjacency lists with weights capped, and where each of its edges went.

    Rows are in the order of their first user. Without folding, row u is user u.
    """
    weight = np.minimum(graph.weight, max(cap, 1))
    return _build(len(graph.users), len(graph.items), graph.user, graph.item, weight, fold_twins)


@kernel
def group(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """A stable counting sort: key x stands at the positions order[start[x]:start[x + 1]]."""
    start = np.zeros(size + 2, np.int64)
    for key in keys:
        start[key + 2] += 1
    for key in range(size):
        start[key + 2] += start[key + 1]
    order = np.empty(len(keys), np.int64)
    for position in range(len(keys)):
        order[start[keys[position] + 1]] = position
        start[keys[position] + 1] += 1
    return start[: size + 1], order


@kernel
def _gather(values: Ints, positions: Ints) -> Ints:
    taken = np.empty(len(positions), np.int64)
    for i in range(len(positions)):
        taken[i] = values[positions[i]]
    return taken


@kernel
def _first_twins(start: Ints, order: Ints, item: Ints, weight: Ints) -> Ints:
    """For each user, the first user with the same edges, found through a hash table."""
    users = len(start) - 1
    size = 2 * users + 1
    table = np.zeros(size, np.int64)
    first = np.zeros(users, np.int64)
    for u in range(users):
        degree = start[u + 1] - start[u]
        slot = 0
        for i in range(start[u], start[u + 1]):
            slot = (slot * 1_000_003 + item[order[i]] * 7919 + weight[order[i]] % 104_729) % 2_147_483_647
        slot = slot * 48_271 % size
        while table[slot]:
            other = table[slot] - 1
            same = start[other + 1] - start[other] == degree
            for i in range(degree if same else 0):
                e, f = order[start[u] + i], order[start[other] + i]
                same = same and item[e] == item[f] and weight[e] == weight[f]
            if same:
                break
            slot = (slot + 1) % size
        if not table[slot]:
            table[slot] = u + 1
        first[u] = table[slot] - 1
    return first


@kernel
def _build(
    users: int, items: int, user: Ints, item: Ints, weight: Ints, fold: bool
) -> tuple[Adjacency, Ints]:
    _, by_item = group(item, items)
    user_start, order = group(_gather(user, by_item), users)
    order = _gather(by_item, order)
    first = _first_twins(user_start, order, item, weight)
    row_of = np.zeros(users, np.int64)
    start = np.zeros(users + 1, np.int64)
    twins = np.zeros(users, np.int64)
    source = np.zeros(len(user), np.int64)
    row = np.zeros(len(user), np.int64)
    folded = np.zeros(len(user), np.int64)
    rows = 0
    for u in range(users):
        degree = user_start[u + 1] - user_start[u]
        if fold and not degree:
            continue
        if fold and first[u] != u:
            row_of[u] = row_of[first[u]]
        else:
            row_of[u] = rows
            start[rows + 1] = start[rows] + degree
            rows += 1
        twins[row_of[u]] += 1
        for i in range(degree):
            e = start[row_of[u]] + i
            source[e], row[e] = order[user_start[u] + i], row_of[u]
            folded[source[e]] = e
    source = source[: start[rows]]
    row_item = _gather(item, source)
    item_start, by_item = group(row_item, items)
    built = Adjacency(
        start=start[: rows + 1],
        user=row[: len(source)],
        item=row_item,
        weight=_gather(weight, source),
        item_start=item_start,
        by_item=by_item,
        twins=twins[:rows],
    )
    return built, folded


@inner
def reach(graph: Adjacency, center: int, r: int, into: Reach, enough: int) -> tuple[int, int, int]:
    """List the rows within 2r hops of the center; return how many, their edges and their items.

    It stops short once the rows have `enough` edges. A kernel that passed `NO_CAP` would compile it again.
    """
    found, seen, item_seen = into.rows, into.row_seen, into.item_seen
    found[0], seen[center] = center, 1
    done, count, edges, items = 0, 1, graph.start[center + 1] - graph.start[center], 0
    while done < count and edges < enough:
        u = found[done]
        done += 1
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.item[e]
            if item_seen[v]:
                continue
            item_seen[v] = 1
            items += 1
            if seen[u] <= r:
                for i in range(graph.item_start[v], graph.item_start[v + 1]):
                    p = graph.user[graph.by_item[i]]
                    if not seen[p]:
                        found[count], seen[p] = p, seen[u] + 1
                        count += 1
                        edges += graph.start[p + 1] - graph.start[p]
    for i in range(count):
        seen[found[i]] = 0
    for i in range(done):
        for e in range(graph.start[found[i]], graph.start[found[i] + 1]):
            item_seen[graph.item[e]] = 0
    return count, edges, items


@kernel
def new_reach(graph: Adjacency) -> Reach:
    return Reach(
        rows=np.zeros(len(graph.twins), np.int64),
        row_seen=np.zeros(len(graph.twins), np.int64),
        item_seen=np.zeros(len(graph.item_start), np.int64),
    )


@kernel
def components(graph: Adjacency) -> Components:
    rows, reached = len(graph.twins), new_reach(graph)
    of_row, labelled = np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    users, items, edges = np.zeros(rows, np.int64), np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    count = 0
    for u in range(rows):
        if not labelled[u]:
            members, edges[count], items[count] = reach(graph, u, rows, reached, len(graph.user) + 1)
            for row in reached.rows[:members]:
                of_row[row], labelled[row] = count, 1
                users[count] += graph.twins[row]
            count += 1
    return Components(of_row, users[:count], items[:count], edges[:count])


def within(graph: Subgraph, center: int, r: int) -> Subgraph:
    """The edges of the users within 2r hops of a user."""
    lists, _ = adjacency(graph, fold_twins=False)
    reached, near = new_reach(lists), np.zeros(len(graph.users), np.bool_)
    count, _, _ = reach(lists, center, r, reached, NO_CAP)
    near[reached.rows[:count]] = True
    return graph.take(near[graph.user])
