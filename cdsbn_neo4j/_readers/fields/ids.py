"""Ids of users and items, which are always text."""

from __future__ import annotations

from typing import Any

from ..._model.errors import InputError
from ..._model.limits import MAX_ID_BYTES
from ..._model.text import composed, quoted
from ..blocks import cell_text
from .cells import TOO_LONG, BadValue, as_text, convert_each, is_unicode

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
