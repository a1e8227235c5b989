"""Asking a watch's log by time. Its outline says which changes are needed, and only those are read in full."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

from .._base import option
from .._base.changes import Change
from .._base.errors import ChangesGoneError, InputError
from .._base.text import quoted
from .._base.times import iso
from .._engine.history import Reports, in_order, latest_reports, net_changes, still_open
from .._engine.records import WatchState, open_tracks
from . import watches
from .connection import Run
from .header import Header


class History:
    """A moment is given as the `seq` of the last change before it."""

    def __init__(self, run: Run, header: Header, name: str) -> None:
        self._run, self._header, self._name = run, header, name
        self.state = watches.get(run, header, name, WatchState).state
        self._outline, self._sizes = watches.read_outline(run, header, name, self.state.seq)

    def seq_at(self, time: datetime) -> int:
        """A change with no time was logged before the graph had a clock."""
        if self._header.clock is None and self._header.events:
            raise InputError(
                f"The events of graph {quoted(self._header.name)} have no times, so it has no past to ask by time."
            )
        oldest = next((one for one in self._outline if one.seq >= self.state.first - 1), None)
        if self.state.first > 1 and oldest and oldest.time and time < oldest.time:
            raise self._gone(f"It keeps its past from {iso(oldest.time)} on")
        return max((one.seq for one in self._outline if not one.time or one.time <= time), default=0)

    def between(self, since: int, until: int) -> list[Change]:
        return list(watches.read_changes(self._run, self._header, self._name, since, until))

    def held(self, seq: int) -> Reports:
        """Each track that was open, as it had last been reported."""
        reports = latest_reports(one for one in self._outline if one.seq <= seq)
        full = self._in_full(in_order(still_open(reports)))
        return latest_reports([*self._begun_before_the_log(seq, reports), *full])

    def net(self, since: int, until: int) -> list[Change]:
        """A track that came and went is given at its largest."""
        last, largest = dict[str, Change](), dict[str, Change]()
        for one in self._outline:
            if since < one.seq <= until and one.track:
                last[one.track] = one
                largest[one.track] = max(
                    largest.get(one.track, one), one, key=lambda one: self._sizes[one.seq]
                )
        before, after = self.held(since), self.held(until)
        for one in self._in_full([largest[track] for track in last.keys() - before.keys() - after.keys()]):
            last[str(one.track)] = replace(last[str(one.track)], community=one.community)
        return net_changes(before, after, last)

    def _in_full(self, some: list[Change]) -> list[Change]:
        return watches.changes_at(self._run, self._header, self._name, [one.seq for one in some])

    def _begun_before_the_log(self, seq: int, reported: Reports) -> list[Change]:
        """Format 2 kept no reports of the open tracks when it trimmed. One that has not changed since is known."""
        if self.state.first == 1:
            return []
        following = {
            one.track: one for one in reversed(self._outline) if one.seq > seq and one.track not in reported
        }
        if any(one.kind == "changed" for one in following.values()):
            raise self._gone("An earlier release has trimmed what it held then")
        ended = self._in_full([one for one in following.values() if one.kind == "vanished"])
        now = open_tracks(self.state, watches.read_findings(self._run, self._header, self._name))
        unchanged = (track for track in now if track not in reported and track not in following)
        return [*ended, *(Change(0, "appeared", track, 0, None, now[track]) for track in unchanged)]

    def _gone(self, cause: str) -> ChangesGoneError:
        return ChangesGoneError(
            f"Watch {quoted(self._name)} no longer keeps that time. {cause}. "
            f"To keep more from now on, edit it with {option.KEEP('400d')}."
        )
