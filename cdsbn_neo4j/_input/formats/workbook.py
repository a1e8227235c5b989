"""Excel workbooks."""

from __future__ import annotations

import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from ..._base import read_option
from ..._base.errors import InputError, require
from ..._base.text import quoted
from ..blocks import BLOCK_ROWS, RowBlock, from_rows
from ..names import HEADER_SEARCH_ROWS, header_names, known_header, other_header
from ..options import Settings
from .packing import Content, damage_reported

_SHEET_ROWS = 1 << 20  # Excel's own limit.
_STRICT = re.compile(rb'(?<=")http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/')
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_PROLOGUE_BYTES = 1 << 20  # The namespaces of a part stand at its start.

_Row = tuple[int, list[Any]]


def recognises(content: Content) -> bool:
    return content.zip is not None and "xl/workbook.xml" in content.zip.namelist()


def blocks(content: Content) -> Iterator[RowBlock]:
    name, settings = content.name, content.settings
    openpyxl = require("openpyxl", "excel")
    with damage_reported(name, LookupError, SyntaxError, TypeError):
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(_transitional(content), read_only=True, data_only=True)
        starts = {
            sheet: [list(map(str, row)) for _, row in start]
            for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            if (start := list(islice(_rows(sheet), HEADER_SEARCH_ROWS)))
        }
        sheets, doubt = _chosen(starts, name, settings)
        for sheet in starts if not doubt else ():
            if sheet not in sheets:
                settings.tell(f"{name}: passed over the sheet {quoted(sheet.title)}.")
        for sheet in sheets:
            for block in _blocks_of(sheet, starts[sheet], settings):
                block.unit = f"sheet {quoted(sheet.title)}, row" if len(sheets) > 1 else "row"
                block.local_numbers, block.format, block.doubt = True, "Excel workbook", doubt
                yield block


def _chosen(
    starts: dict[Any, list[list[str]]], name: str, settings: Settings
) -> tuple[list[Any], str | None]:
    """The sheets to read, and any doubt of that. Where some have the usual columns, the others hold no rows."""
    wanted = settings.given("sheet")
    sheets = [sheet for sheet, start in starts.items() if known_header(start, settings) is not None] or [
        *starts
    ]
    titles = ", ".join(quoted(sheet.title) for sheet in sheets)
    if named := [sheet for sheet in starts if sheet.title.casefold() == str(wanted or "").casefold()]:
        return named, None
    takes_all = str(wanted).lower() == "all"
    if wanted and not takes_all and settings.kind == "events":  # The same options go to the items file.
        raise InputError(f"{name} has no sheet {quoted(wanted)} with data. Change {read_option.SHEET}.")
    if len(sheets) < 2 or takes_all:
        return sheets, None
    return sheets[:1], (
        f"{name} has {len(sheets)} sheets with data ({titles}), and only the first would be read. "
        f"Pass {read_option.SHEET('all')} to add them up, or name one with {read_option.SHEET}."
    )


def _blocks_of(sheet: Any, start: list[list[str]], settings: Settings) -> Iterator[RowBlock]:
    header = known_header(start, settings)
    header = other_header(start, settings) if header is None else header
    names = None if header is None else header_names(start[header])
    width = len(names or header_names(start[0]))
    above = 0 if header is None else next(islice(_rows(sheet), header, None))[0]
    rows = (row for row in _rows(sheet, width) if row[0] > above)
    for first in rows:
        run = [first, *islice(rows, BLOCK_ROWS - 1)]
        yield from_rows(names, width, [row for _, row in run], [number for number, _ in run], "")


def _transitional(content: Content) -> IO[bytes]:
    """The workbook in the only kind of xlsx that openpyxl reads. Strict ones differ in their namespaces."""
    assert content.zip
    with content.zip.open("xl/workbook.xml") as index:
        if not _STRICT.search(index.read(_PROLOGUE_BYTES)):
            return content.file()
    copy = content.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    with zipfile.ZipFile(copy, "w") as archive:
        for name in set(content.zip.namelist()):
            with content.zip.open(name) as strict, archive.open(name, "w", force_zip64=True) as part:
                part.write(_STRICT.sub(_TRANSITIONAL, strict.read(_PROLOGUE_BYTES)))
                shutil.copyfileobj(strict, part)
    return copy


def _rows(sheet: Any, width: int | None = None) -> Iterator[_Row]:
    sheet.reset_dimensions()  # Some programs write wrong ones.
    for number, row in enumerate(islice(sheet.iter_rows(max_col=width), _SHEET_ROWS), 1):
        cells = [_value(cell) for cell in row]
        while cells and not str(cells[-1]).strip():
            cells.pop()
        if cells:
            yield number, cells


def _value(cell: Any) -> Any:
    if cell.value is None:
        return ""
    if cell.data_type == "e":  # Such as #N/A, which must not pass for an id.
        return ValueError(cell.value)
    if type(cell.value) is int and len(cell.number_format) > 1 and not cell.number_format.strip("0"):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
