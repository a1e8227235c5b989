"""What a cell means: an id, a weight, keywords or a title."""

from __future__ import annotations

import ast
import json
import math
import numbers
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.events import (
    MAX_ID_BYTES,
    MAX_KEYWORD_LENGTH,
    MAX_KEYWORDS_PER_ITEM,
    MAX_TITLE_LENGTH,
    MAX_WEIGHT,
    TOO_MANY_KEYWORDS,
)
from ..._base.text import composed, fold, quoted
from ..blocks import JsonNumber, cell_text
from ..options import Settings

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


# Ids of users and items, which are always text.

_EMPTY = "is empty. Fill in the id, or delete the row."


def id_text(value: object) -> str:
    """The text form of an id.

    >>> id_text(7), id_text(7.0), id_text("007")
    ('7', '7', '007')
    """
    try:
        return composed(_to_id(value))
    except BadValue as problem:
        raise InputError(f"The id {quoted(cell_text(value))} {problem}") from None


def to_ids(values: list[Any], problems: dict[int, str]) -> list[Any]:
    kinds = set(map(type, values))
    if kinds == {int} and max(map(abs, values)) < 10**100:
        return list(map(str, values))
    if kinds == {str} and max(map(len, values)) <= MAX_ID_BYTES // 4:
        ids = list(map(str.strip, values))
        if is_unicode("".join(ids)):
            if all(ids):
                return ids
            problems |= {at: _EMPTY for at, text in enumerate(ids) if not text}
            return [text or None for text in ids]
    return convert_each(values, _to_id, problems)


def all_composed(ids: list[Any]) -> list[Any]:
    """Of a column of ids, or of the pairs that `to_named_ids` gives. A bad cell is None."""
    if isinstance(next(filter(None, ids), ""), tuple):
        return [pairs and tuple((composed(id), column) for id, column in pairs) for pairs in ids]
    return ids if "".join(filter(None, ids)).isascii() else [id and composed(id) for id in ids]


def to_named_ids(columns: list[str], cells: tuple[object, ...]) -> tuple[tuple[str, str], ...]:
    """For each cell that is filled in, an id such as `card=4242`, and its column's name."""
    texts = ((column, as_text(cell)) for column, cell in zip(columns, cells, strict=True))
    return tuple((_to_id(f"{column}={text}"), column) for column, text in texts if text)


def joined_id(*parts: object) -> object:
    """One id of several cells, such that no other cells give the same. A bad cell stands for the whole."""
    texts = []
    for part in parts:
        try:
            texts.append(as_text(part).replace("|", "||"))
        except BadValue:
            return part
    return " | ".join(texts) if any(texts) else ""


def _to_id(value: object) -> str:
    text = as_text(value)
    if not text:
        raise BadValue(_EMPTY)
    if len(text) > MAX_ID_BYTES or len(text.encode()) > MAX_ID_BYTES:
        raise BadValue(TOO_LONG)
    return text


# Weights, which are whole and positive however they were spelled.

_PLAIN = re.compile(r"[+-]?([0-9]{1,40}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][+-]?[0-9]{1,3})?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\1[0-9]{3})*(?!\1)([.,][0-9]+)?")
_ROUNDING_ERROR = Fraction(1, 10**9)


class WeightParser:
    def __init__(self, settings: Settings, local_numbers: bool) -> None:
        self._scale = Fraction(str(settings.get("weight_scale") or 1))
        self._unscaled = self._scale == 1
        self._round = settings.get("round_weights")
        self._mark = {"point": ".", "comma": ","}.get(settings.get("decimal"))
        self._point_is_decimal = not local_numbers and settings.given("decimal") != "comma"

    def convert(self, value: object) -> int:
        if value is None:
            return 1
        if type(value) is int and self._unscaled and 0 < value <= MAX_WEIGHT:
            return value
        exact = self._number(value) * self._scale
        if exact <= 0:
            raise BadValue(f"is not positive. Use a weight of 1 or more, {_or_ignore()}")
        whole = max(int(exact + Fraction(1, 2)), 1)
        if whole > MAX_WEIGHT:
            raise BadValue(
                f"is over the limit of {MAX_WEIGHT:,} for a weight. "
                f"Scale it down with {read_option.WEIGHT_SCALE} or, if it is a time, pass {read_option.TIME_COLUMN}."
            )
        if abs(exact - whole) > _ROUNDING_ERROR and not self._round:
            raise BadValue(
                f"is not a whole number{'' if self._unscaled else ' once scaled'}. Multiply weights with "
                f"{read_option.WEIGHT_SCALE} (2 for half stars), "
                f"round them with {read_option.ROUND_WEIGHTS}, {_or_ignore()}"
            )
        return whole

    def _number(self, value: object) -> Fraction:
        text = ""
        if type(value) is str:
            if not value.strip():
                raise BadValue(f"is empty. Fill it in, {_or_ignore()}")
            text = self._with_point(
                unicodedata.normalize("NFKC", value.strip()) if len(value.strip()) < 100 else ""
            )
        elif isinstance(value, str | numbers.Real | Decimal) and not isinstance(value, bool):
            text = cell_text(float(value) if isinstance(value, Fraction) else value)
        if not _PLAIN.fullmatch(text):
            raise BadValue(f"is not a number. Use a weight of 1 or more, {_or_ignore()}")
        return Fraction(text)

    def _with_point(self, text: str) -> str:
        """The number with a decimal point and no separator of thousands."""
        if _EITHER.fullmatch(text):
            mark = text[-4]
            if mark == self._mark or (mark == "." and self._point_is_decimal):
                return text.replace(mark, ".")
            if self._mark is None:
                raise BadValue(
                    f"is ambiguous: '{mark}' may mark decimals or thousands. "
                    f"Say which sign marks decimals with {read_option.DECIMAL('point')} or "
                    f"{read_option.DECIMAL('comma')}."
                )
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        return text.replace(",", ".")


