"""A watch's log of changes."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence

from .._model.change import Change, Members
from . import ownership, paging, tracks, verdicts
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


def rewrite(run: Run, header: Header, name: str, changes: Sequence[Change]) -> None:
    nothing = dict.fromkeys([*Members.__annotations__, "joined", "left"])
    for some in paging.slices(changes):
        run("correct/changes", log=header.key + name, changes=[nothing | _row(change) for change in some])


def read(
    run: Run, header: Header, name: str, since: int, until: int, about: str | None = None
) -> Iterator[Change]:
    """With `about`, only those of that track, or of the group with that id."""
    for start in range(since, until, _PAGE):
        page = run(
            "watch/changes", log=header.key + name, since=start, until=min(start + _PAGE, until), about=about
        )
        yield from map(_change, page["changes"])


def _row(change: Change) -> Row:
    row = change.to_dict()
    row = (
        (row.pop("community") or {})
        | row
        | verdicts.flat(change.community.verdict if change.community else None)
    )
    if "traits" in row:
        row["traits"] = json.dumps(row["traits"])
    return {name: value for name, value in row.items() if value != [] or name in ("users", "items")}


def _change(row: Row) -> Change:
    verdict = verdicts.pop_likeness(row)
    row |= {"verdict": verdict and verdict._asdict(), "traits": json.loads(row["traits"] or "null")}
    members = {name: value for name in Members.__annotations__ if (value := row.pop(name)) is not None}
    turnover = {name: row[name] or [] for name in ("joined", "left")}
    return Change._from_dict(row | turnover | {"community": members or None})
