"""What a user asks for."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from .errors import InputError
from .limits import MAX_KEYWORD_LENGTH, MAX_NAME_LENGTH, MAX_SIGMA
from .text import fold, quoted

Keywords = str | Iterable[str]

_LARGEST = 2**31 - 1


def whole_number(name: str, value: object, least: int, most: int = _LARGEST) -> int:
    """The value as an int, or an error that gives its range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {quoted(value)}.")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}.")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {quoted(value)}.")
    return int(value)


def checked_text(what: str, text: object, most: int = MAX_NAME_LENGTH) -> str:
    """A name or keyword, which is any text that is neither blank nor too long."""
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"A {what} must be text that is not blank, not {quoted(text)}.")
    if len(text) > most:
        raise InputError(f"The {what} {quoted(text, 30)} is too long: use at most {most} characters.")
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(f"The {what} {quoted(text)} is not valid Unicode: type it as UTF-8.") from None
    return text


@dataclass(frozen=True)
class Query:
    """The keywords and options of a search. `top` and `max_overlap` only choose among its answers.

    `keywords` is empty where every item counts.
    """

    keywords: tuple[str, ...]
    k: int = 4
    r: int = 2
    sigma: int = 3
    center: str | None = None
    top: int | None = None
    max_overlap: float | None = None


def make_query(
    keywords: Keywords | None,
    k: int = Query.k,
    r: int = Query.r,
    sigma: int = Query.sigma,
    center: str | None = None,
    top: int | None = None,
    max_overlap: float | None = None,
) -> Query:
    """A query from unchecked arguments. With None for keywords, every item counts."""
    words = () if keywords is None else _checked_keywords(keywords)
    overlap = None if max_overlap is None else _checked_overlap(max_overlap)
    return Query(
        words,
        whole_number("k", k, 1),
        whole_number("r", r, 1),
        whole_number("sigma", sigma, 0, MAX_SIGMA),
        center,
        None if top is None else whole_number("top", top, 1),
        overlap,
    )


def _checked_overlap(value: object) -> float:
    """NumPy's shorter floats go by their text, so that 0.1 stays 0.1."""
    if not (isinstance(value, numbers.Real) and 0 <= float(value) <= 1):
        raise InputError(f"max-overlap must be between 0 and 1, not {quoted(value)}.")
    return float(str(value) if hasattr(value, "dtype") else value)


def _checked_keywords(keywords: Keywords) -> tuple[str, ...]:
    """An empty list is refused: it is more likely a filter that matched nothing than a wish for every item."""
    given = keywords if isinstance(keywords, Iterable) and not isinstance(keywords, str) else [keywords]
    texts = (str(word) if isinstance(word, numbers.Integral) else word for word in given)
    words = tuple(dict.fromkeys(checked_text("keyword", word, MAX_KEYWORD_LENGTH).strip() for word in texts))
    if not words:
        raise InputError("Give at least one keyword, or None to count every item.")
    return words


def folded_keywords(query: Query) -> frozenset[str]:
    """The query's keywords in the form in which they are compared."""
    return frozenset(map(fold, query.keywords))


def query_to_dict(query: Query) -> dict[str, Any]:
    return asdict(query) | {"keywords": list(query.keywords)}


def query_from_dict(fields: dict[str, Any]) -> Query:
    """The reverse of `query_to_dict`, which writes every item as an empty list."""
    options = dict(fields)
    return make_query(options.pop("keywords") or None, **options)