def _or_ignore() -> str:
    return f"or ignore all weights with {read_option.WEIGHT_COLUMN('none')}."


# Cells that hold an item's keywords or title.

_QUOTED_WORD = r"""(?:'(?>(?:[^'\\]++|\\.)*)'|"(?>(?:[^"\\]++|\\.)*)")"""
_QUOTED_WORDS = re.compile(rf"(?>(?:\s*+{_QUOTED_WORD}\s*+,?)+)\s*")
_WORD_IN_LIST = re.compile(r'\s*+(?:"((?>(?:[^"\\]++|\\.)*))"\s*+(?=,|$)|([^,]++))')
# Of Spark and Java, PostgreSQL, and Python's sets. Round ones are also text, as in "(no genres listed)".
_LIST = re.compile(r"\[([^][]*+)\]|\{([^{}]*+)\}")


class Several(tuple[Any, ...]):
    """The cells of several columns, whose keywords add up."""

    @staticmethod
    def of(*cells: object) -> Several:
        return Several(cells)


def to_keywords(value: Any, phrases: bool, spaced: bool = False) -> tuple[str, ...]:
    """The keywords in a cell. With `phrases`, a comma that a space follows is part of a keyword."""
    parts: Iterable[Any]
    if isinstance(value, Several):
        parts = [word for cell in value for word in to_keywords(cell, phrases, spaced)]
    elif isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        parts = sorted(value, key=str) if isinstance(value, set | frozenset) else value
    else:
        parts = as_text(value).split() if spaced else _split(as_text(value), phrases)
    words = tuple(dict.fromkeys(word for part in map(as_text, parts) for word in _with_levels(part) if word))
    if len(words) > MAX_KEYWORDS_PER_ITEM:
        raise BadValue(TOO_MANY_KEYWORDS)
    if max(map(len, words), default=0) > MAX_KEYWORD_LENGTH:
        raise BadValue(
            f"has a keyword over the limit of {MAX_KEYWORD_LENGTH} characters. Separate keywords with '|'."
        )
    if any(not word.isascii() and len(fold(word).encode()) > MAX_ID_BYTES for word in words):
        raise BadValue(
            f"has a keyword that is over {MAX_ID_BYTES:,} bytes once it is normalised. Shorten it."
        )
    return words


def _with_levels(word: str) -> list[str]:
    """
    >>> _with_levels("Dining > Bar"), _with_levels(">5 kg")
    (['Dining > Bar', 'Dining', 'Bar'], ['>5 kg'])
    """
    levels = [level.strip() for level in word.split(">")] if ">" in word and "<" not in word else []
    return [word, *levels] if all(levels) else [word]


def _split(text: str, phrases: bool) -> list[Any]:
    if text.startswith("[") and text.endswith("]"):
        try:
            return list(json.loads(text, parse_int=str, parse_float=str))
        except RecursionError:
            raise BadValue("is nested too deeply. Give a flat list of keywords.") from None
        except ValueError:
            pass
    if text[:1] + text[-1:] in ("[]", "{}", "()") and (words := _quoted_words(text[1:-1])):
        return words
    if _LIST.fullmatch(text):
        if "|" not in text and ";" not in text:
            return [bare or re.sub(r"\\(.)", r"\1", word) for word, bare in _WORD_IN_LIST.findall(text[1:-1])]
        text = text[1:-1]
    for separator in "|;":
        if separator in text:
            return text.split(separator)
    return re.split(",(?! )", text) if phrases else text.split(",")


def _quoted_words(text: str) -> list[str]:
    """The words of "'a', 'b'" or "'a' 'b'", which is how pandas writes what a list holds to CSV."""
    if not _QUOTED_WORDS.fullmatch(text):
        return []
    try:
        with warnings.catch_warnings(action="ignore"):
            return [ast.literal_eval(w) if "\\" in w else w[1:-1] for w in re.findall(_QUOTED_WORD, text)]
    except (SyntaxError, ValueError):
        return []


def to_title(value: object) -> str | None:
    """A title is only shown, so a strange one is dropped, unless it shows that the encoding is wrong."""
    if isinstance(value, str) and re.search("[\udc80-\udcff]", value):
        raise BadValue(not_text())
    if isinstance(value, str):
        value = re.sub("[\ud800-\udfff]", "\ufffd", value)
    try:
        return as_text(value)[:MAX_TITLE_LENGTH] or None
    except BadValue:
        return None
