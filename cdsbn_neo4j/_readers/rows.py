"""From raw blocks to checked columns, with a message for each bad row."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any

from .._model.errors import InputError
from .._model.events import Events
from .._model.text import quoted
from .blocks import Block, Blocks, cell_text, convert_each
from .columns import Layout, choose_columns, label
from .dates import AmbiguousDate, is_time_of_day
from .ids import to_ids
from .keywords import CatalogBuilder, to_keywords, to_title
from .names import plain
from .settings import Settings
from .times import AMBIGUOUS, Times
from .weights import Weights


@dataclass(slots=True)
class Rows:
    """The columns of a block, by role. The cells of a row with a fault are not to be used."""

    source: str
    block: Block
    columns: dict[str, list[Any]]
    faults: dict[int, str]

    def runs(self, start: int = 0) -> Iterator[tuple[int, int]]:
        """Each run of good rows as (start, stop). Unless `stop` is the end, the row there is bad."""
        for bad in sorted(self.faults):
            if bad >= start:
                yield start, bad
                start = bad + 1
        yield start, len(self.block)

    def add_events(self, events: Events, catalog: CatalogBuilder, start: int, stop: int) -> None:
        columns = self.columns
        if start == stop:
            return
        events.users += columns["user"][start:stop]
        events.items += columns["item"][start:stop]
        events.weights += columns["weight"][start:stop] if "weight" in columns else [1] * (stop - start)
        events.times += columns["time"][start:stop] if "time" in columns else [None] * (stop - start)
        if "keywords" in columns or "title" in columns:
            self.add_items(catalog, start, stop)

    def add_items(self, catalog: CatalogBuilder, start: int, stop: int) -> None:
        keywords, titles = self.columns.get("keywords"), self.columns.get("title")
        for at in range(start, stop):
            words, title = keywords[at] if keywords else [], titles[at] if titles else None
            if words or title or "user" not in self.columns:
                catalog.add(self.source, self.columns["item"][at], words, title)


class RowParser:
    """Checks the blocks of one source.

    Where times are `used`, dates whose order is not shown are refused, after `reread` has been
    searched for one that shows it. Elsewhere they become None.
    """

    def __init__(
        self, source: str, settings: Settings, used: bool = False, reread: Callable[[], Blocks] | None = None
    ) -> None:
        self._source = source
        self._settings = settings
        self._used = used
        self._reread = reread
        self._layouts: dict[object, Layout] = {}
        self._named: Layout = {}
        self._times = Times(settings)
        self._weights = {local: Weights(settings, local) for local in (False, True)}
        self._phrases = False

    def parse(self, block: Block) -> Rows:
        faults = {at: f"{self.place(block, at)}: {fault}" for at, fault in block.faults.items()}
        if block and len(faults) == len(block):
            return Rows(self._source, block, {}, faults)
        layout = self.layout(block)
        rows = Rows(self._source, block, {}, faults)
        for role, index in layout.items() if block else ():
            if role == "date":
                continue
            values = self._time_cells(block, layout) if role == "time" else block.column(index)
            problems: dict[int, str] = {}
            rows.columns[role] = self._convert(role, block, index, values, problems)
            for at, problem in problems.items():
                faults.setdefault(at, self._about_cell(block, at, role, values[at], problem))
        return rows

    def check_times(self, rows: Rows, needed: bool, latest: int | None) -> None:
        """Mark the rows that have no time although one is `needed`, or one after `latest`."""
        block, times = rows.block, rows.columns.get("time")
        if needed and times is None and rows.columns:
            for at in range(len(block)):
                rows.faults.setdefault(
                    at,
                    f"{self.place(block, at)}: the event has no time, and the graph's window is a duration. "
                    "Add a time column, or name it with --time-column.",
                )
        cells: list[Any] = []
        for at, moment in enumerate(times or ()):
            if moment is None and needed:
                problem = "is missing, and the graph's window is a duration. Give the event a time."
            elif moment is not None and latest is not None and moment > latest:
                problem = "is dated in the future. Mend it or, if it is a local time, pass --timezone."
            else:
                continue
            if at not in rows.faults:
                cells = cells or self._time_cells(block, self.layout(block))
                rows.faults[at] = self._about_cell(block, at, "time", cells[at], problem)

    def layout(self, block: Block) -> Layout:
        shape = (block.names, block.width)
        if shape not in self._layouts:
            named = block.names is not None
            layout = choose_columns(self._source, block, self._settings, self._named if named else {})
            if named:  # Mappings add names as they go, and never return to an earlier set.
                self._named = layout
                self._layouts.clear()
            self._layouts[shape] = layout
            self._notice_lookalikes(block, layout)
        return self._layouts[shape]

    def place(self, block: Block, at: int) -> str:
        return f"{self._source}, {block.unit} {block.numbers[at]}"

    def _about_cell(self, block: Block, at: int, role: str, value: object, problem: str) -> str:
        column = label(block, self.layout(block)[role])
        shown = (
            "" if value is None or (isinstance(value, str) and not value) else f" {quoted(cell_text(value))}"
        )
        subject = "keyword list" if role == "keywords" else role
        return f"{self.place(block, at)}, column {column}: the {subject}{shown} {problem}"

    def _convert(
        self, role: str, block: Block, index: int, values: list[Any], problems: dict[int, str]
    ) -> list[Any]:
        if role == "weight":
            return convert_each(values, self._weights[block.local_numbers].convert, problems, repeats=True)
        if role == "time":
            return self._convert_times(block, values, problems)
        if role == "keywords":
            self._phrases = (
                self._phrases
                or plain(label(block, index)) in ("tag", "keyword")
                or any(isinstance(value, str) and "|" in value for value in values)
            )
            return convert_each(values, partial(to_keywords, phrases=self._phrases), problems, repeats=True)
        if role == "title":
            return convert_each(values, to_title, problems, repeats=True)
        return to_ids(values, problems)

    def _convert_times(self, block: Block, values: list[Any], problems: dict[int, str]) -> list[int | None]:
        with suppress(AmbiguousDate):
            return self._times.convert_all(values, problems)
        if self._used and self._reread:
            self._search_for_order(self._reread())
            self._reread = None
        self._times.fall_back()
        times: list[int | None] = []
        for at, value in enumerate(values):
            found: dict[int, str] = {}
            try:
                times += convert_each([value], self._times.convert, found)
            except AmbiguousDate:
                if self._used:
                    raise InputError(self._about_cell(block, at, "time", value, AMBIGUOUS)) from None
                self._settings.warn(
                    f"{self._source}: the dates {AMBIGUOUS} "
                    "Times are not used here, but to ingest such dates needs the flag."
                )
                times.append(None)
            if found:
                problems[at] = found[0]
        return times

    def _search_for_order(self, blocks: Blocks) -> None:
        other = RowParser(self._source, self._settings)
        with suppress(InputError):  # The reading proper reports it, when it gets there.
            for block in blocks:
                if block and not block.unterminated and "time" in (layout := other.layout(block)):
                    self._times.learn_order(self._time_cells(block, layout))
                if self._times.order:
                    break

    def _time_cells(self, block: Block, layout: Layout) -> list[Any]:
        cells = block.column(layout["time"])
        if "date" not in layout:
            return cells
        return list(map(_on_day, block.column(layout["date"]), cells))

    def _notice_lookalikes(self, block: Block, layout: Layout) -> None:
        """Catch values that are valid as they stand, but were probably changed by a spreadsheet."""
        for role in ("user", "item") if block else ():
            cells = block.column(layout[role])[:100] if role in layout else [None]
            texts = [cell.strip() for cell in cells if type(cell) is str]
            if texts and all(re.fullmatch(r"[0-9]+[.,]0+|[0-9][.,][0-9]+E\+[0-9]+", text) for text in texts):
                self._settings.warn(
                    f"{self._source}: {role} ids such as {quoted(texts[0])} look like reformatted numbers. "
                    "They are kept as typed: export the column as text if that is wrong."
                )
        if block and self._used and "time" in layout and not self._settings.get("time_unit"):
            first = cell_text(block.column(layout["time"])[0]).strip()
            is_date = "date" in plain(label(block, layout["time"]))
            if re.fullmatch(r"[345][0-9]{4}([.,][0-9]+)" + "?" * is_date, first):
                problem = (
                    "could count seconds or a spreadsheet's days. Pass --time-unit s or --time-unit excel."
                )
                raise InputError(self._about_cell(block, 0, "time", first, problem))


def _on_day(day: Any, clock: Any) -> Any:
    """A time of day joined to its date. Any other time stands alone."""
    if is_time_of_day(clock):
        day = day.date() if isinstance(day, datetime) else day
        return f"{day.isoformat() if isinstance(day, date) else cell_text(day).strip()} {str(clock).strip()}"
    return clock
