"""From raw blocks to checked rows, with a message for each bad one."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import compress, count
from typing import Any

from ..._base import option, read_option
from ..._base.errors import InputError
from ..._base.text import quoted
from ..._base.times import iso, to_datetime
from ..blocks import Blocks, RowBlock, cell_text
from ..names import plain
from ..options import Settings
from . import doubts
from .cells import (
    NO_IDS,
    NULLS,
    WeightParser,
    all_composed,
    convert_each,
    to_ids,
    to_keywords,
    to_named_ids,
    to_title,
)
from .columns import choose_roles
from .roles import Roles, interpret, is_tuples, later_changes
from .rows import Rows
from .times import AmbiguousDate, TimeParser, about_ambiguous_date

# Counted from 1858, 1900 or 1970, from the year 1, or as a Julian day.
_RECENT_DAY = re.compile("[1-6][0-9]{4}|7[234][0-9]{4}|24[0-9]{5}")


class RowParser:
    """Checks the blocks of one source.

    One date that shows the order of day and month settles it for all, so `reread` is searched for one. If
    there is none, such dates are refused where times matter, and are None elsewhere. `since` is the time that
    the stream has reached.
    """

    def __init__(
        self,
        source: str,
        settings: Settings,
        reread: Callable[[], Blocks] | None = None,
        since: int | None = None,
    ) -> None:
        self.source = source
        self._settings = settings
        self._reread = reread
        self._roles_by_shape: dict[object, Roles] = {}
        self._of_mappings: Roles = {}
        self._times = TimeParser(settings, since)
        self._weights = {local: WeightParser(settings, local) for local in (False, True)}
        self._phrases = self._may_count_days = False

    def parse(self, block: RowBlock, start: int = 0, doubting: bool = True) -> Rows:
        """The rows before `start` were taken earlier. Where all were, there is no use in `doubting` them."""
        if block.doubt and doubting:
            self._settings.doubt(block.doubt)
        rows = Rows(self.source, block, {})
        rows.faults = {at: f"{rows.place(at)}: {fault}" for at, fault in block.faults.items()}
        if not block or len(rows.faults) < len(block) or block.ragged:
            rows.roles = self.roles(block)
        if block and rows.roles:
            self._fill(rows, start)
            if doubting:
                doubts.look_at(rows, self._settings, start)
        if block.forgiving and self._settings.given("on_error") != "stop":
            rows.harmless = {at for at in rows.faults if rows.blamed.get(at) not in ("weight", "time")}
        return rows

    def roles(self, block: RowBlock) -> Roles:
        interpret(block, self._settings)
        shape = (block.names, block.width)
        if shape not in self._roles_by_shape:
            roles = choose_roles(self.source, block, self._settings, self._of_mappings if block.keyed else {})
            if block.keyed:  # Mappings add names as they go, and never return to an earlier set.
                self._of_mappings = roles
                self._roles_by_shape.clear()
            if not block:  # Its values may yet change a guess.
                return roles
            self._roles_by_shape[shape] = roles
            self._check_unit(Rows(self.source, block, {}, roles))
        return self._roles_by_shape[shape]

    def _fill(self, rows: Rows, start: int) -> None:
        block = rows.block
        rows.cells = {
            role: choice.cells(block, self._empty(block, role)) for role, choice in rows.roles.items()
        }
        rows.left_out = left_out(block, rows.roles, rows.cells, self._settings)
        for role in rows.roles:
            problems: dict[int, str] = {}
            rows.columns[role] = self._convert(rows, role, problems)
            if role in ("user", "item") and not self._settings.as_in_format_2:
                rows.columns[role] = all_composed(rows.columns[role])
            if problems and role in ("user", "item"):
                _show_markers(rows, role, problems)
            for at in problems.keys() - rows.left_out.keys():
                _blame(rows, at, role, problems[at])
        if "time" in rows.columns:
            self._times.settle_repeated_hour(rows.cells["time"], rows.columns["time"], start)
        if block.record_times and self._settings.kind == "events":
            _fill_times(rows, block.record_times)

    def _empty(self, block: RowBlock, role: str) -> frozenset[str]:
        """The cells that say that there is no value. A server's log has its own way to say so."""
        if self._settings.as_in_format_2 or block.of_server:
            return frozenset()
        is_exported_id = role in ("user", "item") and not is_tuples(block)
        return NO_IDS if is_exported_id and not self._settings.given("as_is") else NULLS

    def _convert(self, rows: Rows, role: str, problems: dict[int, str]) -> list[Any]:
        values = rows.cells[role]
        if role == "weight":
            weights = self._weights[rows.block.local_numbers]
            return convert_each(values, weights.convert, problems, repeats=True)
        if role == "time":
            return self._convert_times(rows, problems)
        if role == "keywords":
            name = rows.roles[role].name
            self._phrases = (
                self._phrases
                or plain(name) in ("tag", "keyword")
                or any(isinstance(value, str) and "|" in value for value in values)
            )
            split = partial(to_keywords, phrases=self._phrases, spaced=name.endswith(":token_seq"))
            return convert_each(values, split, problems, repeats=True)
        if role == "title":
            return convert_each(values, to_title, problems, repeats=True)
        if each := rows.roles[role].each:
            named = convert_each(values, partial(to_named_ids, [one.name for one in each]), problems)
            empty = (at for at, items in enumerate(named) if items == () and at not in rows.faults)
            rows.left_out = dict.fromkeys(empty, "with no item") | rows.left_out
            return named
        return to_ids(values, problems)

    def _convert_times(self, rows: Rows, problems: dict[int, str]) -> list[int | None]:
        if self._may_count_days:
            return [None] * len(rows.block)
        with suppress(AmbiguousDate):
            return self._times.convert_all(rows.cells["time"], problems)
        if self._reread:
            self._search_for_order(self._reread())
            self._reread = None
        self._times.fall_back()
        times: list[int | None] = []
        for at, value in enumerate(rows.cells["time"]):
            found: dict[int, str] = {}
            try:
                times += convert_each([value], self._times.convert, found)
            except AmbiguousDate:
                if self._settings.timed:
                    raise InputError(_about_cell(rows, at, "time", value, about_ambiguous_date())) from None
                self._settings.warn(
                    f"{self.source}: the dates {about_ambiguous_date()} They are not needed here, and are left out."
                )
                times.append(None)
            if found:
                problems[at] = found[0]
        return times

    def _search_for_order(self, blocks: Blocks) -> None:
        other = RowParser(self.source, self._settings.lenient())
        with suppress(InputError):  # The reading proper reports it, when it gets there.
            for block in blocks:
                if block and not block.unterminated and "time" in (roles := other.roles(block)):
                    self._times.learn_order(roles["time"].cells(block))
                if self._times.order:
                    break

    def _check_unit(self, rows: Rows) -> None:
        """Without a header, whole numbers are a count, as in the files of the paper's authors."""
        time, settings = rows.roles.get("time"), self._settings
        if not time or settings.get("time_unit"):
            return
        first, is_date = cell_text(time.cells(rows.block)[0]), re.search("date|day", plain(time.name))
        days = re.fullmatch(r"([0-9]{1,7})([.,][0-9]+)?", first)
        if days and (is_date or ((rows.block.names or days[2]) and _RECENT_DAY.fullmatch(days[1]))):
            unit = read_option.TIME_UNIT
            problem = (
                f"may count days. Pass {unit('d')} for days since 1970, {unit('excel')} for a spreadsheet's, "
                f"{unit('julian')} for Julian days, or {unit('s')} for seconds."
            )
            message = _about_cell(rows, 0, "time", first, problem)
            if settings.timed:
                settings.doubt(message)
            elif not settings.given("as_is"):
                self._may_count_days = True
                settings.warn(f"{message} Times are not needed here, and are left out.")


