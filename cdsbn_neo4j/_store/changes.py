"""A watch's log of changes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from .._model.change import Change, Members
from . import ownership, paging, tracks
from .connection import Row, Run
from .header import Header

_PAGE = 1000


def append(run: Run, header: Header, name: str, changes: Sequence[Change], first: int) -> None:
    """Also forget those whose `seq` is below `first`, and the tracks whose end they tell."""
    for some in paging.slices(changes) or [()]:
        rows = list(map(_row, some))
        found = run(
            "watch/log_changes",
            log=header.key + name,
            graph=header.name,
            name=name,
            changes=rows,
            first=first,
        )
        ownership.release(run, found["old"])
        tracks.forget(run, header, name, found["ended"])


def read(run: Run, header: Header, name: str, since: int, until: int) -> Iterator[Change]:
    for start in range(since, until, _PAGE):
        page = run("watch/changes", log=header.key + name, since=start, until=min(start + _PAGE, until))
        yield from map(_change, page["changes"])


def _row(change: Change) -> Row:
    row = change.to_dict()
    return (row.pop("community") or {}) | row


def _change(row: Row) -> Change:
    members = {name: value for name in Members.__annotations__ if (value := row.pop(name)) is not None}
    return Change._from_dict(row | {"community": members or None})
