"""The communities or rings that a watch or a saved query holds, as a result."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain

from .._engine.records import Finding, WatchState
from .._engine.ring_watcher import cases_of
from .._report import data
from .._results.communities import Communities
from .._results.listing import Listing
from .._results.origin import Origin
from .._results.ring_report import RingContext, Watched
from .._results.rings import Rings
from .._search.answers import reweighted
from .._search.subgraph import Subgraph


def watched_communities(
    state: WatchState,
    findings: list[Finding],
    graph: Subgraph,
    origin: Origin,
    timeline: Callable[[], data.Watch],
    diagnose: Callable[[], str],
) -> Communities:
    """A watch keeps no weights, so they are taken from the graph."""
    chosen = reweighted([one.packed for one in findings], graph)
    tracks = {one.packed.id: one.track for one in findings}
    return Communities(
        Listing(chosen, state.query, origin, diagnose=diagnose, tracks=tracks, timeline=timeline)
    )


def kept_rings(findings: list[Finding], context: RingContext) -> Rings:
    cases = cases_of(findings)
    pairs = chain.from_iterable(zip(case.graph.users, case.scores, strict=True) for case in cases)
    return Rings(cases, context, dict(sorted(pairs, key=lambda pair: (-pair[1], pair[0]))).copy)


def watched_rings(
    state: WatchState, findings: list[Finding], origin: Origin, timeline: Callable[[], data.Watch]
) -> Rings:
    assert state.rings
    latest = state.memory.latest
    tracks: dict[str, str | None] = {latest.case.id: latest.track} if latest else {}
    tracks |= {one.packed.id: one.track for one in findings}
    watched = Watched(tracks, latest.case if latest else None, timeline)
    return kept_rings(findings, RingContext(state.rings, state.memory.overview, origin, state.name, watched))
