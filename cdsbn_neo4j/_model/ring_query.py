"""What a user asks of a search for rings."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .checks import at_least, checked_text
from .declaring import checked_options, declared, options_of
from .query import Keywords, checked_keywords
from .span import Span, parse_duration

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
