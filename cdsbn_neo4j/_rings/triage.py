"""What people have said of rings and users, and what that makes of a ring's place. It changes no ring."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._base.changes import Likeness, Verdict, is_muted, verdict_on
from .._base.text import counted, fold, printable, shortened
from .._communities.graph import Subgraph
from .._communities.kernels import Flags, Floats, Ints
from .evidence import FoundRing


class Experience(NamedTuple):
    """Earlier verdicts, and the items' keywords by which rings are compared with them."""

    verdicts: Sequence[Verdict] = ()
    keywords: Mapping[str, Sequence[str]] = {}

    def labels(self, known: Sequence[tuple[str, bool]]) -> dict[str, bool]:
        """Whether each known user is bad. What is said of a user goes before what is said of their ring."""
        return {user: True for one in self.verdicts if one.kind == "bad" for user in one.users} | dict(known)


NONE = Experience()


def judged(rings: Sequence[FoundRing], experience: Experience, labels: Mapping[str, bool]) -> list[FoundRing]:
    precedents, found = Precedents(experience.verdicts), []
    for ring in rings:
        known = {user: labels[user] for user in ring.graph.users if user in labels}
        verdict, remark = None, None
        if experience.verdicts:
            unmarked = verdict_on(ring.behaviour(), experience.keywords, kind="", on=ring.id, note=None)
            verdict, remark = precedents.judge(unmarked, sum(known.values()))
        found.append(replace(ring, verdict=verdict, remark=remark, known=known))
    return found


def tier(ring: FoundRing) -> int:
    """The lower goes first: like a bad ring; more known bad than good; the rest; known good alone; muted."""
    if ring.verdict:
        return 4 if is_muted(ring.verdict) else 0
    bad = sum(ring.known.values())
    return 1 if 2 * bad > len(ring.known) else 3 if ring.known and not bad else 2


def in_words(ring: FoundRing) -> list[str]:
    sentences = [ring.remark] if ring.remark else []
    if ring.verdict:
        sentences.append(f"It is like {ring.verdict} (likeness {ring.verdict.likeness:.2f}).")
    bad = sum(ring.known.values())
    counts = [
        f"{counted(n, f'known {kind} user')}"
        for n, kind in ((bad, "bad"), (len(ring.known) - bad, "good"))
        if n
    ]
    return sentences + [f"It has {' and '.join(counts)}."] * bool(counts)


# Which verdict carries over to a ring. It goes by what the users do.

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


# What users who are known to be bad or good say about the others.

_DAMPING, _STEPS = 0.7, 16
_ENOUGH = 3  # Of each kind, to learn from what the two kinds differ.
_OF_ONE_KIND = 0.5
_SHOWN = 5


class KnownUsers:
    def __init__(self, graph: Subgraph, allowed: Flags, labels: Mapping[str, bool]) -> None:
        """Only the `allowed` edges count, and only the labelled users who have some."""
        self._graph = graph = graph.take(allowed)
        self._degree = np.bincount(graph.user, minlength=len(graph.users))
        label = np.array([labels.get(user, -1) for user in graph.users], np.int64)
        self.bad: Flags = (label == 1) & (self._degree > 0)
        self.good: Flags = (label == 0) & (self._degree > 0)

    def __bool__(self) -> bool:
        return bool(self.bad.any() or self.good.any())

    def rescored(self, scores: Floats) -> Floats:
        """All are above 0, but for users with no edge. The known bad come first, and the known good last."""
        active = self._degree > 0
        odds = self._log_odds(scores, lambda values: _standard(values, active))
        new = np.logaddexp(0, odds)
        new[self.bad], new[self.good] = new[active].max() + 1, new[active].min() / 2
        return np.where(active, new, 0)

    def _log_odds(self, scores: Floats, standard: Callable[[Floats], Floats]) -> Floats:
        bad, good = self._reach(self.bad), self._reach(self.good)
        before = standard(np.log(scores + 0.1))
        if min(self.bad.sum(), self.good.sum()) < _ENOUGH:
            by_chance = np.maximum(self._degree, 1) / len(self._graph)
            lift: Floats = np.log1p(bad / by_chance) - np.log1p(good / by_chance)
            return before + _OF_ONE_KIND * lift
        floor = 0.1 / np.count_nonzero(self._degree)
        total = np.bincount(self._graph.user, self._graph.weight, len(scores))
        weight = standard(np.log(np.maximum(total, 1)))

        def gap(values: Floats) -> float:
            return float(values[self.bad].mean() - values[self.good].mean())

        nearer = standard(np.log((bad + floor) / (good + floor)))
        return nearer + (1 + gap(before)) / 2 * before + gap(weight) / 2 * weight

    def _reach(self, seeds: Flags) -> Floats:
        """Personalised PageRank, where a step goes from a user over an item to a user."""
        user, item = self._graph.user, self._graph.item
        start = rank = seeds / max(seeds.sum(), 1)
        of_user, of_item = self._degree[user], np.bincount(item)[item]
        for _ in range(_STEPS if seeds.any() else 0):
            at_item = np.bincount(item, rank[user] / of_user)
            rank = (1 - _DAMPING) * start + _DAMPING * np.bincount(user, at_item[item] / of_item, len(start))
        return np.asarray(rank)

    def close_to(self, user: int) -> list[dict[str, Any]]:
        """The known users with whom one shares the rarest items, each with those items."""
        graph = self._graph
        degree = np.bincount(graph.item)
        shared = np.isin(graph.item, graph.item[graph.user == user]) & (self.bad | self.good)[graph.user]
        other, item = graph.user[shared], graph.item[shared]
        closeness = np.bincount(other, (other != user) / degree[item])

        def rarest(items: Ints) -> list[str]:
            return [graph.items[one] for one in items[np.argsort(degree[items], kind="stable")][:_SHOWN]]

        return [
            {"user": graph.users[one], "bad": bool(self.bad[one]), "items": rarest(item[other == one])}
            for one in np.argsort(-closeness, kind="stable")[:_SHOWN]
            if closeness[one]
        ]


def _standard(values: Floats, among: Flags) -> Floats:
    """A spread below 1 is left as it is, or in a graph with no ring mere noise would count as much."""
    spread = values[among].std()
    return np.asarray((values - values[among].mean()) / max(spread, 1))
