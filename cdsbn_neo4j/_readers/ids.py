"""Ids of users and items, which are always text."""

from __future__ import annotations

import math
import numbers
import re
from datetime import date
from decimal import Decimal
from typing import Any
from uuid import UUID

from .._model.errors import InputError
from .._model.limits import MAX_ID_BYTES
from .._model.text import quoted
from .blocks import BadValue, cell_text, convert_each

NOT_UNICODE = "has bytes that are not valid text. Mend them, or name the file's encoding with --encoding."
_TOO_LONG = f"is longer than the limit of {MAX_ID_BYTES:,} bytes for an id. Shorten it, or use a hash of it."


class JsonNumber(str):
    """A JSON number with a fraction or an exponent, as it was typed."""


def id_text(value: object) -> str:
    """The text form of an id.

    >>> id_text(7), id_text(7.0), id_text("007")
    ('7', '7', '007')
    """
    try:
        return to_id(value)
    except BadValue as problem:
        raise InputError(f"The id {quoted(cell_text(value))} {problem}") from None


def to_ids(values: list[Any], problems: dict[int, str]) -> list[str]:
    kinds = set(map(type, values))
    if kinds == {int} and max(map(abs, values)) < 10**100:
        return list(map(str, values))
    if kinds == {str} and max(map(len, values)) <= MAX_ID_BYTES // 4:
        ids = list(map(str.strip, values))
        if all(ids) and is_unicode("".join(ids)):
            return ids
    return convert_each(values, to_id, problems)


def to_id(value: object) -> str:
    text = as_text(value)
    if not text:
        raise BadValue("is empty. Fill in the id, or delete the row.")
    if len(text) > MAX_ID_BYTES or len(text.encode()) > MAX_ID_BYTES:
        raise BadValue(_TOO_LONG)
    return text


def as_text(value: object) -> str:
    """A single value as trimmed text: "" if it is missing, and a whole number without its ".0"."""
    if isinstance(value, bytes):
        value = value.decode(errors="surrogateescape")
    if isinstance(value, JsonNumber):
        return re.sub(r"\.0+$", "", value)
    if isinstance(value, str):
        if not is_unicode(value):
            raise BadValue(NOT_UNICODE)
        return str.strip(value)
    if is_missing(value):
        return ""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal | UUID | date):
        raise BadValue("is neither text nor a number. Replace it, or choose another column.")
    if isinstance(value, numbers.Integral):
        if int(value).bit_length() > 3 * MAX_ID_BYTES:
            raise BadValue(_TOO_LONG)
        return str(int(value))
    if isinstance(value, numbers.Real):
        exact_below = 2 ** (24 if getattr(value, "itemsize", 8) == 4 else 53)
        if abs(float(value)) >= exact_below:
            raise BadValue("is a floating-point number that has lost digits. Store the column as text.")
        return str(int(float(value))) if float(value).is_integer() else str(value)
    return re.sub(r"\.0+$", "", str(value))


def is_missing(value: object) -> bool:
    """None, NaN, and the missing values of pandas."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def is_unicode(text: str) -> bool:
    return text.isascii() or not re.search("[\ud800-\udfff]", text)
