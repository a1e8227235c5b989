"""One watch while events play: what every kind has, which is its findings and its log of changes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from .._model.change import Change, Kind, Members
from .._model.events import Catalog
from .._model.query import folded_keywords
from .._model.span import to_datetime
from .tracks import note_change
from .watch import MOST_UNSENT, Finding, Track, WatchOutcome, WatchStart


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
        self._changes: deque[Change] = deque(maxlen=state.keep + MOST_UNSENT)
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
        **turnover: list[str],
    ) -> None:
        self.state = replace(self.state, seq=self.state.seq + 1)
        self._changes.append(
            Change(self.state.seq, kind, track, event, to_datetime(clock), members, message, **turnover)
        )
        note_change(self._tracks, self._changes[-1])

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
        for part in parts:
            joined = [user for user in part.users if user not in earlier]
            self._log("changed", event, clock, track, part, message, joined=joined, left=left)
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
