"""The snapshot query: from a graph to its ranked communities."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Container
from contextlib import nullcontext
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._base.events import CAP
from .._base.progress import task
from .._base.query import Query
from .answers import Answers, maximal
from .bounds import ALL_RULES, Rules
from .centers import WHOLE_MATRIX, Solved, solve
from .distinct import distinct_answers
from .graph import NO_CAP, Adjacency, Components, Subgraph, adjacency, components, new_reach, reach
from .kernels import Ints
from .parallel import in_parallel, thread_count, workers
from .peeling import Budget, core_of, core_of_center, near, refuse

_SAMPLE = 32  # Centers from which the work of all is reckoned.
_SMALL = 200_000  # Words of work below which neither that reckoning nor threads pay.
_CHUNK = 20_000_000  # Words of work between two chances for Ctrl-C.


class Entry(NamedTuple):
    """Of the synopsis: bounds for one user, or for all the users below a node."""

    node: str
    level: int  # 0 for a user.
    ub_score: int
    ub_sup: int
    bits: list[int]  # Those of the query's bits that are set.
    degree: int


class Index(Protocol):
    """A graph as one query reads it. Inside `with`, it shows one state."""

    removed: Counter[str]  # How much each rule has pruned.

    def __enter__(self) -> object: ...

    def __exit__(self, *exception: Any) -> bool | None: ...

    def root(self) -> list[Entry] | None:
        """The entries of the synopsis's root, or None if a walk cannot pay."""

    def children(self, entries: list[Entry]) -> list[Entry] | None:
        """The entries below these, or None if they are too many to pay."""

    def edges(self, centers: list[Entry] | None, pruned: Counter[str]) -> Subgraph:
        """The keyword edges that Lemmas 1, 2 and 5 leave. `pruned` counts for a walk that has left `centers`."""


def snapshot_query(index: Index, query: Query, budget: Budget, rules: Rules = ALL_RULES) -> Answers:
    """The paper's Algorithm 4: walk the synopsis, fetch what it leaves, peel that, and rank the centers' answers."""
    k, sigma, removed = query.k, query.sigma, index.removed
    with index:
        # Walk. The heap takes a level at a time, so that all its survivors' children come in one round trip.
        entries, centers, pruned = index.root(), None, Counter[str]()
        while entries is not None:
            heap = [(-entry.ub_score, entry) for entry in entries]
            heapq.heapify(heap)
            kept, lost = [], Counter[str]()
            while heap and (-heap[0][0] >= min(sigma, CAP) or not rules.score):  # Lemma 8.
                _, entry = heapq.heappop(heap)
                if rules.keyword_bits and not entry.bits:  # Lemma 6.
                    lost["keyword"] += 1
                elif rules.support and entry.ub_sup < k:  # Lemma 7.
                    lost["support"] += 1
                else:
                    kept.append(entry)
            _count(pruned, entries, lost | Counter(score=len(heap)))
            is_done = not kept or kept[0].level == 0
            entries, centers = (None, kept) if is_done else (index.children(kept), None)

        # Fetch.
        edges = index.edges(centers, pruned)

    # Peel. Every community lies in the core, and a center's within 2r hops of it (Lemma 4).
    if query.center is None:
        core = core_of(edges, k, sigma, budget)
    else:
        edges = _within_radius(edges, query.center, query.r, removed) if rules.radius else edges
        core = core_of_center(edges, query.center, k, query.r, sigma, budget)
    removed["peeling"] += len(edges) - len(core)

    # Rank. Each center gets its answer, and one that lies inside another goes.
    return search_core(core, query, budget, removed, rules)


def _count(pruned: Counter[str], entries: list[Entry], lost: Counter[str]) -> None:
    unit = "nodes" if entries and entries[0].level else "users"
    pruned["visited"] += len(entries) * (unit == "nodes")
    for rule, count in ({"score": 0} | lost).items():
        pruned.update({f"synopsis {rule}": count, f"{rule} {unit}": count})


def _within_radius(edges: Subgraph, center: str, r: int, removed: Counter[str]) -> Subgraph:
    kept = near(edges, center, r)
    removed.update(
        {"radius": len(edges) - len(kept), "radius users": edges.count_users() - kept.count_users()}
    )
    return kept


class _AtHand(nullcontext[None]):
    """Keyword edges in memory, which need no synopsis."""

    def __init__(self, graph: Subgraph, removed: Counter[str]) -> None:
        super().__init__()
        self._graph, self.removed = graph, removed

    def root(self) -> None:
        return None

    def children(self, entries: list[Entry]) -> None:
        return None

    def edges(self, centers: list[Entry] | None, pruned: Counter[str]) -> Subgraph:
        return self._graph


