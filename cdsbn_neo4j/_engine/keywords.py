"""Which watches count which item, as keywords change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from .._model.text import fold
from .watcher import Watcher


class Routes:
    """The watchers of each item. One that is not in `by_item` has only those `of_every_item`."""

    def __init__(self, watchers: Sequence[Watcher]) -> None:
        self._of_keywords = [watcher for watcher in watchers if watcher.words]
        self.of_every_item = [
            watcher for watcher in watchers if watcher.needs_every_edge or not watcher.words
        ]
        self._narrow = [watcher for watcher in watchers if watcher not in self.of_every_item]
        self.by_item: dict[str, list[Watcher]] = defaultdict(self.of_every_item.copy)
        for watcher in self._narrow:
            for item in watcher.items:
                self.by_item[item].append(watcher)

    def flipped_by(self, item: str, keywords: Iterable[str], replacing: bool = True) -> list[Watcher]:
        """The watchers that these keywords would make start or stop counting the item."""
        words = set(map(fold, keywords)) if self._of_keywords else set()
        return [
            watcher
            for watcher in self._of_keywords
            if (matches := not words.isdisjoint(watcher.words)) != (item in watcher.items)
            and (matches or replacing)
        ]

    def flip(self, item: str, watchers: Sequence[Watcher]) -> None:
        for watcher in watchers:
            watcher.items ^= {item}
        matching = [watcher for watcher in self._narrow if item in watcher.items]
        self.by_item[item] = self.of_every_item + matching
        if not matching:
            del self.by_item[item]
