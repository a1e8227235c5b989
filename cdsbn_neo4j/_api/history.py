"""Asking watches about their past."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from typing import Any, TypeAlias

from .._base import option
from .._base.changes import Change, top_items_in
from .._base.errors import InputError
from .._base.times import iso, parse_duration, to_datetime
from .._engine.history import in_order
from .._engine.records import holds_rings
from .._input.stream.at_once import instant
from .._jobs.amend import with_remembered
from .._results.history import Changes, PastGroups
from .._results.origin import Origin
from .._store import fetch, watches
from .._store.connection import Run
from .._store.header import Header
from .._store.history import History

When: TypeAlias = datetime | date | timedelta | str | int


def _time(header: Header, given: Any) -> datetime:
    """A duration counts back from the graph's clock."""
    with suppress(InputError, OverflowError):
        return (to_datetime(header.clock) or datetime.now(UTC)) - timedelta(
            microseconds=parse_duration("", given).size
        )
    time = to_datetime(instant(given, with_remembered(header, {})))
    if time is None:
        raise InputError("Give a time, such as 2026-03-14T21:15, or a duration before the clock, such as 1d.")
    return time


def titles_in(run: Run, header: Header, changes: Iterable[Change]) -> dict[str, str]:
    items = top_items_in(changes)
    return Origin(fetch.items(run, header, items).catalog).titles(items)


def held_at(run: Run, header: Header, name: str, when: When) -> PastGroups:
    history, time = History(run, header, name), _time(header, when)
    held = history.held(history.seq_at(time))
    tracks = {track: [one.community for one in parts if one.community] for track, parts in held.items()}
    return PastGroups(tracks, time, titles_in(run, header, in_order(held)), holds_rings(history.state))


def of_watch(
    run: Run, header: Header, name: str, since: When | None, until: When | None, net: bool
) -> Changes:
    changes = _changes(run, header, name, since, until, net)
    return Changes(changes, titles_in(run, header, changes))


def of_watches(
    run: Run, header: Header, names: Sequence[str], since: When | None, until: When | None, net: bool
) -> Changes:
    names = list(dict.fromkeys(names)) or [state.name for state in watches.states(run, header)]
    if len(names) > 1 and _seq(since):
        raise InputError(
            f"Each watch numbers its own changes. Give {option.SINCE} a time, or name one watch."
        )
    changes = [
        replace(one, watch=name) for name in names for one in _changes(run, header, name, since, until, net)
    ]
    if not net:
        changes.sort(
            key=lambda one: one.event if header.clock is None else (one.time is not None, one.time, one.event)
        )
    return Changes(changes, titles_in(run, header, changes))


def _seq(since: When | None) -> int | None:
    if isinstance(since, str) and re.fullmatch("-?[0-9]{1,18}", since.strip()):
        since = int(since)
    return option.SINCE.checked(since) if isinstance(since, numbers.Number) else None


def _changes(
    run: Run, header: Header, name: str, since: When | None, until: When | None, net: bool
) -> list[Change]:
    seq = _seq(since)
    start = None if since is None or seq is not None else _time(header, since)
    end = None if until is None else _time(header, until)
    if not (start or end or net):
        return watches.changes_after(run, header, name, seq)
    if start and end and start > end:
        raise InputError(f"The span ends at {iso(end)}, before it begins at {iso(start)}.")
    history = History(run, header, name)
    if seq is not None:
        watches.check_kept(history.state, seq)
    first = history.seq_at(start) if start else history.state.first - 1 if seq is None else seq
    last = max(first, history.seq_at(end) if end else history.state.seq)
    return (history.net if net else history.between)(first, last)
