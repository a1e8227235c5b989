"""Bytes to rows. A format is a module that fits `FileFormat`, and is named in one of the two lists."""

from __future__ import annotations

import re
from functools import partial
from typing import Protocol, TypeVar

from ..._base.errors import InputError
from ..blocks import Blocks, BlockStream
from ..names import is_position, roles_named
from ..options import Settings
from . import access_log, delimited, field_log, json_rows, parquet, workbook
from .json_rows import parse_line
from .packing import Content
from .text import Text, split_lines

_Input = TypeVar("_Input", Content, Text, contravariant=True)


class FileFormat(Protocol[_Input]):
    """A binary format is given `Content`. A text format is given `Text`, which is unpacked and decoded."""

    def recognises(self, content: _Input, /) -> bool:
        """Whether the content has this format, judged by its `start`."""

    def blocks(self, content: _Input, /) -> Blocks:
        """The rows. Those of `line_blocks` can be followed, rotated and resumed with no more work."""


BINARY_FORMATS: list[FileFormat[Content]] = [parquet, workbook]
# Tried in order. The last takes any text.
TEXT_FORMATS: list[FileFormat[Text]] = [json_rows, field_log, access_log, delimited]


def unpack(content: Content) -> FileFormat[Content] | None:
    """Take off layers of packing until a binary format shows. None if what is left is text."""
    for layer in content.layers():
        _refuse_foreign(layer)
        if binary := next((found for found in BINARY_FORMATS if found.recognises(layer)), None):
            return binary
    return None


def blocks_of(content: Content, folder_columns: dict[str, str] | None = None) -> BlockStream:
    """The rows of the content, whatever its packing and format."""
    with content:
        if binary := unpack(content):
            text, blocks = None, binary.blocks(content)
        else:
            _unwrap_lines(text := Text(content))
            blocks = next(found for found in TEXT_FORMATS if found.recognises(text)).blocks(text)
        for block in blocks:
            if block is not None:
                notes = [block.format, *([f"in {text.encoding}"] if text else []), *content.packings[::-1]]
                block.format, block.folder_columns = ", ".join(notes), folder_columns or {}
            if block is not None and text:
                block.codec, block.final = text.codec, bool(content.packings)
                block.mixed = bool(text.unwrap)
                block.forgiving |= block.mixed
            yield block


# Formats that are not read. Each is refused by name, so that none passes for delimited text.

_EXPORT = "Export its rows as CSV, JSON Lines or Parquet"
_UNPACK = "Unpack it first"
_EDGE_LIST = "Write its edges as CSV, or read it with NetworkX and pass the graph in Python"
_FORMATS = {
    rb"\xd0\xcf\x11\xe0": ("an old or encrypted Excel file", "Save it as plain .xlsx or as CSV"),
    rb"PK.{28}mimetypeapplication/vnd\.oasis": ("an OpenDocument file", "Save it as .xlsx or as CSV"),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"Obj\x01": ("an Avro file", _EXPORT),
    rb"ORC[\x00-\x08\x0a-\x1f]": ("an ORC file", _EXPORT),
    rb"ARROW1\0|FEA1\0": ("an Arrow or Feather file", _EXPORT),
    rb"ElfFile\0": ("a Windows event log", _EXPORT),
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.\0\0\0": ("a packet capture", "Make logs of it with Zeek"),
    rb"7z\xbc\xaf\x27\x1c": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a\x07": ("a RAR archive", _UNPACK),
    rb"\x04\x22\x4d\x18": ("compressed with LZ4", _UNPACK),
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml |!doctype |html[ >])": ("XML or HTML", _EXPORT),
    rb"(?i)\*vertices +\d": ("a Pajek network", _EDGE_LIST),
    rb"(?i)%%MatrixMarket(?! +matrix +coordinate +(integer|real|pattern) +general)": (
        "a Matrix Market file that is not a general list of coordinates",
        "Write it in the general coordinate format, with users as rows",
    ),
}


def _refuse_foreign(content: Content) -> None:
    for start, (kind, fix) in _FORMATS.items():
        if re.match(start, content.start, re.DOTALL):
            raise InputError(f"{content.name} is {kind}, which cannot be read. {fix}.")


# A log whose lines stand inside those of another: of syslog, the journal, Docker or Kubernetes.

_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}T\S++"
_PREFIX = re.compile(
    rf"""\ufeff? (?:
        (?:<[0-9]++>)? (?: [A-Z][a-z]{{2}} [ ]++ [0-9]++ [ ] [0-9:.]++ | {_ISO} ) [ ] \S++ [ ] [^\s:]++ :  # Syslog.
      | <[0-9]++>1 (?: [ ] \S++ ){{5}} [ ] (?: - | (?: \[ (?: \\. | [^\]\\] )* \] )+ )  # RFC 5424.
      | {_ISO} [ ] std(?:out|err) [ ] [FP]  # Kubernetes.
      | [\w.-]+ [-_] [0-9]++ [ ]++ \|  # Docker Compose.
      | \[pod/[^\]]++\]  # kubectl.
    ) (?: [ ] | $ )""",
    re.VERBOSE,
)
_KEYS = ("log", "message", "MESSAGE", "textPayload")
_SEARCHED = 200  # Lines. A server first says a good deal about its start.


def _unwrap_lines(text: Text) -> None:
    """If the lines hold entries of an access log or JSON objects, the text gives those from now on."""
    settings = text.settings
    by_position = is_position(settings.get("item_column"))
    if settings.kind != "events" or by_position or settings.given("input_format") in ("csv", "tsv", "spaces"):
        return
    outer = [line for line in split_lines(text.start, _SEARCHED)[:_SEARCHED] if line.strip()]
    if not outer or _inside(outer[0], settings) == outer[0]:
        return
    inner = [_inside(line, settings) for line in outer]
    entries = [line for line in inner if access_log.is_entry(line)] or [
        line
        for line, whole in zip(inner, outer, strict=True)
        if line != whole and isinstance(parse_line(line), dict)
    ]
    if entries and not (settings.given("input_format") == "json" and access_log.is_entry(entries[0])):
        text.start, text.unwrap = "\n".join([*entries, ""]), partial(_inside, settings=settings)


def _inside(line: str, settings: Settings) -> str:
    """JSON that names an item itself is no envelope."""
    if prefix := _PREFIX.match(line):
        return line[prefix.end() :]
    row = parse_line(line) if line.lstrip("\ufeff ").startswith("{") else None
    if isinstance(row, dict) and "item" not in roles_named(row, settings):
        return next((row[key].strip() for key in _KEYS if type(row.get(key)) is str), line)
    return line
