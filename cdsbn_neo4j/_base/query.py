"""What a user asks of a search for communities, or for rings."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Protocol

from .declaring import at_least, checked_options, checked_text, declared, fraction, one_of, options_of
from .errors import InputError
from .events import MAX_KEYWORD_LENGTH, MAX_SIGMA
from .text import fold, some
from .times import Span, parse_duration

Keywords = str | Iterable[str]
COVER_OVERLAP = 0.5  # Up to which two communities are both in the first part of a cover.


@dataclass(frozen=True)
class Query:
    """The keywords and options of a search.

    `keywords` is empty where every item counts.
    """

    keywords: tuple[str, ...]
    k: int = declared("N", "Every edge lies in at least this many butterflies.", 4, at_least(1), kind=int)
    r: int = declared(
        "N",
        "Every user is within 2r hops of the center: 2, or 1 if they are distinct.",
        2,
        at_least(1),
        depends=True,
        kind=int,
    )
    sigma: int = declared(
        "N", "Users who share an item score at least this.", 3, at_least(0, MAX_SIGMA), kind=int
    )
    center: str | None = declared("USER", "Search from this user alone.", None, lambda name, user: user)
    top: int | None = declared("N", "Keep the first N.", None, at_least(1), kind=int)
    max_overlap: float | None = declared(
        "F",
        "Skip an answer whose users overlap a stronger one's by more (0 to 1).",
        None,
        fraction,
        kind=float,
    )
    choose: str = declared(
        "all|cover|distinct",
        "Every answer, a few that have all their users, or groups that share no user.",
        "all",
        one_of("all", "cover", "distinct"),
        depends=True,
    )


QUERY_OPTIONS = options_of(Query)


def make_query(keywords: Keywords | None, **arguments: Any) -> Query:
    """A query from unchecked arguments."""
    given = {name: one for name, one in checked_options(QUERY_OPTIONS, arguments).items() if one is not None}
    if given.get("choose") == "cover" and "max_overlap" in given:
        raise InputError(
            f"A cover keeps every user, and {QUERY_OPTIONS['max_overlap']} may drop some. Give only one of the two."
        )
    return Query(
        checked_keywords(keywords), **{"r": 1} | given if given.get("choose") == "distinct" else given
    )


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
    distinct = ", distinct" * (query.choose == "distinct")
    return f"{counting} (k={query.k}, r={query.r}, sigma={query.sigma}{center}{distinct})"


# What a user asks of a search for rings.

CAVEAT = "Beyond chance is not guilt: a class, a family and a fan club are rings too."


def id_list(name: str, ids: Iterable[str]) -> tuple[str, ...]:
    """The API first reads an option with this check, which may name a file."""
    return tuple(ids)


def labelled(name: str, known: Iterable[tuple[str, bool]]) -> tuple[tuple[str, bool], ...]:
    """The API first reads an option with this check, which may name a file."""
    return tuple(sorted((user, bad) for user, bad in known))


def trait_columns(name: str, given: str | Iterable[str]) -> tuple[str, ...]:
    columns = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(dict.fromkeys(checked_text("trait's column", column) for column in columns))


@dataclass(frozen=True)
class RingQuery:
    """`keywords` is empty where every item counts. What is ignored is given as ids and glob patterns."""

    keywords: tuple[str, ...]
    within: Span | None = declared(
        "60s", "Users share an item only if they used it this close in time.", None, parse_duration
    )
    # Two users who act alike are more often one person, or a couple.
    min_users: int = declared("N", "The fewest users in a ring.", 3, at_least(2), kind=int)
    ignore_users: tuple[str, ...] = declared(
        "FILE", "Leave out these users: one id or glob pattern a line.", (), id_list
    )
    ignore_items: tuple[str, ...] = declared(
        "FILE", "Leave out these items: one id or glob pattern a line.", (), id_list
    )
    traits: tuple[str, ...] = declared(
        "COLUMN",
        "Say which values of this column a ring's users share.",
        (),
        trait_columns,
        kind=list[str],
        other_flag="--trait",
    )
    top: int | None = declared("N", "Keep the first N rings.", None, at_least(1), kind=int)
    known: tuple[tuple[str, bool], ...] = declared(
        "FILE", "Learn from these users: columns user, and bad as 1 or 0.", (), labelled
    )

    def to_dict(self) -> dict[str, Any]:
        return {name: _plain(value) for name, value in vars(self).items()}

    @staticmethod
    def from_dict(fields: dict[str, Any]) -> RingQuery:
        return make_ring_query(**fields | {"keywords": fields["keywords"] or None})


def _plain(value: Any) -> Any:
    if isinstance(value, Span):
        return str(value)
    return list(map(_plain, value)) if isinstance(value, tuple) else value


RING_OPTIONS = options_of(RingQuery)


def make_ring_query(keywords: Keywords | None = None, **arguments: Any) -> RingQuery:
    """A query from unchecked arguments."""
    return RingQuery(checked_keywords(keywords), **checked_options(RING_OPTIONS, arguments))