def search(graph: Subgraph, query: Query, budget: Budget, removed: Counter[str]) -> Answers:
    """The snapshot query on its keyword edges. `removed` gains what each rule took."""
    return snapshot_query(_AtHand(graph, removed), query, budget)


def search_core(
    core: Subgraph,
    query: Query,
    budget: Budget,
    removed: Counter[str],
    rules: Rules = ALL_RULES,
    centers: Container[str] | None = None,
) -> Answers:
    """All answers in whole components of the core, or in the core of the query's center, or of some `centers`."""
    if query.choose == "distinct":
        return distinct_answers(core, query, budget)
    core = core.canonical()
    lists, folded = adjacency(core, query.sigma)
    parts = components(lists)
    row_of_edge = lists.user[folded]
    first_user = np.zeros(len(lists.twins), np.int64)
    first_user[row_of_edge[::-1]] = core.user[::-1]
    rows = np.argsort(parts.of_row, kind="stable")
    if query.center is not None and len(core):
        center = core.users.index(query.center)
        rows = row_of_edge[core.user == center][:1]
        first_user[rows] = center
    if centers is not None:
        wanted = np.array([user in centers for user in core.users], np.bool_)[core.user]
        rows = rows[np.bincount(row_of_edge, wanted)[rows] > 0]
    if rules.layer_size:  # The paper's Lemma 3.
        roomy = ((parts.users - 1) * (parts.items - 1) >= query.k)[parts.of_row]
        removed["layer size"] += int(np.count_nonzero(~roomy[row_of_edge]))
        removed["layer size users"] += int(lists.twins[~roomy].sum())
        rows = rows[roomy[rows]]
    solved = _solve_all(lists, parts, rows, query, budget)
    start = np.concatenate(([0], np.cumsum(solved.length)))
    center_of, size, butterflies = first_user[rows], solved.size, solved.butterflies
    order = np.lexsort((center_of, -size, -butterflies))[: np.count_nonzero(size)]
    ranked = order[maximal(lists, solved.edges, start, rows, order)[order]]
    removed["radius"] += int(solved.out_of_radius.sum())
    removed["weak pairs"] += int(solved.in_weak_pairs.sum())
    removed["contained"] += len(order) - len(ranked)
    return Answers(core, lists, folded, solved.edges, start, center_of, size, butterflies, ranked)


def _solve_all(lists: Adjacency, parts: Components, rows: Ints, query: Query, budget: Budget) -> Solved:
    shared, cluster = (lists, parts, query), workers.get()
    most_words = len(rows) * len(lists.user) * (len(lists.twins) // 64 + 1)
    if not len(rows) or (most_words < min(_SMALL, budget.words) and not cluster):
        return _solve_some(shared, rows)
    words, threads = _reckon(lists, parts, rows, query.r, budget)
    if words < _SMALL and not cluster:
        return _solve_some(shared, rows)
    at_once = cluster.count if cluster else threads
    chunks = np.array_split(rows, min(len(rows), at_once * max(4, int(words / _CHUNK / at_once))))
    done = []
    with task("Searching", len(rows)) as advance:
        for solved in in_parallel(_solve_some, shared, chunks, threads):
            done.append(solved)
            advance(len(solved.size))
    return Solved(*(np.concatenate(arrays) for arrays in zip(*done, strict=True)))


def _solve_some(shared: tuple[Adjacency, Components, Query], rows: Ints) -> Solved:
    lists, parts, query = shared
    return solve(lists, parts, rows, query.k, query.r, query.sigma)


def _reckon(lists: Adjacency, parts: Components, rows: Ints, r: int, budget: Budget) -> tuple[float, int]:
    """The work of searching from these rows, and how many threads may share it. Refuses too much."""
    reached = new_reach(lists)
    sample = rows[:: max(len(rows) // _SAMPLE, 1)].tolist()
    words = answer_bytes = matrix_bytes = 0.0
    for row in sample:
        users, edges, items = reach(lists, row, r, reached, NO_CAP)
        part = parts.of_row[row]
        if WHOLE_MATRIX * edges >= parts.edges[part]:
            users, items = int(np.count_nonzero(parts.of_row == part)), int(parts.items[part])
        words += edges * (users // 64 + 1) * len(rows) / len(sample)
        answer_bytes += 8 * edges * len(rows) / len(sample)
        matrix_bytes = max(matrix_bytes, users * (2 * users + 6 * items) / 8)
    if words > budget.words or answer_bytes + matrix_bytes > budget.memory:
        raise refuse(
            f"its core has {int(lists.twins.sum()):,} users, and too many lie close together",
            of_all_centers=True,
        )
    return words, int(min(thread_count(), (budget.memory - answer_bytes) / matrix_bytes))
