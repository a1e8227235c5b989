"""Why a query finds nothing."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

from .._model import option
from .._model.errors import TooLargeError
from .._model.query import Query
from .._model.text import counted, fold, quoted
from .._search.budget import Budget
from .._search.core import core_of
from .._search.subgraph import Subgraph


def is_of_unknown_keywords(why_empty: str | None) -> bool:
    return (why_empty or "").startswith(("No item has the keyword ", "No item has any keyword."))


def unknown_keywords(
    keywords: Sequence[str], known: Collection[str], vocabulary: Callable[[], Collection[str]]
) -> str | None:
    """A sentence on the keywords that no item has, with close matches."""
    unknown = [word for word in keywords if fold(word) not in known]
    if not unknown:
        return None
    words = vocabulary()
    if not words:
        return (
            f"No item has any keyword. Give the items' keywords with {option.ITEMS} or `cdsbn items`, "
            "or name no keyword to count every item."
        )
    close = dict.fromkeys(match for word in unknown[:5] for match in _like(fold(word), words))
    hint = f" Did you mean {' or '.join(map(quoted, list(close)[:5]))}?" if close else ""
    return f"No item has the keyword {' or '.join(map(quoted, unknown[:10]))}.{hint}"


def _like(word: str, words: Collection[str]) -> list[str]:
    """Those that hold it as a word come first, then those that hold it at all, then those that are spelled alike."""
    whole = re.compile(rf"\b{re.escape(word)}\b")
    holding = [one for one in words if word in one and (len(word) > 2 or whole.search(one))]
    holding.sort(key=lambda one: (not whole.search(one), len(one), one))
    return holding + difflib.get_close_matches(word, words)


def why_empty(graph: Subgraph, query: Query, budget: Budget) -> str:
    """Which condition leaves nothing of the edges that a query counts."""
    try:
        return _cause(graph, query, budget)
    except TooLargeError:
        return f"k = {query.k} and sigma = {query.sigma} leave nothing. Lower either; `cdsbn tune` shows what remains."


def of_center(graph: Subgraph, has_edge: bool, query: Query, budget: Budget) -> str | None:
    """The cause, if it lies with the query's center. For that, `graph` need only have some edges of the core."""
    if len(graph) and not has_edge:
        return f"User {quoted(query.center)} has no edge{' to an item with these keywords' * bool(query.keywords)}."
    with suppress(TooLargeError):
        if len(core_of(graph, query.k, query.sigma, budget)):
            return f"User {quoted(query.center)} is the center of no community. `cdsbn explain` tells why."
    return None


def _cause(graph: Subgraph, query: Query, budget: Budget) -> str:
    k, sigma = query.k, query.sigma
    matching = " to an item with these keywords" if query.keywords else ""
    if not len(graph):
        return f"No user has an edge{matching}." if query.keywords else "The graph has no edges."
    if query.center is not None and (
        cause := of_center(graph, graph.find_user(query.center) is not None, query, budget)
    ):
        return cause
    if len(core_of(graph, k, sigma, budget)):
        return f"Some edges pass k = {k} and sigma = {sigma}, but too few once weak pairs are parted. Lower either."
    edges = counted(len(graph), "keyword edge" if query.keywords else "edge")
    if not len(core_of(graph, 1, 0, budget)):
        advice = " Add keywords." if query.keywords else ""
        return f"Among {edges}, no two users share two items, so no k or sigma helps.{advice}"
    by_k, by_sigma = not len(core_of(graph, k, 0, budget)), not len(core_of(graph, 1, sigma, budget))
    if by_k and by_sigma:
        cause = f"k = {k} and sigma = {sigma} each leave nothing of {edges}. Lower both"
    elif by_k:
        cause = f"k = {k} leaves nothing of {edges}. Lower k"
    elif by_sigma:
        cause = f"sigma = {sigma} leaves nothing of {edges}: no two users score that much. Lower sigma"
    else:
        cause = f"k = {k} and sigma = {sigma} together leave nothing of {edges}. Lower either"
    return f"{cause}; `cdsbn tune` shows what remains."
