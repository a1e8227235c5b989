"""Logs that declare their fields in lines that start with `#`: the W3C format of IIS and CloudFront, and Zeek's."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import groupby, repeat
from operator import itemgetter

from ..._base.errors import InputError
from ..._base.events import MAX_COLUMNS
from ..._base.text import counted
from ..blocks import Blocks, Header, RowBlock, row_text
from ..names import HEADER_SEARCH_ROWS
from .delimited import SPACES, split_line
from .text import Text, cleaned, line_blocks, split_lines

_FIELDS = re.compile(r"#(Fields: ?|fields\t)", re.IGNORECASE)
_DIRECTIVE = re.compile(
    r"#((Software|Version|Remark|Time Format|(Start-|End-)?Date):|separator |(set_separator|\w+_field|path|open)\t)"
)

_Cells = Callable[[str], list[str]]


def recognises(text: Text) -> bool:
    if text.settings.given("input_format"):
        return False
    lines = _marked(split_lines(text.start.strip(), HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS])
    whole = lines if text.start.endswith(("\r", "\n")) else lines[:-1] or lines
    if any(map(_FIELDS.match, lines)) or (whole and all(map(_DIRECTIVE.match, whole))):
        return True
    return bool(text.inherited and _FIELDS.match(text.inherited[-1]))


def blocks(text: Text) -> Blocks:
    return line_blocks(text, _FieldLog(text).blocks)


def _marked(lines: list[str]) -> list[str]:
    """Without the byte-order marks that joining files leaves before their first lines."""
    return [line.lstrip("\ufeff") for line in lines]


class _FieldLog:
    """The `#` lines may come again, with other fields. A rotated file that lacks them keeps the last ones."""

    def __init__(self, text: Text) -> None:
        self._name = text.name
        self._directives: dict[str, str] = {}
        self._fields_line = ""
        for line in text.inherited or ():
            self._obey(line)

    def blocks(self, lines: list[str], numbers: list[int]) -> Iterator[RowBlock]:
        start, all_rows = 0, {"#", "\ufeff"}.isdisjoint(map(itemgetter(0), lines))
        runs = [(False, lines)] if all_rows else groupby(_marked(lines), lambda line: line[:1] == "#")
        for is_directive, group in runs:
            run = list(group)
            for line in run if is_directive else ():
                self._obey(line)
            if self._fields_line:  # With no rows, the block still tells the heading.
                yield self._block([] if is_directive else run, numbers[start : start + len(run)])
            elif not is_directive:
                raise InputError(
                    f"{self._name}, line {numbers[start]}: no #Fields line comes before it. Add one."
                )
            start += len(run)

    def _obey(self, line: str) -> None:
        if _FIELDS.match(line):
            self._fields_line = line.rstrip()
        elif directive := _DIRECTIVE.match(line):
            self._directives[directive[1].strip(": \t")] = line

    def _setting(self, name: str, default: str = "") -> str:
        return self._directives.get(name, f"#{name} {default}")[len(name) + 2 :].strip()

    def _heading(self) -> Header:
        needed = (self._directives.get(name) for name in ("unset_field", "empty_field", "Time Format"))
        return (*filter(None, needed), self._fields_line)

    def _block(self, lines: list[str], numbers: list[int]) -> RowBlock:
        is_zeek, declared = self._fields_line[7:8] == "\t", self._fields_line[8:]
        with_commas = "," in declared and not is_zeek
        fields = [name.strip() for name in split_line(declared, "," if with_commas else SPACES)]
        if len(fields) > MAX_COLUMNS:
            raise InputError(f"{self._name} has over {MAX_COLUMNS:,} fields, which is the limit. Drop some.")
        tabbed = is_zeek or any(line.count("\t") >= len(fields) - 1 for line in lines[:3])
        delimiter, width = "\t" if tabbed else "," if with_commas else SPACES, len(fields)
        flat, faults = _all_cells(lines, delimiter, width)
        unset = {self._setting("unset_field", "-"), self._setting("empty_field", "(empty)" * is_zeek)}

        @cache
        def cells(name: str) -> list[str]:
            if name in derived:
                return derived[name](cells)
            return cleaned(flat[fields.index(name) :: width], unset)

        derived = self._timestamp(fields)
        names = (*fields, *derived)
        return RowBlock(
            names,
            len(names),
            lambda at: cells(names[at]),
            numbers[: len(lines)],
            faults=faults,
            written=lambda: [row_text(_split(line, delimiter, width)) for line in lines],
            format="Zeek log" if is_zeek else "W3C log",
            heading=self._heading(),
            of_server=True,
            forgiving=True,
        )

    def _timestamp(self, fields: list[str]) -> dict[str, Callable[[_Cells], list[str]]]:
        """How to make that column, if there are times of day."""
        named, day = {field.lower(): field for field in fields}, self._setting("Date").partition(" ")[0]
        zone = "" if self._setting("Time Format") == "Local" else "Z"

        def moments(cells: _Cells) -> list[str]:
            times = cells(named["time"])
            days = cells(named["date"]) if "date" in named else [day] * len(times)
            return [time and f"{date} {time}{zone}" for date, time in zip(days, times, strict=True)]

        return {"timestamp": moments} if "time" in named and ("date" in named or day) else {}


def _all_cells(lines: list[str], delimiter: str, width: int) -> tuple[list[str], dict[int, str]]:
    """The cells, row after row, and the faults. A row of another width has empty cells."""
    if set(map(str.count, lines, repeat(delimiter))) == {width - 1}:
        text = delimiter.join(lines)
        cells = text.split(delimiter)
        if delimiter == "\t" or ('"' not in text and all(cells)):
            return cells, {}
    cells, faults = [], {}
    for at, line in enumerate(lines):
        if len(row := _split(line, delimiter, width)) != width:
            faults[at] = f"the row has {counted(len(row), 'field')}, not {width}. It may be cut off."
        cells += [""] * width if at in faults else row
    return cells, faults


def _split(line: str, delimiter: str, width: int) -> list[str]:
    """W3C allows quoted fields, but IIS and Zeek write a quote as any other character."""
    cells = line.split(None if delimiter == SPACES else delimiter, MAX_COLUMNS)
    if '"' in line and delimiter != "\t" and len(unquoted := split_line(line, delimiter)) == width:
        return unquoted
    return cells
