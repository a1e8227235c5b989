"""A log whose lines stand inside those of another: of syslog, the journal, Docker or Kubernetes."""

from __future__ import annotations

import re
from functools import partial

from ..names import is_position, roles_named
from ..settings import Settings
from . import access_log
from .json_rows import parse_line
from .text import Text, split_lines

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


def look_inside(text: Text) -> None:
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
