"""Recommendations from communities, from looser settings and from the nearest partners, ranked together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._model import option
from .._model.errors import TooLargeError
from .._model.progress import log
from .._model.query import Query
from .._model.text import counted
from .._results.recommendation import Recommendation, Source
from .._search.adjacency import group
from .._search.budget import Budget
from .._search.collaborative_filtering import Ballot, Groups, rank
from .._search.core import core_of
from .._search.find import search
from .._search.jit import Ints
from .._search.subgraph import Subgraph, ints, numbered
from .in_memory import InMemory

_COMMUNITY_BONUS = 1.2  # Looser settings get a part of it.
_MOST_LOOSER = 4


def relaxed(
    memory: InMemory, users: Sequence[str], query: Query, top: int, budget: Budget
) -> dict[str, list[Recommendation]]:
    """`memory` holds the whole graph, since users are alike by all that they use, and has each of the users."""
    graph, number, ballot, groups, degree = memory.kept(_prepared, replace(query, top=None), budget)
    origin, settings, top = memory.origin, _looser(query), max(1, min(top, len(ballot.popular)))
    ranking = rank(ballot, groups, ints(map(number.__getitem__, users)), top)
    start, order = group(ranking.vote_cell, len(users) * top)
    voters = [origin.user(graph.users[user]) for user in ranking.voter[order].tolist()]
    weights, starts = np.append(0, ranking.vote_weight[order].cumsum())[start].tolist(), start.tolist()
    found: dict[str, list[Recommendation]] = {user: [] for user in users}
    cells = zip(*(column.ravel().tolist() for column in ranking[:3]), strict=True)
    for cell, (item, score, level) in enumerate(cells):
        if item >= 0:
            user, name, fans = users[cell // top], graph.items[item], voters[starts[cell] : starts[cell + 1]]
            source, reason = _why(len(fans), degree[item], level, settings)
            about = (
                origin.item(name),
                origin.info(name).title,
                fans,
                weights[cell + 1] - weights[cell],
                reason,
            )
            found[user].append(Recommendation(*about, origin.user(user), source, round(score, 6)))
    return found


class _Prepared(NamedTuple):
    """All that does not depend on who is asked for."""

    graph: Subgraph
    number: dict[str, int]  # By user.
    ballot: Ballot
    groups: Groups
    degree: list[int]  # By item.


def _prepared(memory: InMemory, query: Query, budget: Budget) -> _Prepared:
    graph = memory.graph.canonical()
    wanted = np.array(memory.matching(graph.items, query.keywords), np.bool_)
    ballot, groups = (
        Ballot.of(graph, wanted),
        _groups(graph.take(wanted[graph.item]), query, _looser(query), budget),
    )
    return _Prepared(graph, numbered(graph.users), ballot, groups, np.diff(ballot.of_item.start).tolist())


def _looser(query: Query) -> list[tuple[int, int]]:
    """Values of k and sigma down to 1, the loosest first. The query's own are last, for what its core holds."""
    shares = (step / _MOST_LOOSER for step in range(_MOST_LOOSER + 1))
    return sorted({(round(query.k**share), min(query.sigma, round(query.sigma**share))) for share in shares})


def _groups(graph: Subgraph, query: Query, settings: list[tuple[int, int]], budget: Budget) -> Groups:
    user_level, item_level = np.zeros(len(graph.users), np.int64), np.zeros(len(graph.items), np.int64)
    answers, core = [], graph
    try:
        for level, (k, sigma) in enumerate(settings, 1):
            core = core_of(core, k, sigma, budget)
            user_level[core.user], item_level[core.item] = level, level
        answers = search(core, replace(query, top=None), budget, Counter()).choose(query.max_overlap)
    except TooLargeError:
        log.warning(
            f"The communities are out of reach, so items are ranked without them. {option.FORCE} includes them."
        )
    of_user, of_item = (
        np.zeros((len(names), len(answers) // 64 + 1), np.int64) for names in (graph.users, graph.items)
    )
    if answers:
        source = answers[0].source
        user, item = (
            _among(graph.users, source.users)[source.user],
            _among(graph.items, source.items)[source.item],
        )
        for at, answer in enumerate(answers):
            edges, bit = answer.find_edges(), np.int64(1) << np.int64(at % 64)
            for bits, ends in ((of_user, user), (of_item, item)):
                bits[np.flatnonzero(np.bincount(ends[edges])), at // 64] |= bit
    return Groups(
        of_user, of_item, user_level, item_level, np.linspace(1, _COMMUNITY_BONUS, len(settings) + 2)
    )


def _among(names: Sequence[str], some: Sequence[str]) -> Ints:
    return ints(map(numbered(names).__getitem__, some))


def _why(fans: int, users: int, level: int, settings: list[tuple[int, int]]) -> tuple[Source, str]:
    used = f"used by {fans:,} of their nearest partners" if fans else f"used by {counted(users, 'user')}"
    if level > len(settings):
        return "community", f"in one of their communities, and {used}"
    if level:
        k, sigma = settings[level - 1]
        return "looser", f"in the core with them at k = {k} and sigma = {sigma}, and {used}"
    return ("partners", used) if fans else ("popular", f"{used}, though by none of their nearest partners")
