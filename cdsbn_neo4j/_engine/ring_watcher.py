"""A watch of rings. It holds what a search returns, and announces each ring once."""

from __future__ import annotations

import json
from collections import defaultdict
from dataclasses import replace
from statistics import median_low

import numpy as np

from .._base.changes import Likeness, Members, is_muted
from .._base.events import Catalog, live_traits, note_trait
from .._base.query import RingQuery
from .._base.times import Span
from .._communities.answers import Packed
from .._rings.activity import LiveActivity
from .._rings.evidence import FoundRing
from .._rings.finder import RingFinder
from .._rings.triage import Experience
from .._rings.words import reason
from .records import TOP_ITEMS, Finding, RingNotes, WatchStart
from .ring_tracks import Latest, RingTrack, bits_to_announce, hold_for, tracks_of
from .watcher import Watcher
from .window import horizon

_ANY_STEP = Span(1, timed=False)
_LARGE, _SLIGHT = 200, 0.1  # Users and items, and a share of them.


def finding_of(found_ring: FoundRing, rank: int, words: str, track: str | None = None) -> Finding:
    """Rings are stored as communities are, so that Browser draws them and exports hold them."""
    notes = RingNotes(rank, found_ring.bits, words, json.dumps(found_ring.evidence()))
    return Finding(Packed.whole(found_ring.graph, found_ring.id, found_ring.top_users()[0], 0), track, notes)


def found_rings_of(findings: list[Finding]) -> list[FoundRing]:
    return [FoundRing.of(one.id, one.graph, json.loads(ring.evidence)) for one, _, ring in findings if ring]


def _gist(verdict: Likeness | None) -> object:
    """A likeness moves a little at every look, which is no news."""
    return verdict and verdict._replace(likeness=0)


def _is_slight(last: Members, rings: list[FoundRing]) -> bool:
    """Whether a large ring has changed so little that listing all of it again can wait for the next step."""
    size, ring = len(last.users) + len(last.items), rings[0]
    turnover = len(set(last.users) ^ set(ring.graph.users)) + len(set(last.items) ^ set(ring.graph.items))
    is_like = len(rings) == 1 and _gist(ring.verdict) == _gist(last.verdict)
    return is_like and size > _LARGE and turnover < _SLIGHT * size


def _moment(unit: Span, event: int, clock: int | None) -> int:
    return (clock or 0) if unit.timed else event


