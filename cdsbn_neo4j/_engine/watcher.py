"""One watch while events play: what every kind has, which is its findings and its log of changes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from .._base.changes import Change, Kind, Members
from .._base.events import Catalog
from .._base.query import folded_keywords
from .._base.times import iso, to_datetime
from .._communities.answers import Packed
from .._communities.graph import Subgraph
from .history import shortened
from .records import MOST_UNSENT, Finding, Track, WatchOutcome, WatchStart, WatchState


class Watcher(ABC):
    # Changes an edge's weight, and says whether that might change an answer.
    add: Callable[[str, str, int], bool]
    is_costly = False  # Between its steps, it looks only when there is time.
    needs_every_edge = False  # Also those whose items lack its keywords, with their times and traits.
    compares_keywords = False  # Any keyword can change its answers, and not only those of its query.

    def __init__(self, start: WatchStart) -> None:
        self.state = state = start.state
        self.words = folded_keywords(state.query)
        self.items = set(start.items if self.words else ())  # With no keywords, all count unlisted.
        self._handed_over = start.findings
        self._seq_handed_over = state.seq
        self._changes: list[Change] = []
        self._tracks: dict[str, Track] = {}

    @abstractmethod
    def step(self, event: int, clock: int | None) -> bool:
        """Bring the answers up to date, and log how they changed. False if it must look again in any case."""

    def look(self, event: int, clock: int | None, brief: bool) -> bool:
        """As `step`, between two steps. If `brief`, slight changes may be left for the next step to log."""
        return self.step(event, clock)

    @abstractmethod
    def is_behind(self, event: int, clock: int | None) -> bool:
        """Whether it has to look at its next step, even if no edge changes."""

    @abstractmethod
    def _findings(self) -> list[Finding]:
        """What it holds, strongest first. It is the same list until that changes."""

    @property
    def is_waiting(self) -> bool:
        """Whether mere time will bring a change."""
        return False

    def note_time(self, user: str, item: str, time: int) -> None:  # noqa: B027 - Most have no use for it.
        """An event has entered a window that is a duration."""

    def note_trait(self, user: str, column: str, value: str, key: int) -> None:  # noqa: B027
        """An event has a value in a column that the graph keeps."""

    def note_keywords(self, catalog: Catalog) -> None:  # noqa: B027
        """If it `compares_keywords`, those of the items that are about to get events, or have changed."""

    def _new_track(self) -> str:
        self.state = replace(self.state, tracks=self.state.tracks + 1)
        return f"t{self.state.tracks}"

    def _log(
        self,
        kind: Kind,
        event: int,
        clock: int | None,
        track: str | None = None,
        members: Members | None = None,
        message: str | None = None,
        **turnover: Any,
    ) -> None:
        self.state = replace(self.state, seq=self.state.seq + 1)
        self._changes.append(
            Change(self.state.seq, kind, track, event, to_datetime(clock), members, message, **turnover)
        )
        note_change(self._tracks, self._changes[-1])
        if self.news() % MOST_UNSENT == 0:  # A flood of changes must not fill the memory.
            self._changes = shortened(
                self._changes, self.state.trimmed(self.state.first_of(self._changes), 0).first
            )

    def _log_changed(
        self,
        event: int,
        clock: int | None,
        track: str | None,
        before: Iterable[str],
        parts: Sequence[Members],
        message: str | None = None,
    ) -> None:
        """`before` are the track's users so far. Each part lists who joined it, and the first who left them all."""
        earlier = set(before)
        left = sorted(earlier.difference(*(part.users for part in parts)))
        for number, part in enumerate(parts):
            joined = [user for user in part.users if user not in earlier]
            self._log("changed", event, clock, track, part, message, joined=joined, left=left, part=number)
            left = []

    def news(self) -> int:
        """How many changes there have been since the last hand-over."""
        return self.state.seq - self._seq_handed_over

    def hand_over(self) -> WatchOutcome | None:
        """What has changed since the last call, if anything."""
        findings = self._findings()
        if findings is self._handed_over and not self._changes:
            return None
        changes, tracks = list(self._changes), list(self._tracks.values())
        outcome = WatchOutcome(self.state, self._handed_over, findings, changes, tracks)
        self._handed_over, self._seq_handed_over = findings, self.state.seq
        self._changes.clear()
        self._tracks.clear()
        return outcome


# Following communities from one step of a watch to the next.


def note_change(tracks: dict[str, Track], change: Change) -> None:
    """Record it, if it is the beginning or the end of a track, or may change a ring's verdict."""
    if not (change.track and change.community) or (
        change.kind == "changed" and change.community.bits is None
    ):
        return
    track, time = tracks.get(change.track, Track(change.track)), iso(change.time)
    if change.kind == "vanished":
        tracks[change.track] = track._replace(vanished=time, vanished_event=change.event)
        return
    if change.kind == "appeared":
        track = track._replace(appeared=time, appeared_event=change.event)
    tracks[change.track] = track._replace(verdict=change.community.verdict)


def tracks_in_log(state: WatchState, held: Iterable[Finding], log: Iterable[Change]) -> list[Track]:
    """Those that are open, and those that the kept changes tell of."""
    names = chain((one.track for one in held), (track.name for track in state.memory.tracks))
    tracks = {name: Track(name) for name in names if name}
    for change in log:
        note_change(tracks, change)
    return list(tracks.values())


def tracks_of(answers: Sequence[Packed], before: Sequence[Finding], parts_share: bool) -> list[str | None]:
    """The track that each answer continues.

    With `parts_share`, the parts of a community that falls apart share its track for as long as they gain
    no user and no item. A part that does, beside one that keeps the track, starts its own.
    """
    match = successors([one.packed for one in before], answers)
    tracks: list[str | None] = [None] * len(answers)
    taken = set()
    for new, old in match.items():
        if before[old].track not in taken:
            tracks[new] = before[old].track
            taken.add(before[old].track)
    rest = [new for new, track in enumerate(tracks) if track is None and parts_share]
    holders = defaultdict(list)
    for one in before if rest else ():
        for user in one.packed.graph.users:
            holders[user].append(one)
    for new in rest:
        graph = answers[new].graph
        wholes = [before[match[new]]] if new in match else holders[graph.users[0]]
        tracks[new] = next((one.track for one in wholes if _lies_inside(graph, one.packed.graph)), None)
    return tracks


def _lies_inside(part: Subgraph, whole: Subgraph) -> bool:
    return set(part.users) <= set(whole.users) and set(part.items) <= set(whole.items)


def successors(before: Sequence[Packed], after: Sequence[Packed]) -> dict[int, int]:
    """For the position of each community in `after` that goes on from one in `before`, that one's position.

    A community goes on from one with the same edges, or else from one with which it shares at least half
    of the smaller one's users. The pairs with the highest Jaccard index are joined first.
    """
    unmatched = {packed.id: old for old, packed in enumerate(before)}
    match = {new: unmatched.pop(packed.id) for new, packed in enumerate(after) if packed.id in unmatched}
    holders = defaultdict(list)
    for old in unmatched.values():
        for user in before[old].graph.users:
            holders[user].append(old)
    pairs = []
    for new, packed in enumerate(after):
        if new not in match:
            users = packed.graph.users
            for old, shared in Counter(chain.from_iterable(map(holders.__getitem__, users))).items():
                size = len(before[old].graph.users)
                if 2 * shared >= min(size, len(users)):
                    pairs.append((-shared / (size + len(users) - shared), new, old))
    free = set(unmatched.values())
    for _, new, old in sorted(pairs):
        if new not in match and old in free:
            match[new] = old
            free.remove(old)
    return match
