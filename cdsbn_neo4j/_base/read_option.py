"""The options that say how input is read. `ReadOptions` gives their public types."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from .declaring import Check, Option
from .errors import InputError
from .text import quoted
from .times import zone_named


def _must_be(wanted: str, convert: Callable[[Any], Any]) -> Check:
    """`convert` gives the value to use. For a bad one it gives None, or fails."""

    def check(name: str, value: Any) -> Any:
        with suppress(LookupError, OSError, TypeError, ValueError):
            if (converted := convert(value)) is not None:
                return converted
        raise InputError(f"{name} must be {wanted}, not {quoted(value)}.")

    return check


def _is_column(value: object) -> bool:
    return bool(value.strip()) if isinstance(value, str) else type(value) is int and value >= 1


def _column(role: str, help: str) -> Option:
    def convert(value: Any) -> Any:
        if role == "item" and isinstance(value, dict):  # As `item_columns` is stored.
            each = list(map(convert, value["each"]))
            return {"each": each} if each and None not in each else None
        columns = value if isinstance(value, list) and role in ("user", "item", "keywords") else [value]
        return (columns if len(columns) > 1 else columns[0]) if all(map(_is_column, columns)) else None

    check = _must_be("a column's name, its position counted from 1, or none", convert)
    return Option(f"{role}_column", "COLUMN", help, check=check)


def _choice(name: str, choices: str, help: str) -> Option:
    words = {word: word for word in choices.split("|")}
    return Option(
        name, choices, help, check=_must_be(f"one of {', '.join(words)}", lambda word: words[str.lower(word)])
    )


def _switch(name: str, help: str) -> Option:
    return Option(
        name, None, help, check=_must_be("True or False", lambda on: on if isinstance(on, bool) else None)
    )


def _positive(value: Any) -> Any:
    return value if type(value) in (int, float) and 0 < value < math.inf else None


def _path(value: Any) -> Any:
    return (os.fspath(value) or None) if isinstance(value, str | os.PathLike) else None


def _private_path(name: str, value: Any) -> Any:
    """What was given in its place may hold a password, so it is not shown."""
    if path := _path(value):
        return path
    raise InputError(f"{name} must be the path of a file of name=value lines.")


USER_COLUMN = _column(
    "user", "The users' column, by name or by position from 1. a.b is nested, and a+b joins two."
)
ITEM_COLUMN = replace(
    _column("item", "The items' column. Give it several times for an item from each, such as card=4242."),
    kind=list[str],
)
WEIGHT_COLUMN = _column("weight", "The weights' column, or none to count each event as 1.")
TIME_COLUMN = _column("time", "The times' column, or none.")
KEYWORDS_COLUMN = replace(
    _column("keywords", "The keywords' column, or none. Those of several add up."), kind=list[str]
)
TITLE_COLUMN = _column("title", "The column of the items' titles, or none.")
HEADER = _switch("header", "Whether a first row without the usual names is a header.")
INPUT_FORMAT = _choice(
    "input_format", "csv|tsv|spaces|json|access-log", "How a text file is laid out, if that is not detected."
)
QUOTES = _switch("quotes", "Whether quotes enclose cells (the default), or are only text.")
KEEP_STATIC = _switch("keep_static", "Count a web log's requests for images, styles, scripts and fonts.")
KEEP_QUERY = _switch("keep_query", "Keep the query strings of a web log's paths.")
ENCODING = Option(
    "encoding",
    "NAME",
    "The encoding of text files that are not UTF-8, such as cp1252.",
    check=_must_be(
        "a text encoding, such as utf-8, utf-16 or cp1252", lambda name: "a".encode(name) and name
    ),
)
DECIMAL = _choice("decimal", "point|comma", "The sign that marks decimals in a weight such as 1,000.")
WEIGHT_SCALE = Option(
    "weight_scale",
    "FACTOR",
    "Multiply weights by this: 2 makes half stars whole.",
    check=_must_be("a positive number", _positive),
    kind=float,
)
ROUND_WEIGHTS = _switch("round_weights", "Round fractional weights, to at least 1.")
DATE_ORDER = _choice("date_order", "dmy|mdy|ymd", "The order in a date such as 03/04/2026.")
TIME_UNIT = _choice(
    "time_unit",
    "s|ms|us|ns|d|excel|julian",
    "The unit of times that are numbers, if their size does not show it.",
)
TIMEZONE = Option(
    "timezone",
    "ZONE",
    "The zone of times that name none, such as Europe/Paris. UTC if not given.",
    check=_must_be(
        "a zone, such as Europe/Paris, UTC or +02:00", lambda name: zone_named(str(name)) and str(name)
    ),
)
SHEET = Option(
    "sheet",
    "NAME|all",
    "The sheet to read, if a workbook has several with data.",
    check=_must_be("a sheet's name, or all", lambda name: str.strip(name) or None),
)
SUPERSEDE = replace(
    _switch("supersede", "Files are exports: each takes the place of earlier ones where they overlap."),
    default=False,
)
AS_IS = replace(_switch("as_is", "Read doubtful input as it stands."), default=False)
ON_ERROR = _choice("on_error", "stop|skip", "Stop at a bad row (the default), or skip it.")
REJECTS_FILE = Option(
    "rejects_file",
    "FILE",
    "Where skipped rows are added. cdsbn-rejects.jsonl if not given.",
    check=_must_be("a path", _path),
)
KAFKA_CONFIG = Option(
    "kafka_config",
    "FILE",
    "Settings for a kafka:// source, such as those for TLS and SASL.",
    check=_private_path,
)

BY_NAME = {one.name: one for one in list(globals().values()) if isinstance(one, Option)}


def column(role: str) -> Option:
    return BY_NAME[f"{role}_column"]
