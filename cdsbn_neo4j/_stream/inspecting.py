"""Reading a source only to tell how it is read."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from .._model import read_option
from .._model.errors import InputError
from .._model.inspection import Inspection
from .._model.progress import Advance
from .._model.span import to_datetime
from .._readers import EventSource, ReadOptions
from .._readers.blocks import RowBlock
from .._readers.fields.columns import Roles, unused
from .._readers.fields.lookalikes import Lookalikes
from .._readers.fields.rejects import Rejects
from .._readers.fields.rows import Rows
from .._readers.names import ORDER
from .._readers.settings import Settings
from .whole import Reading

_FIRST_EVENTS = 5
_WITHOUT = {
    "weight": "each event weighs 1",
    "time": "events have no time",
    "keywords": "an items file can give them",
}


def inspect_source(given: EventSource, options: ReadOptions, advance: Advance) -> Inspection:
    """It writes no rejects file, and its warnings are in the result and not in the log."""
    settings = Settings(options, "events").silent()
    reading = Reading(given, settings)
    reading.rejects = rejects = _Unkept(settings)
    found, users, items = Inspection(reading.source.name), dict[str, None](), dict[str, None]()
    times: list[int] = []

    def note_format(block: RowBlock) -> None:
        if block.format and block.format not in found.formats:
            found.formats.append(block.format)

    def note_rows(rows: Rows) -> None:
        found.rows += len(rows.block)
        advance(len(rows.block))
        if rows.roles and not found.columns:
            _describe(found, rows.block, rows.roles, settings)
        if len(found.first_events) < _FIRST_EVENTS and (kept := rows.kept()):
            events = zip(rows.spread(kept), rows.ids("item", kept), strict=True)
            found.first_events += (
                _event(rows, *event) for event in islice(events, _FIRST_EVENTS - len(found.first_events))
            )

    reading.on_block, reading.on_rows = note_format, note_rows
    try:
        for events in reading:
            users |= dict.fromkeys(events.users)
            items |= dict.fromkeys(events.items)
            times += (time for time in events.times if time is not None)
            times = [min(times), max(times)] if times else []
    except InputError as error:
        found.error = str(error)
    Lookalikes(settings.warn).note(users, items)
    found.events, found.users, found.items = reading.tally.events - reading.repeated, len(users), len(items)
    found.bad_rows, found.left_out = rejects.count, dict(reading.tally.left_out)
    found.first_time, found.last_time = map(to_datetime, times) if times else (None, None)
    found.warnings, found.error = settings.warnings, rejects.first_stop or found.error
    return found


class _Unkept(Rejects):
    """Goes on past every bad row, and keeps none."""

    first_stop: str | None = None

    def handle(self, rows: Rows, at: int) -> None:
        try:
            super().handle(rows, at)
        except InputError as error:
            self.first_stop = self.first_stop or str(error)
            self.count += 1

    def keep(self, rows: Rows, at: int, reason: str) -> None:
        pass


def _describe(found: Inspection, block: RowBlock, roles: Roles, settings: Settings) -> None:
    for role in ORDER["events"][:-1]:
        name, why = (roles[role].name, roles[role].why) if role in roles else (None, _WITHOUT[role])
        found.columns.append(
            {"role": role, "column": name, "why": why, "flag": read_option.column(role).flag}
        )
    found.unused = unused(block, roles)
    found.flags = {
        read_option.BY_NAME[option].flag: words
        for option, words in _guesses(block, roles)
        if settings.given(option) is None
    }


def _guesses(block: RowBlock, roles: Roles) -> Iterator[tuple[str, str]]:
    """The options that bear on this input, each with what it does."""
    if "path" in block.meanings:
        yield "keep_static", "counts requests for images, styles, scripts and fonts"
        yield "keep_query", "keeps the query strings of paths"
    if block.unit == "line":
        yield "input_format", "names the format"
        yield "encoding", "names the encoding"
        if not (block.of_server or block.keyed or block.standard_order):
            yield "header", f"reads the first row as names, and {read_option.HEADER(False)} as data"
    if "weight" in roles:
        yield "weight_scale", "multiplies the weights"
    if "time" in roles and not block.of_server:
        first = next(iter(roles["time"].columns[0].sample(block)), "")
        if str(first).replace(".", "").isdigit() and str(first).count(".") < 2:
            yield "time_unit", "gives the unit of times that are numbers"
        else:
            yield "timezone", "gives the zone of times that name none, in place of UTC"
            if isinstance(first, str) and not first[:4].isdigit():
                yield "date_order", "says whether the day or the month comes first"


def _event(rows: Rows, at: int, item: str) -> dict[str, object]:
    cells = {role: column[at] for role, column in rows.columns.items()}
    return {
        "user": cells["user"],
        "item": item,
        "weight": cells.get("weight", 1),
        "time": None if cells.get("time") is None else to_datetime(cells["time"]),
        "keywords": [dict(cells["item"])[item]]
        if rows.has_several_items
        else list(cells.get("keywords", ())),
    }
