"""Whether a watch's setting selects much of a graph, and which would not."""

from __future__ import annotations

import math
from contextlib import suppress

from .._model import option
from .._model.errors import TooLargeError
from .._model.progress import log
from .._model.query import QUERY_OPTIONS, Query
from .._search.budget import WATCH
from .._search.core import core_of
from .._search.subgraph import Subgraph
from .tune import SIGMAS

_FEW, _MUCH = 100, 0.01  # Users, and a share of those who have an edge that counts.


def warn_if_broad(graph: Subgraph, query: Query) -> None:
    """`graph` has the edges that the query counts."""
    everyone = graph.count_users()
    if query.center is not None or (selected := _users(graph, query.k, query.sigma)) <= max(
        _FEW, _MUCH * everyone
    ):
        return
    setting, advice = (
        f"k = {query.k} and sigma = {query.sigma}",
        "`cdsbn tune` shows what other settings leave",
    )
    for sigma in reversed([one for one in SIGMAS if one > query.sigma]):  # A strict setting is quickly tried.
        if (users := _users(graph, query.k, sigma)) > _FEW:
            break
        if users:
            advice = f"{QUERY_OPTIONS['sigma'](sigma)} leaves {users:,} users"
    effect = (
        f"select {selected:,} of {everyone:,} users, so the watch will be slow and log many changes"
        if selected < math.inf
        else f"select so many of {everyone:,} users that the watch will be overloaded"
    )
    rings = f"{option.RINGS} reports only what chance does not explain"
    log.warning("On this graph, %s %s. %s, and %s.", setting, effect, advice, rings)


def _users(graph: Subgraph, k: int, sigma: int) -> float:
    with suppress(TooLargeError):
        return core_of(graph, k, sigma, WATCH).count_users()
    return math.inf