def mark_stray(rows: Rows, at: int) -> None:
    _blame(rows, at, "time", "is far ahead of the rows around it, so the row is skipped and the clock stays.")
    rows.harmless.add(at)


def check_times(rows: Rows, needed: bool, latest: int | None) -> None:
    """Mark the rows that have no time although one is `needed`, or one after `latest`."""
    times = rows.columns.get("time")
    if needed and times is None and rows.columns:
        for at in range(len(rows.block)):
            rows.faults.setdefault(
                at,
                f"{rows.place(at)}: the event has no time, {_why_a_time()}. "
                f"Add a time column, or name it with {read_option.TIME_COLUMN}.",
            )
            rows.blamed.setdefault(at, "time")
    for at, moment in enumerate(times or ()):
        if moment is None and needed:
            _blame(rows, at, "time", f"is missing, {_why_a_time()}. Give the event a time.")
        elif moment is not None and latest is not None and moment > latest:
            _blame(
                rows,
                at,
                "time",
                f"is dated in the future. Mend it or, if it is a local time, pass {read_option.TIMEZONE}.",
            )


def _show_markers(rows: Rows, role: str, problems: dict[int, str]) -> None:
    """An id that was taken for an empty cell is named as it was typed."""
    typed = rows.roles[role].cells(rows.block, frozenset())
    for at in problems:
        if (marker := cell_text(typed[at])) in NO_IDS and typed[at] is not rows.cells[role][at]:
            real = "" if marker in NULLS else f" If it is a real id, pass {read_option.AS_IS}."
            problems[at] = (
                f"{quoted(marker)} stands for an empty cell. Fill in the id, or delete the row.{real}"
            )


