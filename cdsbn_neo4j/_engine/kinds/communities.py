"""A watch of communities, which is the paper's continuous query."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

from ..._analysis.breadth import too_broad
from ..._analysis.emptiness import why_empty
from ..._model import option
from ..._model.query import Query, make_query
from ..._model.ring_query import RING_OPTIONS
from ..._model.span import Span
from ..._results.communities import Communities
from ..._results.listing import Listing
from ..._search.answers import reweighted
from ..._search.budget import FORCED, budget_for
from ..._search.find import search
from ..._search.subgraph import Subgraph
from ..watch import Held, SavedState, WatchKind, WatchStart, WatchState, WholeGraph
from .community_watcher import CommunityWatcher
from .misfits import refuse


class CommunityKind(WatchKind):
    @classmethod
    def of_arguments(cls, arguments: Mapping[str, Any], window: Span | None) -> Self:
        refuse(
            arguments,
            RING_OPTIONS | {"verdicts": option.VERDICTS},
            f"applies only to a watch of rings. Add {option.RINGS}, or drop it.",
        )
        return cls(make_query(**arguments))

    def watcher(self, start: WatchStart, window: Span | None) -> CommunityWatcher:
        return CommunityWatcher(start)

    def misgiving(self, edges: Callable[[], Subgraph]) -> str | None:
        return too_broad(edges(), self.query)

    def pack(self, memory: None) -> dict[str, str]:
        return {}

    @classmethod
    def unpack(cls, query: Query, node: Mapping[str, Any]) -> tuple[Self, None]:
        return cls(query), None

    def result(self, state: WatchState | SavedState, held: Held) -> Communities:
        chosen = [one.packed for one in held.findings]
        if isinstance(state, SavedState):
            return Communities(Listing(chosen, self.query, held.origin))
        tracks = {one.packed.id: one.track for one in held.findings}
        listing = Listing(
            reweighted(chosen, held.edges), self.query, held.origin, tracks=tracks, timeline=held.timeline
        )
        if not chosen:
            listing = replace(listing, cause=why_empty(held.edges, self.query, budget_for(state.force)))
        return Communities(listing)

    def due(self, state: WatchState, now: WholeGraph) -> list[tuple[str, str]]:
        answers = search(now.graph.keyword_edges(self.query), self.query, FORCED, Counter())
        return [(one.id, one.center) for one in answers.choose(self.query.max_overlap, self.query.top)]
