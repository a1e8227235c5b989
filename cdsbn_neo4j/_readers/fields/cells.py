"""What the cells of every role share: their text, and how a bad one is reported."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any
from uuid import UUID

from ..._model import read_option
from ..._model.limits import MAX_ID_BYTES
from ..blocks import JsonNumber, cell_text

TOO_LONG = f"is longer than the limit of {MAX_ID_BYTES:,} bytes for an id. Shorten it, or use a hash of it."

NULLS = frozenset(["NULL", "\\N"])
# Someone could also have these as an id. `NA` and `null` are real ones too often to be among them.
NO_IDS = NULLS | {"(null)", "None", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "undefined", "(not set)", "-"}


class BadValue(Exception):
    """A cell cannot be used. The message completes "the value ..." and names the fix."""


def convert_each(
    values: list[Any], convert: Callable[[Any], Any], problems: dict[int, str], repeats: bool = False
) -> list[Any]:
    """Convert a column. A bad cell becomes None, and its problem is noted under its index.

    With `repeats`, each distinct value is converted once.
    """
    if repeats and set(map(type, values)) in ({str}, {int}, {float}):
        try:
            return list(map({value: convert(value) for value in set(values)}.__getitem__, values))
        except BadValue:
            pass
    converted = []
    for index, value in enumerate(values):
        try:
            converted.append(convert(value))
        except BadValue as problem:
            problems[index] = str(problem)
            converted.append(None)
    return converted


def as_text(value: object) -> str:
    """A single value as trimmed text: "" if it is missing, and a whole number without its ".0"."""
    if isinstance(value, bytes):
        value = value.decode(errors="surrogateescape")
    if isinstance(value, JsonNumber):
        return re.sub(r"\.0+$", "", value)
    if isinstance(value, str):
        if not is_unicode(value):
            raise BadValue(not_text())
        return str.strip(value)
    if is_missing(value):
        return ""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal | UUID | date):
        raise BadValue("is neither text nor a number. Replace it, or choose another column.")
    if isinstance(value, numbers.Integral):
        if int(value).bit_length() > 3 * MAX_ID_BYTES:
            raise BadValue(TOO_LONG)
        return str(int(value))
    if isinstance(value, numbers.Real):
        exact_below = 2 ** (24 if getattr(value, "itemsize", 8) == 4 else 53)
        if abs(float(value)) >= exact_below:
            raise BadValue("is a floating-point number that has lost digits. Store the column as text.")
        return str(int(float(value))) if float(value).is_integer() else str(value)
    return re.sub(r"\.0+$", "", str(value))


def not_text() -> str:
    return (
        "has bytes that are not valid text. Name the file's encoding, "
        f"as in {read_option.ENCODING('cp1252')}, or save it as UTF-8."
    )


def emptied(cells: list[Any], markers: frozenset[str]) -> list[Any]:
    """With "" for each cell that is only a marker of a missing value."""
    texts = cells if set(map(type, cells)) == {str} else [cell for cell in cells if type(cell) is str]
    if markers.isdisjoint(map(str.strip, texts)):
        return cells
    return ["" if type(cell) is str and cell.strip() in markers else cell for cell in cells]


def is_missing(value: object) -> bool:
    """None, NaN, and the missing values of pandas."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def is_unicode(text: str) -> bool:
    return text.isascii() or not re.search("[\ud800-\udfff]", text)


def loose_text(value: object) -> str:
    """A whole number reads the same from a file as from a frame, which may hold it as a float."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = cell_text(value) if isinstance(value, str) or not is_missing(value) else ""
    return text if text.isascii() else text.encode(errors="replace").decode()
