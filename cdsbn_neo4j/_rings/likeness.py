"""Which verdict carries over to a ring. It goes by what the users do, and docs/triage.md has the rules."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from .._model.text import counted, fold, printable, shortened
from .._model.verdict import Likeness, Verdict

ALIKE = 0.9
_OF_A_TRAIT = 0.4  # Against a keyword on all items. Anyone can choose a user agent.
_REAL_SHARE, _MANY = 0.1, 10  # Of a ring's items.
_MOST_USERS = 2 / 3
_FAR_LARGER = 4  # Times the users, or the items, of the largest harmless ring.
_ROTATING = 1.5  # So many new items may stand in for each one that is gone.
_WITH_A_DIGIT = re.compile(r"[^\W_]*\d[^\W_]*(?:[-_.][^\W_]*\d[^\W_]*)*")

_Feature = tuple[str, str]  # "item", "keyword" or a trait's column after "trait ", and the value.


@lru_cache(1 << 16)
def shape(text: str) -> str:
    """A path or a user agent without its ids and versions. Any other text stays as it is.

    >>> shape("/api/v2/sync/9f1c-77"), shape("App/4.1 (iOS)"), shape("card=4242")
    ('/api/#/sync/#', 'App/# (iOS)', 'card=4242')
    """
    return _WITH_A_DIGIT.sub("#", text) if "/" in text else text


def _keywords(item: str, keywords: Iterable[str]) -> set[str]:
    """One that only names the item's column, as for `card=4242`, says nothing of what was done."""
    return {fold(word) for word in keywords if not item.startswith(f"{word}=")}


class Pattern:
    """What a ring's users do. It is made from a verdict, or from one that a ring might get."""

    def __init__(self, of: Verdict) -> None:
        self.of = of
        self.shares: dict[_Feature, float] = Counter()  # type: ignore[assignment]
        for item, words in of.items.items():
            for feature in (
                ("item", shape(item)),
                *(("keyword", word) for word in sorted(_keywords(item, words))),
            ):
                self.shares[feature] += 1 / len(of.items)
        self.traits = {(f"trait {fold(one['column'])}", shape(one["value"])): one for one in of.traits}
        self.shares.update(dict.fromkeys(self.traits, _OF_A_TRAIT))
        self.everything, self.users = of.items | of.other_items, set(of.users)

    def reaches(self, ring: Pattern) -> bool:
        """Whether its verdict may carry over to a ring that is like it."""
        same_users = len(ring.users & self.users) >= _MOST_USERS * len(ring.users)
        if self.of.kind == "bad" or same_users or ring.of.items.keys() <= self.everything.keys():
            return True
        # A path's keywords say where it lies and how it answered. Other keywords are a mere category.
        of_paths = all("/" in item for item in (*self.of.items, *ring.of.items))
        by_name = sum(
            share
            for (kind, name), share in ring.shares.items()
            if (kind, name) in self.shares and kind == "item"
        )
        return self.of.alike and (
            of_paths or by_name >= 0.5 or not self.traits.keys().isdisjoint(ring.traits)
        )

    def likeness(self, other: Pattern) -> float:
        """The cosine. A kind of feature that one of the two lacks altogether is left out."""
        kinds = {kind for kind, _ in self.shares} & {kind for kind, _ in other.shares}
        own, theirs = (
            math.hypot(*(share for (kind, _), share in one.shares.items() if kind in kinds))
            for one in (self, other)
        )
        product = sum(share * other.shares.get(feature, 0) for feature, share in self.shares.items())
        return min(round(product / (own * theirs), 9), 1.0) if product else 0.0


class Precedents:
    def __init__(self, verdicts: Sequence[Verdict]) -> None:
        self._patterns = [Pattern(one) for one in reversed(verdicts)]  # Of two equals, the later counts.
        self._by_ring = {one.ring: one for one in verdicts}
        harmless = [one for one in self._patterns if one.of.kind == "harmless"]
        things = [thing for one in harmless for thing in one.everything.items()]
        self._shapes = {shape(item) for item, _ in things}
        self._keywords = {word for item, words in things for word in _keywords(item, words)}
        self._traits = {trait for one in harmless for trait in one.traits}
        # Format 2 kept no users of a harmless ring.
        self._most_users = max((len(one.users) for one in harmless), default=0) or math.inf
        self._most_items = max((len(one.everything) for one in harmless), default=0)

    def judge(self, ring: Verdict, known_bad: int) -> tuple[Likeness | None, str | None]:
        """The verdict that a ring gets or, if it is like a harmless one and is not muted, why."""
        own, added = self._by_ring.get(ring.ring), None
        if own:
            verdict = own._like(1.0)
        else:
            pattern = Pattern(ring)
            alike = [
                (likeness, one) for one in self._patterns if (likeness := pattern.likeness(one)) >= ALIKE
            ]
            if not alike:
                return None, None
            likeness, nearest = max(
                alike, key=lambda pair: (pair[1].reaches(pattern), pair[0], pair[1].of.kind == "bad")
            )
            verdict, added = nearest.of._like(likeness), self._added(pattern, nearest)
            if not (added or nearest.reaches(pattern)):
                added = "has other users and other items"
        if verdict.kind == "harmless" and (why := "has a known bad user" if known_bad else added):
            return None, f"It is like {verdict}. But it {why}, so it is not muted."
        return verdict, None

    def _added(self, ring: Pattern, nearest: Pattern) -> str | None:
        """In words, what the ring does that no harmless one does, if that is a real share."""
        if trait := next((one for key, one in ring.traits.items() if key not in self._traits), None):
            return f"has the {printable(trait['column'])} '{printable(shortened(trait['value'], 80))}'"
        if (
            len(ring.users) > _FAR_LARGER * self._most_users
            or len(ring.of.items) > _FAR_LARGER * self._most_items
        ):
            return "is far larger"
        strange, renamed = self._new_items(ring.everything)
        # An app may leave old names for new ones of the same keywords. A copy of it keeps the old and adds its own.
        gone = {item for item in nearest.everything if shape(item) == item}.difference(ring.everything)
        enough = min(_REAL_SHARE * len(ring.everything), _MANY)
        if len(strange) + max(len(renamed) - _ROTATING * len(gone), 0) < enough:
            return None
        new = strange + renamed
        return f"adds {counted(len(new), 'item')} such as {printable(shortened(new[0], 48))}"

    def _new_items(self, items: Mapping[str, list[str]]) -> tuple[list[str], list[str]]:
        """Those of a new kind, and those that are new in name alone."""
        strange, renamed = list[str](), list[str]()
        for item, spellings in items.items():
            words = _keywords(item, spellings)
            unseen = len(words - self._keywords) if self._keywords else 0
            if shape(item) not in self._shapes:
                (renamed if words and self._keywords and not unseen else strange).append(item)
            elif unseen and 2 * unseen >= len(words):
                strange.append(item)
        return strange, renamed
