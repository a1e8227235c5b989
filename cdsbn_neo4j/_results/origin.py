"""Where a result's edges came from."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

from .._model.events import Catalog, ItemInfo
from .._model.span import Span, iso, to_datetime
from .._readers import id_text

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
