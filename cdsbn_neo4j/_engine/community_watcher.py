"""A watch of communities: its answers at each step, and how they change."""

from __future__ import annotations

from dataclasses import replace

from .._base.errors import TooLargeError
from .._base.progress import log
from .._base.query import Query
from .._base.text import quoted
from .._communities import peeling
from .._communities.answers import Packed
from .._communities.continuous_query import ContinuousQuery
from .records import Finding, WatchStart, members_of
from .watcher import Watcher, tracks_of

_MOST_EDGES = 10_000_000  # In all the answers that a watch holds.
# A try that ends in overload can be costly. So the next waits until this share of the edges has changed.
_TURNOVER = 0.2


class CommunityWatcher(Watcher):
    def __init__(self, start: WatchStart, query: Query) -> None:
        super().__init__(start)
        state = start.state
        self.standing = ContinuousQuery(start.graph, query, peeling.FORCED if state.force else peeling.WATCH)
        self.add, self._held = self.standing.add, start.findings
        self._changes_to_await = 0.0

    def _add_while_overloaded(self, user: str, item: str, delta: int) -> bool:
        self._changes_to_await -= 1
        self.standing.add(user, item, delta)
        return True

    def is_behind(self, event: int, clock: int | None) -> bool:
        return self.state.overloaded is not None

    def _findings(self) -> list[Finding]:
        return self._held

    def step(self, event: int, clock: int | None) -> bool:
        if self._changes_to_await > 0:
            return False
        try:
            if not self.standing.update() and not self.state.overloaded:
                return True
            answers = self.standing.answers()
            if not self.state.force and sum(packed.size for packed in answers) > _MOST_EDGES:
                raise peeling.refuse(f"its answers hold more than {_MOST_EDGES:,} edges", of_all_centers=True)
        except TooLargeError as error:
            self.add, self._changes_to_await = self._add_while_overloaded, _TURNOVER * len(self.standing)
            if not self.state.overloaded:
                log.warning(
                    "Watch %s is overloaded, and keeps its last answers. %s", quoted(self.state.name), error
                )
                self.state = replace(self.state, overloaded=str(error))
                self._log("overloaded", event, clock, message=str(error))
            return True
        if self.state.overloaded:
            self.state, self.add = replace(self.state, overloaded=None), self.standing.add
            self._log("recovered", event, clock, message="The watch is within reach again, and up to date.")
        self._hold(answers, event, clock)
        return True

    def _hold(self, answers: list[Packed], event: int, clock: int | None) -> None:
        """If any of a track's parts changes, all are logged."""
        # A watch that steps by events is the paper's continuous query, whose answers each have a track.
        tracks = tracks_of(answers, self._held, parts_share=bool(self.state.step and self.state.step.timed))
        before = _by_track(self._held)
        self._held = [
            Finding(packed, track or self._new_track()) for packed, track in zip(answers, tracks, strict=True)
        ]
        after = _by_track(self._held)
        for track, parts in before.items():
            if track not in after:
                self._log("vanished", event, clock, track, members_of(parts[-1]))
        for track, parts in after.items():
            if track not in before:
                self._log("appeared", event, clock, track, members_of(parts[0]))
            elif [part.id for part in parts] != [part.id for part in before[track]]:
                users = (user for part in before[track] for user in part.graph.users)
                self._log_changed(event, clock, track, users, list(map(members_of, parts)))


def _by_track(findings: list[Finding]) -> dict[str | None, list[Packed]]:
    parts: dict[str | None, list[Packed]] = {}
    for one in findings:
        parts.setdefault(one.track, []).append(one.packed)
    return parts
