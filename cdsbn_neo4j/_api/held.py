"""What a watch or a saved query holds, as a result."""

from __future__ import annotations

from dataclasses import replace

from .._analysis.emptiness import why_empty
from .._engine.ring_watcher import found_rings_of
from .._engine.watch import Finding, SavedState, WatchState
from .._model.ring_query import RingQuery
from .._report.data import WatchData
from .._results.communities import Communities
from .._results.listing import Listing
from .._results.origin import Origin
from .._results.report import RingContext, Watched
from .._results.rings import Rings
from .._search.answers import reweighted
from .._search.budget import budget_for
from .._search.subgraph import Subgraph


def held_by(
    state: WatchState | SavedState,
    findings: list[Finding],
    origin: Origin,
    edges: Subgraph,
    timeline: WatchData | None,
) -> Communities | Rings:
    """A watch of communities stores no weights. It needs the `edges` of their items or, with none, all edges."""
    query, latest = state.query, state.memory.latest
    tracks = {one.packed.id: one.track for one in findings}
    if isinstance(query, RingQuery):
        tracks = {latest.found_ring.id: latest.track, **tracks} if latest else tracks
        watched = timeline and Watched(tracks, latest.found_ring if latest else None, timeline)
        return Rings(
            found_rings_of(findings), RingContext(query, state.memory.overview, origin, state.name, watched)
        )
    chosen = [one.packed for one in findings]
    if isinstance(state, SavedState):
        return Communities(Listing(chosen, query, origin))
    listing = Listing(reweighted(chosen, edges), query, origin, tracks=tracks, timeline=timeline)
    return Communities(
        listing if chosen else replace(listing, cause=why_empty(edges, query, budget_for(state.force)))
    )
