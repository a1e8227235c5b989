"""The users of a query's communities, each at the tightest setting at which they are in one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import option
from .._base.errors import TooLargeError
from .._base.events import MAX_SIGMA
from .._base.progress import task
from .._base.query import Query
from .._communities.answers import union
from .._communities.graph import Subgraph, ties
from .._communities.peeling import Budget, core_of
from .._communities.snapshot_query import search_core
from .._results.insights import Audience, Member
from .._results.origin import Origin
from .in_memory import InMemory, why_empty

_NAMED = 5


class _Rung(NamedTuple):
    """A setting, and its core."""

    k: int
    sigma: int
    core: Subgraph

    def tightened(self, budget: Budget, k: int | None = None, sigma: int | None = None) -> _Rung:
        k, sigma = k or self.k, sigma or self.sigma
        return _Rung(k, sigma, core_of(self.core, k, sigma, budget).compact())

    @property
    def users(self) -> int:
        return len(self.core.users)


def audience(memory: InMemory, query: Query, size: int | None, budget: Budget) -> Audience:
    """The query's k and sigma are the loosest that count."""
    graph = memory.keyword_edges(query)
    try:
        floor = _Rung(query.k, query.sigma, graph.canonical()).tightened(budget)
        if size is not None and floor.users > size:
            floor = _of_size(floor, size, query, budget)
        members = _members(list(_ladder(floor, budget)), query, memory.origin, budget)
    except TooLargeError as error:
        raise TooLargeError(
            f"{str(error).partition('. ')[0]}. Ask for fewer users with {option.SIZE}, or pass {option.FORCE}."
        ) from None
    query = replace(query, k=floor.k, sigma=floor.sigma)
    unknown = None if len(graph) else memory.unknown_keywords(query.keywords)
    why = None if members else unknown or why_empty(graph, query, budget)
    return Audience(members, query, floor.core, memory.origin, why)


def _ladder(rung: _Rung, budget: Budget) -> Iterator[_Rung]:
    """Each step raises k by half or doubles sigma, whichever keeps more of the core."""
    while rung.users:
        yield rung
        steps = [rung.tightened(budget, k=(3 * rung.k + 1) // 2)]
        if 2 * rung.sigma <= MAX_SIGMA:
            steps.append(rung.tightened(budget, sigma=max(2 * rung.sigma, 1)))
        rung = max(steps, key=lambda step: (step.users, len(step.core)))


def _of_size(floor: _Rung, size: int, query: Query, budget: Budget) -> _Rung:
    """From the tightest rung that has enough members, k or sigma is raised to where the size is nearest."""
    counts: dict[tuple[int, int], int] = {}

    def count(rung: _Rung) -> int:
        if rung[:2] not in counts:
            setting = replace(query, k=rung.k, sigma=rung.sigma)
            answers = search_core(rung.core, setting, budget, Counter()).all()
            counts[rung[:2]] = len(union(answers).users) if answers else 0
        return counts[rung[:2]]

    def is_enough(rung: _Rung) -> bool:
        return rung.users >= size and count(rung) >= size

    start = next(filter(is_enough, reversed(list(_ladder(floor, budget)))), None)
    if start is None:
        return floor
    by_k = _around(is_enough, start.k, 4 * start.k, lambda k: start.tightened(budget, k=k))
    most = min(4 * start.sigma + 1, MAX_SIGMA)
    by_sigma = _around(is_enough, start.sigma, most, lambda sigma: start.tightened(budget, sigma=sigma))
    return min(
        (one for one in (*by_k, *by_sigma) if one.users and count(one)),
        key=lambda one: abs(count(one) - size),
    )


def _around(
    is_enough: Callable[[_Rung], bool], low: int, high: int, at: Callable[[int], _Rung]
) -> tuple[_Rung, _Rung]:
    """Two settings, a few per cent apart, between which there come to be too few members."""
    while high - low > max(1, low // 32):
        middle = (low + high) // 2
        low, high = (middle, high) if is_enough(at(middle)) else (low, middle)
    return at(low), at(high)


def _members(ladder: list[_Rung], query: Query, origin: Origin, budget: Budget) -> list[Member]:
    """From the tightest rung down, only the users who have no place yet are searched from."""
    members: list[Member] = []
    placed: set[str] = set()
    with task("Placing users", ladder[0].users if ladder else 0) as advance:
        for k, sigma, core in reversed(ladder):
            if not (waiting := set(core.users) - placed):
                continue
            found = []
            setting = replace(query, k=k, sigma=sigma)
            for answer in search_core(core, setting, budget, Counter(), centers=waiting).all():
                if not waiting:
                    break
                community = answer.graph
                for at, user in enumerate(community.users):
                    if user in waiting:
                        waiting.remove(user)
                        placed.add(user)
                        found.append((user, _member(community, at, k, sigma, origin)))
            members += (one for _, one in sorted(found, key=lambda pair: (-pair[1].weight, pair[0])))
            advance(len(found))
    return members


def _member(community: Subgraph, user: int, k: int, sigma: int, origin: Origin) -> Member:
    own = np.flatnonzero(community.user == user)
    heaviest = own[np.argsort(-community.weight[own], kind="stable")[:_NAMED]]
    items = [community.items[item] for item in community.item[heaviest].tolist()]
    return Member(
        origin.user(community.users[user]),
        k,
        sigma,
        int(community.weight[own].sum()),
        [origin.user(tie.partner) for tie in ties(community, user, _NAMED)],
        list(map(origin.item, items)),
        list(map(origin.label, items)),
    )
