"""Where a result's edges came from."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .._model.events import Catalog, ItemInfo
from .._readers import id_text

_NOTHING = ItemInfo()


@dataclass(frozen=True)
class Origin:
    """`graph` names a stored graph. `own_*` give the caller's ids, where they are not text."""

    catalog: Catalog
    graph: str | None = None
    own_users: Mapping[str, Hashable] = field(default_factory=dict)
    own_items: Mapping[str, Hashable] = field(default_factory=dict)

    def user(self, text: str) -> Any:
        return self.own_users.get(text, text)

    def user_text(self, user: Hashable) -> str:
        """The graph's name for one of the caller's own ids."""
        return next((text for text, own in self.own_users.items() if own == user), None) or id_text(user)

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
