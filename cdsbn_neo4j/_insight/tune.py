"""How the core shrinks as k and sigma grow."""

from __future__ import annotations

import math
from contextlib import suppress

from .._base import option
from .._base.errors import TooLargeError
from .._base.progress import log
from .._base.query import QUERY_OPTIONS, Query
from .._communities.graph import Subgraph
from .._communities.peeling import WATCH, Budget, core_of
from .._results.insights import CoreSize, Tuning

_KS = tuple(2**power for power in range(16))
SIGMAS = (1, 3, 10, 30, 100, 300, 1000, 10**4, 10**5, 10**6)
_REVIEWABLE = 300  # Users.
_FEW = 30
_MOST_SHARE = 0.25  # A setting that keeps more of the users, and more than a few, has singled out nobody.


def tune(graph: Subgraph, budget: Budget) -> Tuning:
    grid: dict[tuple[int, int], CoreSize] = {}
    everyone = len(graph.compact().users)
    for row, sigma in enumerate(SIGMAS):
        core = graph = core_of(graph, 1, sigma, budget).compact()
        for column, k in enumerate(_KS):
            core = core_of(core, k, sigma, budget).compact()
            grid[row, column] = CoreSize(k, sigma, len(core.users), len(core.items), len(core))
            if not len(core):
                break
        if not len(graph):
            break

    def steadiness(cell: tuple[int, int]) -> tuple[float, int]:
        row, column = cell
        stricter = grid.get((row + 1, column + 1))
        return (stricter.users if stricter else 0) / grid[cell].users, grid[cell].users

    filled = [cell for cell, size in grid.items() if 0 < size.users <= _most_users(everyone)]
    small = [cell for cell in filled if grid[cell].users <= _REVIEWABLE]
    groups = [cell for cell in small if grid[cell].users > 3 and grid[cell].k > 1]
    best = max(groups or small or filled, key=steadiness, default=None)
    if best is None:
        too_many = f"Every setting leaves either nobody or too many users to watch. Try {_distinct()}."
        return Tuning(list(grid.values()), None, too_many if grid[0, 0].users else None)
    if grid[best].users <= max(_FEW, everyone * _MOST_SHARE):
        return Tuning(list(grid.values()), grid[best], "who hold up best under stricter settings")
    wanted = min(max(everyone // 10, _FEW), _REVIEWABLE)
    best = min(groups or filled, key=lambda cell: (abs(math.log(grid[cell].users / wanted)), -sum(cell)))
    return Tuning(
        list(grid.values()),
        grid[best],
        "who are the tightest of evenly dense data, in which no group stands out",
    )


# Whether a watch's setting selects much of a graph, and which would not.

_FEW_USERS, _MUCH = 100, 0.01  # Users, and a share of those who have an edge that counts.


def _most_users(everyone: int) -> float:
    return max(_FEW_USERS, _MUCH * everyone)


def _distinct() -> str:
    return QUERY_OPTIONS["choose"]("distinct")


def warn_if_broad(graph: Subgraph, query: Query) -> None:
    """`graph` has the edges that the query counts."""
    everyone = graph.count_users()
    if query.center is not None or (selected := _users(graph, query.k, query.sigma)) <= _most_users(everyone):
        return
    if query.choose == "distinct" and selected < math.inf:
        return
    setting, advice = (
        f"k = {query.k} and sigma = {query.sigma}",
        "`cdsbn tune` shows what other settings leave",
    )
    for sigma in reversed([one for one in SIGMAS if one > query.sigma]):  # A strict setting is quickly tried.
        if (users := _users(graph, query.k, sigma)) > _FEW_USERS:
            break
        if users:
            advice = f"{QUERY_OPTIONS['sigma'](sigma)} leaves {users:,} users"
    effect = (
        f"select {selected:,} of {everyone:,} users, so the watch will be slow and log many changes"
        if selected < math.inf
        else f"select so many of {everyone:,} users that the watch will be overloaded"
    )
    rings = f"{option.RINGS} reports only what chance does not explain"
    few = f" {_distinct()} gives a few groups that share no user." * (selected < math.inf)
    log.warning("On this graph, %s %s. %s, and %s.%s", setting, effect, advice, rings, few)


def _users(graph: Subgraph, k: int, sigma: int) -> float:
    with suppress(TooLargeError):
        return core_of(graph, k, sigma, WATCH).count_users()
    return math.inf