class RingWatcher(Watcher):
    is_costly = needs_every_edge = True

    def __init__(self, start: WatchStart, query: RingQuery, window: Span | None) -> None:
        super().__init__(start)
        self._query, self._window = query, window
        self._bar, self._hold = bits_to_announce(start.state.step), hold_for(window)
        self.add = self._add
        self._live = LiveActivity(start.graph, start.timed)
        self._rings: list[tuple[FoundRing, str | None]] = []
        self._held: list[Finding] | None = start.findings
        self._traits, self._verdicts = start.traits or {}, start.experience.verdicts
        self._keywords, self._keywords_in_use = (
            dict(start.experience.keywords),
            len(start.experience.keywords),
        )
        self.compares_keywords = bool(self._verdicts)

    def _add(self, user: str, item: str, delta: int) -> bool:
        self._live.add(user, item, delta)
        return True

    def note_time(self, user: str, item: str, time: int) -> None:
        self._live.note_time(user, item, time)

    def note_trait(self, user: str, column: str, value: str, key: int) -> None:
        note_trait(self._traits, user, column, value, key)

    def note_keywords(self, catalog: Catalog) -> None:
        if len(self._keywords) > 2 * self._keywords_in_use:
            self._keywords = {
                item: self._keywords[item] for item in self._live.items if item in self._keywords
            }
            self._keywords_in_use = len(self._keywords)
        self._keywords |= {item: info.keywords for item, info in catalog.items()}

    @property
    def is_waiting(self) -> bool:
        """A wait that is counted in events is not one: time alone never ends it."""
        memory, step = self.state.memory, self.state.step or _ANY_STEP
        is_fading = any(track.gone is not None for track in memory.tracks)
        return (step.timed and bool(memory.on_trial)) or (self._hold.timed and is_fading)

    def is_behind(self, event: int, clock: int | None) -> bool:
        return self.is_waiting or self.state.memory.looked != (event, clock)

    def step(self, event: int, clock: int | None) -> bool:
        return self.look(event, clock, brief=False)

    def look(self, event: int, clock: int | None, brief: bool) -> bool:
        self._is_brief, self._has_unlogged = brief, False
        finder = self._finder(horizon(self._window, event, clock))
        rings = finder.found_rings(self._query.top)
        names, tracks = self._follow(rings, event, clock)
        self._rings, self._held = list(zip(rings, names, strict=True)), None
        memory = replace(
            self.state.memory,
            tracks=tracks,
            overview=finder.overview(),
            looked=(event, clock),
            latest=self._latest(),
        )
        self.state = replace(self.state, memory=memory)
        return not (self.is_waiting or self._has_unlogged)

    def _finder(self, expired: int) -> RingFinder:
        self._traits = {user: self._traits[user] for user in self._traits if user in self._live.users}
        activity = self._live.now(expired, live_traits(self._traits, expired, self._query.traits))
        matching = [not self.words or item in self.items for item in activity.graph.items]
        return RingFinder(
            activity,
            self._query,
            np.array(matching, np.bool_),
            quiet=True,
            experience=Experience(self._verdicts, self._keywords),
        )

    def _follow(
        self, rings: list[FoundRing], event: int, clock: int | None
    ) -> tuple[list[str | None], list[RingTrack]]:
        """Log what the rings mean for the tracks. Gives each ring's track, and the tracks that go on."""
        moment, tracks = _moment(self._hold, event, clock), self.state.memory.tracks
        names = [track and track.name for track in tracks_of(rings, tracks)]
        own = defaultdict(list)
        for ring, name in zip(rings, names, strict=True):
            own[name].append(ring)
        going_on = []
        for track in tracks:
            if track.name in own:
                going_on.append(self._continued(track, own[track.name], moment, event, clock))
            elif track.gone is None:
                going_on.append(track._replace(gone=moment))
            elif moment - track.gone < self._hold.size:
                going_on.append(track)
            else:
                self._log("vanished", event, clock, track.name, track.last)
        due = self._due(own[None], event, clock)
        for at, ring in enumerate(rings):
            if ring.id in due:
                name, members = self._new_track(), self._members(ring)
                self._log("appeared", event, clock, name, members)
                muted = is_muted(ring.verdict)
                going_on.append(
                    RingTrack(name, members, [ring.id], dict.fromkeys(members.users, moment), muted=muted)
                )
                self.state = replace(
                    self.state, memory=replace(self.state.memory, muted=self.state.memory.muted + muted)
                )
                names[at] = name
        return names, going_on

    def _due(self, new: list[FoundRing], event: int, clock: int | None) -> set[str]:
        """The ids of those to announce: each is too strong for a false alarm, or has lasted for a whole step."""
        step, memory = self.state.step or _ANY_STEP, self.state.memory
        now, due, on_trial = _moment(step, event, clock), set(), dict[str, int]()
        for ring in new:
            since = {user: min(memory.on_trial.get(user, now), now) for user in ring.graph.users}
            if ring.bits >= self._bar or now - median_low(since.values()) >= step.size:
                due.add(ring.id)
            else:
                on_trial |= since
        self.state = replace(self.state, memory=replace(memory, on_trial=on_trial))
        return due

    def _continued(
        self, track: RingTrack, rings: list[FoundRing], moment: int, event: int, clock: int | None
    ) -> RingTrack:
        """If any of a track's parts changes, all are logged."""
        last, others, muted = track.last, track.others, all(is_muted(ring.verdict) for ring in rings)
        is_same = any((ring.id, _gist(ring.verdict)) == (last.id, _gist(last.verdict)) for ring in rings)
        held, has_changed = [ring.id for ring in rings], not is_same or muted != track.muted
        if self._is_brief and muted == track.muted and _is_slight(last, rings):
            held, self._has_unlogged = track.held, self._has_unlogged or has_changed
        elif has_changed or set(held) != set(track.held):
            parts = list(map(self._members, rings))
            message = "It is no longer muted." if track.muted and not muted else None
            self._log_changed(event, clock, track.name, [*last.users, *others], parts, message)
            last, others = parts[-1], [user for part in parts[:-1] for user in part.users]
        users = {user: seen for user, seen in track.users.items() if moment - seen <= 2 * self._hold.size}
        users |= {user: moment for ring in rings for user in ring.graph.users}
        return RingTrack(track.name, last, held, users, None, others, muted)

    def _latest(self) -> Latest | None:
        latest, newest = self.state.memory.latest, f"t{self.state.tracks}"
        for ring, track in self._rings:
            if track == newest and (
                not latest or latest.track != newest or ring.bits > latest.found_ring.bits
            ):
                latest = Latest(newest, ring)
        return latest

    def _members(self, ring: FoundRing) -> Members:
        return Members(
            center=ring.top_users()[0],
            top_items=ring.top_item_ids()[:TOP_ITEMS],
            bits=ring.bits,
            reason=reason(ring, self._query.within),
            verdict=ring.verdict,
            **ring.behaviour(),
        )

    def _findings(self) -> list[Finding]:
        if self._held is None:
            self._held = [
                finding_of(ring, rank, reason(ring, self._query.within), track)
                for rank, (ring, track) in enumerate(self._rings, 1)
            ]
        return self._held
