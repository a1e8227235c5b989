"""What a user asks of a search for communities."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Protocol

from .checks import at_least, checked_text, fraction
from .declaring import checked_options, declared, options_of
from .errors import InputError
from .limits import MAX_KEYWORD_LENGTH, MAX_SIGMA
from .text import fold, some

Keywords = str | Iterable[str]


@dataclass(frozen=True)
class Query:
    """The keywords and options of a search. `top` and `max_overlap` only choose among its answers.

    `keywords` is empty where every item counts.
    """

    keywords: tuple[str, ...]
    k: int = declared("N", "Every edge lies in at least this many butterflies.", 4, at_least(1), kind=int)
    r: int = declared("N", "Every user is within 2r hops of the center.", 2, at_least(1), kind=int)
    sigma: int = declared(
        "N", "Users who share an item score at least this.", 3, at_least(0, MAX_SIGMA), kind=int
    )
    center: str | None = declared("USER", "Search from this user alone.", None, lambda name, user: user)
    top: int | None = declared("N", "Keep the N strongest.", None, at_least(1), kind=int)
    max_overlap: float | None = declared(
        "F",
        "Skip an answer whose users overlap a stronger one's by more (0 to 1).",
        None,
        fraction,
        kind=float,
    )


QUERY_OPTIONS = options_of(Query)


def make_query(keywords: Keywords | None, **arguments: Any) -> Query:
    """A query from unchecked arguments."""
    return Query(checked_keywords(keywords), **checked_options(QUERY_OPTIONS, arguments))


def checked_keywords(keywords: Keywords | None) -> tuple[str, ...]:
    """With None, every item counts. An empty list is refused: it is more likely a filter that matched nothing."""
    if keywords is None:
        return ()
    given = keywords if isinstance(keywords, Iterable) and not isinstance(keywords, str) else [keywords]
    texts = (str(word) if isinstance(word, numbers.Integral) else word for word in given)
    words = tuple(dict.fromkeys(checked_text("keyword", word, MAX_KEYWORD_LENGTH).strip() for word in texts))
    if not words:
        raise InputError("Give at least one keyword, or None to count every item.")
    return words


class HasKeywords(Protocol):
    @property
    def keywords(self) -> tuple[str, ...]: ...


def folded_keywords(query: HasKeywords) -> frozenset[str]:
    """The query's keywords in the form in which they are compared."""
    return frozenset(map(fold, query.keywords))


def query_to_dict(query: Query) -> dict[str, Any]:
    return asdict(query) | {"keywords": list(query.keywords)}


def query_from_dict(fields: dict[str, Any]) -> Query:
    """The reverse of `query_to_dict`, which writes every item as an empty list."""
    options = dict(fields)
    return make_query(options.pop("keywords") or None, **options)


def describe(query: Query) -> str:
    center = "" if query.center is None else f", center {query.center}"
    counting = some(query.keywords, 8) if query.keywords else "every item"
    return f"{counting} (k={query.k}, r={query.r}, sigma={query.sigma}{center})"
