"""Finding what holds a user in a community, or the first rule that keeps them out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.query import Query
from .._base.text import counted, quoted
from .._communities.answers import Packed
from .._communities.graph import Subgraph, ties
from .._communities.peeling import Budget, core_of, core_of_center, near, supports
from .._communities.snapshot_query import search
from .._results.insights import Explanation, Rule
from .in_memory import InMemory


def holding(found: list[Packed], user: str) -> list[Packed]:
    """Those of one search's communities that hold a user."""
    number = found[0].source.find_user(user) if found else None
    return [] if number is None else [one for one in found if (one.source.user[one.edges] == number).any()]


def explain(memory: InMemory, user: str, known: bool, query: Query, budget: Budget) -> Explanation:
    """`memory` holds all the edges that the query counts, and `known` tells whether the user has any edge at all."""
    who, graph = quoted(user), memory.keyword_edges(query)
    if not known:
        return Explanation(
            user, "unknown user", f"There is no user {who}: ids must match exactly, and have an edge."
        )
    if graph.find_user(user) is None:
        return Explanation(
            user, "keyword", f"{who} has no edge to an item with these keywords; no k or sigma helps."
        )
    answers = memory.answers(query, budget)
    if own := holding(answers.chosen_by(query), user):
        partners, edges = _figures(own[0].graph, user)
        message = (
            f"{who} is in {counted(len(own), 'community', 'communities')}. In the strongest, {own[0].id}, they have "
            f"{counted(len(edges), 'edge')} with support at least {edges[-1]['support']:,} (k = {query.k}) and "
            f"{counted(len(partners), 'partner')} with scores from {partners[-1]['score']:,} to "
            f"{partners[0]['score']:,} (sigma = {query.sigma})."
        )
        return Explanation(user, "member", message, [one.id for one in own], partners, edges)
    around = near(graph, user, 1)
    partners, edges = _figures(around, user)
    if others := holding(answers.all(), user):
        message = f"{who} is in {counted(len(others), 'answer')}, but top or max-overlap chose others."
        return Explanation(user, "filtered", message, [one.id for one in others], partners, edges)
    if (
        query.choose == "distinct"
        and core_of(graph, query.k, query.sigma, budget).find_user(user) is not None
    ):
        message = (
            f"{who} is in the core, but the search found no community for them among the users who were left."
        )
        return Explanation(user, "filtered", message, [], partners, edges)
    rule, cause = _obstacle(graph, around, user, query, budget, partners, edges)
    k = _nearest(graph, user, budget, 1, query.k, lambda value: replace(query, k=value))
    sigma = _nearest(graph, user, budget, 0, query.sigma, lambda value: replace(query, sigma=value))
    ways = [f"{name} = {value}" for name, value in (("k", k), ("sigma", sigma)) if value is not None]
    way = (
        f"{' or '.join(ways)} would let them in."
        if ways
        else "Lowering k or sigma alone does not let them in."
    )
    return Explanation(user, rule, f"{who} is out: {cause} {way}", [], partners, edges, k, sigma)


def _figures(graph: Subgraph, user: str) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    number = graph.users.index(user)
    partners = [{"user": tie.partner, "items": tie.items, "score": tie.score} for tie in ties(graph, number)]
    support = supports(graph)
    edges: list[dict[str, Any]] = [
        {"item": graph.items[graph.item[e]], "weight": int(graph.weight[e]), "support": int(support[e])}
        for e in np.flatnonzero(graph.user == number)
    ]
    return partners, sorted(edges, key=lambda edge: (-edge["support"], edge["item"]))


def _obstacle(
    graph: Subgraph,
    around: Subgraph,
    user: str,
    query: Query,
    budget: Budget,
    partners: list[dict[str, Any]],
    edges: list[dict[str, Any]],
) -> tuple[Rule, str]:
    k, sigma, support = query.k, query.sigma, edges[0]["support"]
    if support < k:
        best = f"their best edge, to {quoted(edges[0]['item'])}"
        return "support", f"{best}, lies in {counted(support, 'butterfly', 'butterflies')}, and k is {k}."
    if partners[0]["score"] < sigma:
        best = f"their best score, with {quoted(partners[0]['user'])}"
        return "score", f"{best}, is {partners[0]['score']}, and sigma is {sigma}."
    core = core_of(graph, k, sigma, budget)
    if core.find_user(user) is None:
        strong = int(supports(around, sigma)[around.user == around.users.index(user)].max())
        butterflies = f"{counted(strong, 'butterfly', 'butterflies')} with partners who score {sigma} or more"
        if strong < k:
            return "score", f"their best edge lies in just {butterflies}, and k is {k}."
        return (
            "core",
            f"their best edge lies in {butterflies}, but those rest on edges that fall below k = {k}.",
        )
    center = user if query.center is None else query.center
    if core_of_center(core, center, k, query.r, sigma, budget).find_user(user) is None:
        hops = f"{2 * query.r} hops (r = {query.r}) of {quoted(center)}"
        return "radius", f"they are in the core, but not in the part of it that holds together within {hops}."
    return "weak pairs", (
        "they pass every test, and only the choice among weak pairs left them out: some users with whom they "
        f"share an item score below sigma = {sigma} together, and without one of each such pair too little remains."
    )


def _nearest(
    graph: Subgraph, user: str, budget: Budget, least: int, given: int, at: Callable[[int], Query]
) -> int | None:
    """The highest value below `given` at which the user is in an answer.

    Being in the core is monotone, so bisection finds where that begins. Being in an answer is not, so
    values are tried from there down: one by one at first, and then in growing strides.
    """
    low, high = least - 1, given - 1
    while low < high:
        middle = (low + high + 1) // 2
        if core_of(graph, at(middle).k, at(middle).sigma, budget).find_user(user) is None:
            high = middle - 1
        else:
            low = middle
    tries = 0
    while low >= least:
        query = at(low)
        for tried in dict.fromkeys([replace(query, center=query.center or user), query]):
            if holding(search(graph, tried, budget, Counter()).all(), user):
                return low
        tries += 1
        low = low - 1 if low == least else max(low - 2 ** max(tries - 8, 0), least)
    return None
