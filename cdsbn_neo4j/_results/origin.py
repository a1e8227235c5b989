"""Where a result came from, and the communities of a query in their packed form."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

from .._base.events import Catalog, ItemInfo
from .._base.query import Query, query_to_dict
from .._base.times import Span, about_window, iso, parse_span, to_datetime
from .._communities.answers import Answers, Packed
from .._communities.bounds import UNITS, QueryPlan
from .._input.fields.cells import id_text
from .report_data import WatchData

_NOTHING = ItemInfo()
_SECRETS = re.compile(r"(?<=://)[^/]*@|\?\w[\w.]*=.*")  # Of an address: its login and its parameters.


def recipe(sources: Mapping[str, object], options: Mapping[str, object]) -> dict[str, str]:
    """What a report needs to say for its result to be made again. Whatever is None is left out.

    >>> recipe({"events": "day.csv", "items": [], "base": None}, {"user_column": "ip"})
    {'Events': 'day.csv', 'Items': 'a Python list', 'User column': 'ip'}
    """
    named = {name: _source(source) for name, source in sources.items() if source is not None}
    named |= {name: str(value) for name, value in options.items() if value is not None}
    return {name.replace("_", " ").capitalize(): words for name, words in named.items()}


def _source(source: object) -> str:
    if not isinstance(source, str | os.PathLike):
        return f"a Python {type(source).__name__}"
    return "standard input" if source == "-" else _SECRETS.sub("", str(source))


def moment_recipe(window: Span | None, clock: int | None) -> dict[str, str]:
    return recipe({}, {"window": window, "as_of": iso(to_datetime(clock))})


class _Stored(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def window(self) -> Span | None: ...
    @property
    def clock(self) -> int | None: ...


@dataclass(frozen=True)
class Origin:
    """`graph` names a stored graph. `own_*` give the caller's ids, where they are not text."""

    catalog: Catalog
    graph: str | None = None
    own_users: Mapping[str, Hashable] = field(default_factory=dict)
    own_items: Mapping[str, Hashable] = field(default_factory=dict)
    recipe: Mapping[str, str] = field(default_factory=dict)  # What was read and how, in words.

    @staticmethod
    def stored(catalog: Catalog, graph: _Stored) -> Origin:
        return Origin(catalog, graph.name, recipe=moment_recipe(graph.window, graph.clock))

    def naming_window(self, why_empty: str) -> str:
        """A window of 3m is easily meant as months."""
        window = self.recipe.get("Window")
        return f"{why_empty} {about_window(parse_span('window', window))}" if window else why_empty

    def user(self, text: str) -> Any:
        return self.own_users.get(text, text)

    def user_text(self, user: Hashable) -> str:
        """The graph's name for one of the caller's own ids."""
        return (isinstance(user, Hashable) and self._texts.get(user)) or id_text(user)

    @cached_property
    def _texts(self) -> dict[Hashable, str]:
        return {own: text for text, own in self.own_users.items()}

    def item(self, text: str) -> Any:
        return self.own_items.get(text, text)

    def info(self, item: str) -> ItemInfo:
        return self.catalog.get(item) or _NOTHING

    def label(self, item: str) -> str:
        """An item's title, or else its id."""
        return self.info(item).title or item

    def titles(self, items: Iterable[str]) -> dict[str, str]:
        """Of those that have one. `items` is not read if no item has."""
        titles = {item: info.title for item, info in self.catalog.items() if info.title}
        return {item: titles[item] for item in sorted(titles.keys() & items)} if titles else {}


# The communities of a query, a watch or a saved query in their packed form, and what is known about them.


@dataclass(frozen=True)
class Listing:
    chosen: list[Packed]
    query: Query
    origin: Origin
    among: int = 0  # How many answers there were to choose from, if more.
    removed: Mapping[str, int] = field(default_factory=dict)  # By rule.
    unfiltered: Answers | None = None  # All the answers, if no option chose among them.
    cause: str = "No community meets the query."  # Of there being none, if so.
    tracks: Mapping[str, str | None] = field(default_factory=dict)  # By id, in a watch.
    timeline: WatchData | None = None  # Of a watch.
    plan: QueryPlan | None = None  # Of a search, and not of what was stored.

    @staticmethod
    def of(
        answers: Answers, query: Query, origin: Origin, removed: Mapping[str, int], plan: QueryPlan
    ) -> Listing:
        is_unfiltered = (query.choose, query.max_overlap, query.top) == ("all", None, None)
        chosen, unfiltered = answers.chosen_by(query), answers if is_unfiltered else None
        return Listing(chosen, query, origin, len(answers.ranked), removed, unfiltered, plan=plan)

    @property
    def total(self) -> int:
        return max(self.among, len(self.chosen))

    @cached_property
    def shown(self) -> list[Packed]:
        """Those worth showing to a person."""
        return self.unfiltered.cover() if self.unfiltered else self.chosen

    @property
    def why_empty(self) -> str | None:
        return None if self.chosen else self.origin.naming_window(self.cause)

    @property
    def pruning(self) -> dict[str, int]:
        return {rule: self.removed[rule] for rule in UNITS if rule in self.removed}

    def pruned(self) -> list[tuple[str, int, str]]:
        """Each rule that removed something, how much, and of what."""
        return [(rule, count, UNITS[rule][count > 1]) for rule, count in self.pruning.items() if count]

    def track(self, one: Packed) -> str | None:
        return self.tracks[one.id] if self.tracks else None

    def header(self) -> dict[str, Any]:
        """What its JSON holds beside the communities."""
        header = {
            "query": query_to_dict(self.query),
            "total": self.total,
            "why_empty": self.why_empty,
            "pruning": self.pruning,
            "plan": self.plan and self.plan.figures(self.removed),
            "titles": self.origin.titles(item for one in self.chosen for item in one.graph.items),
        }
        return header | ({"tracks": dict(self.tracks)} if self.timeline else {})


def summary(one: Packed) -> dict[str, Any]:
    """What a community's JSON holds beside its edges."""
    users, items = list(one.graph.users), list(one.graph.items)
    return {
        "id": one.id,
        "center": one.center,
        "butterflies": one.butterflies,
        "users": users,
        "items": items,
    }


def edge_rows(one: Packed) -> list[tuple[int, int, int, int]]:
    """Each edge as the positions of its user and item, its weight and its support."""
    columns = one.graph.user, one.graph.item, one.graph.weight, one.supports()
    return list(zip(*(column.tolist() for column in columns), strict=True))
