"""A watch of rings."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self, cast

import numpy as np

from ..._model.change import Members
from ..._model.erasure import Erasure
from ..._model.errors import InputError
from ..._model.events import keywords_in
from ..._model.query import QUERY_OPTIONS, Query
from ..._model.ring_query import RingQuery, make_ring_query
from ..._model.span import Span
from ..._model.traits import live_traits
from ..._results.ring_report import RingContext, Watched
from ..._results.rings import Rings
from ..._rings.activity import Recorder
from ..._rings.finder import RingFinder
from ..._rings.triage import Experience
from ..._rings.words import reason
from ..watch import Finding, Held, RingNotes, SavedState, WatchKind, WatchStart, WatchState, WholeGraph
from .misfits import refuse
from .ring_tracks import RingMemory, bits_to_announce
from .ring_watcher import RingWatcher, finding_of, found_rings_of


@dataclass(frozen=True)
class RingKind(WatchKind):
    options: RingQuery

    holds: ClassVar[Literal["communities", "rings"]] = "rings"
    needs_every_edge: ClassVar[bool] = True  # Chance is that of the whole graph.
    stores_weights: ClassVar[bool] = True

    @classmethod
    def of(cls, options: RingQuery) -> Self:
        return cls(Query(options.keywords), options)

    @classmethod
    def of_arguments(cls, arguments: Mapping[str, Any], window: Span | None) -> Self | None:
        if not arguments["rings"]:
            return None
        refuse(
            arguments, QUERY_OPTIONS, "does not apply to a watch of rings, which needs no threshold. Drop it."
        )
        options = make_ring_query(**arguments)
        if options.within and not (window and window.timed):
            raise InputError(
                "within needs times, and only a window that is a duration, such as 5m, keeps them."
            )
        return cls.of(options)

    def watcher(self, start: WatchStart, window: Span | None) -> RingWatcher:
        return RingWatcher(start, self.options, window)

    def pack(self, memory: RingMemory | None) -> dict[str, str]:
        return {"rings": json.dumps({"query": self.options.to_dict()} | (memory or RingMemory()).to_dict())}

    @classmethod
    def unpack(cls, query: Query, node: Mapping[str, Any]) -> tuple[Self, RingMemory] | None:
        if not node.get("rings"):
            return None
        about = json.loads(node["rings"])
        return cls(query, RingQuery.from_dict(about["query"])), RingMemory.from_dict(about)

    def result(self, state: WatchState | SavedState, held: Held) -> Rings:
        memory: RingMemory = state.memory
        latest, watched = memory.latest, None
        if held.timeline:
            tracks: dict[str, str | None] = {latest.found_ring.id: latest.track} if latest else {}
            tracks |= {one.packed.id: one.track for one in held.findings}
            watched = Watched(tracks, latest.found_ring if latest else None, held.timeline)
        return Rings(
            found_rings_of(held.findings),
            RingContext(self.options, memory.overview, held.origin, state.name, watched),
        )

    def arguments(self) -> dict[str, Any]:
        return self.options.to_dict() | {"keywords": self.query.keywords or None, "rings": True}

    def without(self, erasure: Erasure, memory: RingMemory) -> tuple[Self, RingMemory]:
        options = replace(
            self.options,
            ignore_users=tuple(erasure.other_users(self.options.ignore_users)),
            ignore_items=tuple(erasure.other_items(self.options.ignore_items)),
            known=tuple(pair for pair in self.options.known if pair[0] not in erasure.users),
        )
        return replace(self, options=options), memory.without(erasure)

    def finding_without(self, erasure: Erasure, finding: Finding) -> Finding | None:
        [old], notes = found_rings_of([finding]), cast(RingNotes, finding.ring)
        new = old.without(erasure)
        if new and (len(new.graph), new.evidence()) == (len(old.graph), old.evidence()):
            return finding
        return finding_of(new, notes.rank, reason(new, self.options.within), finding.track) if new else None

    def status(self, state: WatchState | SavedState) -> dict[str, Any]:
        alerts = (
            {"alert_bits": round(bits_to_announce(state.step), 1)} if isinstance(state, WatchState) else {}
        )
        return {"rings": self.options.to_dict(), "muted": state.memory.overview.muted, **alerts}

    @property
    def traits(self) -> Sequence[str]:
        return self.options.traits

    def muted(self, memory: RingMemory) -> tuple[int, int]:
        return memory.overview.muted, memory.muted

    def items_shown(self, memory: RingMemory, findings: list[Finding]) -> set[str]:
        rings = found_rings_of(findings) + ([memory.latest.found_ring] if memory.latest else [])
        return {item for ring in rings for item in ring.every_item()}

    def members(self, memory: RingMemory, findings: list[Finding]) -> Iterable[tuple[str, Members]]:
        return [(track.name, track.last) for track in memory.tracks]

    def remembered_tracks(self, memory: RingMemory) -> Iterable[str]:
        return [track.name for track in memory.tracks]

    def due(self, state: WatchState, now: WholeGraph) -> list[tuple[str, str]] | None:
        """None between two looks."""
        if state.memory.looked != (now.events, now.clock):
            return None
        graph = now.graph.graph
        edges = {(user, item) for user, item, _ in graph.named_edges()}  # A damaged graph may lack some.
        timed = [event for event in now.timed if event[1:3] in edges]
        activity = Recorder.of_window(
            graph, timed, live_traits(now.traits, now.horizon, self.traits)
        ).activity(graph)
        experience = Experience(now.verdicts, keywords_in(now.graph.origin.catalog))
        matching = np.array(now.graph.matching(activity.graph.items, self.query.keywords), np.bool_)
        rings = RingFinder(activity, self.options, matching, quiet=True, experience=experience).found_rings(
            self.options.top
        )
        return [(ring.id, ring.top_users()[0]) for ring in rings]