def _blame(rows: Rows, at: int, role: str, problem: str) -> None:
    """A row keeps its first fault."""
    if at not in rows.faults:
        rows.faults[at], rows.blamed[at] = _about_cell(rows, at, role, rows.cells[role][at], problem), role


def _about_cell(rows: Rows, at: int, role: str, value: object, problem: str) -> str:
    if isinstance(value, _RecordTime):
        return f"{rows.place(at)}: the record's time {iso(to_datetime(value))} {problem}"
    if role not in rows.roles:
        return f"{rows.place(at)}: the {role} {problem}"
    shown = "" if value is None or (isinstance(value, str) and not value) else f" {quoted(cell_text(value))}"
    subject = "keyword list" if role == "keywords" else role
    return f"{rows.place(at)}, column {rows.roles[role].name}: the {subject}{shown} {problem}"


class _RecordTime(int):
    """Stands in the cells for a time that came with its row, and not in it."""


def _fill_times(rows: Rows, record_times: Sequence[int | None]) -> None:
    times = rows.columns.get("time") or [None] * len(record_times)
    cells = list(rows.cells.get("time") or times)
    for at, moment in enumerate(record_times):
        if times[at] is None and moment is not None:
            times[at], cells[at] = moment, _RecordTime(moment)
    rows.columns["time"], rows.cells["time"] = times, cells


def _why_a_time() -> str:
    return f"and one is needed where the window is a duration, or with {option.AT}"


# The entries of a log that are sound, but are no events.

STATIC = "for images, styles, scripts and fonts"
_CHANGES = "of change events that update or delete a row, since only an insert is an event"
# Not documents, archives or data: people choose those, and scanners probe for them.
_STATIC = re.compile(
    r"[^?]*\.(a?png|avif|bmp|cur|gif|ico|jpe?g|svg|tiff?|webp"
    r"|css|[cm]?js|map|wasm|webmanifest|eot|[ot]tf|woff2?)(?:[?;]|$)",
    re.IGNORECASE,
)
# Safari asks every site for several of these by itself, so its users would be a ring wherever they are missing.
_UNASKED = re.compile("/apple-touch-icon")


def left_out(
    block: RowBlock, roles: Roles, cells: dict[str, list[Any]], settings: Settings
) -> dict[int, str]:
    """By index, words that complete "requests ..." or "entries ..."."""
    reasons: dict[int, str] = {}
    for role in ("item", "user") if block.meanings else ():
        if not all(cells[role]):
            reason = f"with no {roles[role].name}"
            reasons |= {at: reason for at, cell in enumerate(cells[role]) if not cell}
    if "path" in block.meanings and not settings.get("keep_static"):
        paths = block.meanings["path"].cells(block)
        static = set(filter(_STATIC.match, set(paths)))
        requests = list(compress(count(), map(static.__contains__, paths))) if static else []
        if requests and "status" in block.meanings and not settings.as_in_format_2:
            statuses = block.meanings["status"].cells(block)
            requests = [
                at for at in requests if statuses[at][:1] not in ("4", "5") or _UNASKED.match(paths[at])
            ]
        reasons |= dict.fromkeys(requests, STATIC)
    if "user" in roles and "before" not in roles["user"].name:
        reasons |= dict.fromkeys(later_changes(block), _CHANGES)
    return (
        {at: reason for at, reason in reasons.items() if at not in block.faults} if block.faults else reasons
    )
