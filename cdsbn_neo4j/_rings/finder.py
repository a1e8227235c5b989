"""One search for rings, from a graph and a query to all that can be asked of the result."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base import read_option
from .._base.changes import is_muted
from .._base.errors import InputError
from .._base.progress import log
from .._base.query import RING_OPTIONS, RingQuery
from .._base.tabular import Record, Table
from .._base.text import counted, quoted
from .._base.times import SECOND, Span
from .._communities.kernels import Flags, Ints
from .activity import USUAL, Activity, Effort, distinct, not_ignored, tell_of_ignored
from .chance import LEAST_BITS
from .evidence import FoundRing, Overview, make_found_rings, rounded
from .lockstep import by_burst, by_item
from .search import Block, Search
from .triage import NONE, Experience, KnownUsers, judged, tier

_DETECT = "`cdsbn detect` and `cdsbn query` find tight groups whether or not chance explains them."


class RingFinder:
    def __init__(
        self,
        activity: Activity,
        query: RingQuery,
        matching: Flags,
        effort: Effort = USUAL,
        quiet: bool = False,
        experience: Experience = NONE,
    ) -> None:
        """`matching` marks the items that have one of the query's keywords.

        A watch is `quiet`: it searches again and again, and its window may hold no event with a time.
        """
        self._activity, self._query = activity, query
        self._column = "burst" if query.within else "item"
        graph, timed, _ = activity
        space = by_burst(timed, query.within.size, effort) if query.within else by_item(graph, timed)
        self._allowed_users = not_ignored(graph.users, query.ignore_users)
        kept_items = not_ignored(graph.items, query.ignore_items)
        if not quiet:
            if query.within:
                _check_times(activity, query.within)
            tell_of_ignored(self._allowed_users, query.ignore_users, "user")
            tell_of_ignored(kept_items, query.ignore_items, "item")
        allowed_items = matching & kept_items
        self._allowed = self._allowed_users[space.user] & allowed_items[space.item_of][space.column]
        self._search = Search(space, self._allowed, query.min_users, effort)
        self._known: KnownUsers | None = None
        self._judged: list[FoundRing] | None = None
        if labels := experience.labels(query.known):
            self._known = KnownUsers(
                graph, self._allowed_users[graph.user] & allowed_items[graph.item], labels
            )
            if query.known and not quiet:
                _check_known(self._known)
        if self._known or experience.verdicts:
            self._judged = self._triage(experience, labels)

    def _triage(self, experience: Experience, labels: dict[str, bool]) -> list[FoundRing]:
        """Give the search new scores and a new order."""
        search = self._search
        if self._known:
            search.scores = self._known.rescored(search.scores)
        found = judged(self.found_rings(None), experience, labels)

        def place(pair: tuple[FoundRing, Block]) -> tuple[int, float]:
            suspicion = -np.expm1(-search.scores[pair[1].users]).mean() if self._known else 1
            return tier(pair[0]), -search.priority(pair[1]) * suspicion

        pairs = sorted(zip(found, search.rings, strict=True), key=place)
        search.rings = [block for _, block in pairs]
        return [ring for ring, _ in pairs]

    def found_rings(self, top: int | None) -> list[FoundRing]:
        if self._judged is not None:
            return self._judged[:top]
        rings = self._search.rings[:top]
        return (
            list(make_found_rings(self._activity, self._search, rings, bool(self._query.within)))
            if rings
            else []
        )

    def overview(self) -> Overview:
        graph, rings = self._activity.graph, self._search.rings
        members = sum(len(ring.users) for ring in rings)
        muted = sum(is_muted(ring.verdict) for ring in self._judged or ())
        return Overview(
            len(graph.users), len(graph), len(rings), members, None if rings else self._why_empty(), muted
        )

    def scores(self) -> dict[str, float]:
        """Those above 0, the highest first."""
        scores, names = self._search.scores, self._activity.graph.users
        users = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]
        return dict(zip(map(names.__getitem__, users.tolist()), rounded(scores[users]), strict=True))

    def _why_empty(self) -> str:
        """It names flags for every caller, since a watch stores it for later readers."""
        graph, search, query = self._activity.graph, self._search, self._query
        if not len(graph):
            return "There are no events."
        if not self._allowed.any():
            return "The keywords and the lists to ignore leave no edge to search."
        best = search.runner_up
        if best and best.bits >= LEAST_BITS:
            return (
                f"The strongest group has {best.bits:,.0f} bits but only {len(best.users)} users. "
                f"{RING_OPTIONS['min_users'].flag} {len(best.users)} shows it."
            )
        if not (search.links.shared > 1).any():
            close = f" within {query.within} of each other" if query.within else ""
            return f"No two users share two items{close}, and a ring needs that."
        if 2 * len(graph) > len(graph.users) * len(graph.items) and not query.within:
            return (
                "Most users use most items, so nothing here is unexpected: a ring only stands out "
                f"against other traffic. {_DETECT}"
            )
        hint = (
            f" {RING_OPTIONS['within'].flag} 60s looks for users in lockstep."
            if len(self._activity.timed.time) and not query.within
            else ""
        )
        return f"Users share no more than their activity and the items' popularity explain.{hint} {_DETECT}"

    def nearness(self, name: str) -> Nearness:
        names, search = self._activity.graph.users, self._search
        user = bisect_left(names, name)
        if user == len(names) or names[user] != name:
            return unsearched(name, "there is no such user. Ids must match exactly.")
        if not self._allowed_users[user]:
            return unsearched(name, "they are on the list to ignore.")
        if not self._allowed[search.space.user == user].any():
            return unsearched(name, "the options leave none of their events to search.")
        partner, strength, shared = (column[user][search.links.strength[user] > 0] for column in search.links)
        partners = [
            {"user": names[other], "shared": count, "link": link}
            for other, count, link in zip(partner.tolist(), shared.tolist(), rounded(strength), strict=True)
        ]
        [score] = rounded(search.scores[[user]]) if search.scores[user] else [0.0]
        rank = int((search.scores > search.scores[user]).sum()) + 1
        standing = f"Their score is {score:.3g}" + (
            f", number {rank:,} of {counted(len(names), 'user')}." if score else "."
        )
        closest = closest_ring(search, user)
        id, where = None, "is in no ring."
        if closest:
            id = self.found_rings(closest.rank + 1)[-1].id
            where = about_ring(closest, search.rings[closest.rank], id, self._column)
        member = bool(closest and closest.member)
        if not member:
            own = about_own_group(search, user, partner[shared > 1], self._column, self._query.min_users)
            where = f"{where} {own}"
        count, bits = (closest.shared, closest.bits) if closest else (0, None)
        known = self._known.close_to(user) if self._known else []
        message = " ".join([quoted(name), where, standing, *about_known(known)])
        return Nearness(name, member, message, score, id, count, bits, partners, known)


def _check_known(known: KnownUsers) -> None:
    if not known:
        log.warning("None of the known users has an edge here. Ids must match exactly.")
    elif not known.good.any():
        log.warning(
            "Only bad users are known, so the scores rise only near them. "
            "Name three good ones too, and the scores learn how the two kinds differ."
        )


def _check_times(activity: Activity, within: Span) -> None:
    graph, timed, _ = activity
    if len(graph) and not len(timed.time):
        raise InputError(
            "within needs the events' times, and these have none that can be read. Add a time column, or name "
            f"it with {read_option.TIME_COLUMN}; for dates such as 03/04/2026, pass {read_option.DATE_ORDER}."
        )
    if untimed := len(graph) - len(distinct(timed.user * len(graph.items) + timed.item)):
        log.warning("within leaves out %s whose events have no time.", counted(untimed, "edge"))
    grain = int(np.gcd.reduce(timed.time - timed.time[:1])) or int(timed.time[:1].sum())
    for unit, seconds in (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1)):
        if grain and grain % (seconds * SECOND) == 0 and seconds * SECOND > within.size:
            log.warning(
                "The times are whole %s, so they cannot show who acted within %s: events that share a time count "
                "as close, however far apart they were. Give finer times.",
                unit,
                within,
            )
            return


# Why a user is in a ring, or how near they came.


@dataclass(frozen=True)
class Nearness(Record):
    """Where a user stands to the rings, as `Rings.explain` tells it.

    Attributes
    ----------
    user : str
        The user's id, as text.
    member : bool
        Whether they are in a ring.
    message : str
        All this in words.
    score : float
        Their score, as in `Rings.scores`.
    ring : str or None
        The id of the ring that they are in or else of the one with which they share most items, if any.
    shared : int
        How many of that ring's items they use or, under ``within``, of its bursts.
    bits : float or None
        What they add to that ring's bits, or would. It is None with no ring, for a flood, or if the ring
        without them would be a single user.
    partners : list of dict
        The users most like them, each with ``user``, ``shared`` and a ``link`` from 0 to 1.
    known : list of dict
        The known users who are closest to them, each with ``user``, ``bad`` and the rarest ``items`` that
        the two share.
    """

    user: str
    member: bool
    message: str
    score: float = 0.0
    ring: str | None = None
    shared: int = 0
    bits: float | None = None
    partners: list[dict[str, Any]] = field(default_factory=list)
    known: list[dict[str, Any]] = field(default_factory=list)

    def _table(self) -> Table:
        return Table.of(self.partners, ["user", "shared", "link"], self.message)


@dataclass(frozen=True)
class Closest:
    """The ring with most of a user's columns. `bits` is None where the formula has no value with or without them."""

    rank: int
    member: bool
    shared: int
    bits: float | None


def closest_ring(search: Search, user: int) -> Closest | None:
    own = search.users.other[search.users.start[user] : search.users.start[user + 1]]
    ranked = [
        (user in ring.users, int(np.isin(own, ring.columns).sum()), -rank)
        for rank, ring in enumerate(search.rings)
    ]
    member, shared, rank = max(ranked, default=(False, 0, 0))
    if not shared:
        return None
    ring = search.rings[-rank]
    changed = ring.users[ring.users != user] if member else np.append(ring.users, user)
    bits = search.bits(changed, ring.columns) - ring.bits if len(changed) > 1 and not ring.flood else None
    return Closest(-rank, member, shared, None if bits is None else round(-bits if member else bits, 1))


def about_ring(closest: Closest, ring: Block, id: str, column: str) -> str:
    """A sentence on the user's part in the ring, or their distance from it."""
    name = f"ring {closest.rank + 1} ({id})"
    used = f"{closest.shared:,} of its {counted(len(ring.columns), column)}"
    if closest.member:
        part = "" if closest.bits is None else f", and add {closest.bits:,.1f} of its {ring.bits:,.1f} bits"
        return f"is in {name}: they use {used}{part}."
    change = "" if closest.bits is None else f", and would change its bits by {closest.bits:+,.1f}"
    return f"is in no ring. The nearest is {name}: they use {used}{change}."


def about_own_group(search: Search, user: int, partners: Ints, column: str, min_users: int) -> str:
    """A sentence on the best block that an outsider and their partners make."""
    if not len(partners):
        return f"No other user shares two {column}s with them."
    block = search.grown(np.append(partners, user))
    if user not in block.users:
        return f"They share two {column}s or more with some users, but make no group of their own with them."
    size = f"{counted(len(block.users), 'user')} on {counted(len(block.columns), column)}"
    needs = f"a ring needs {LEAST_BITS:g}, with {min_users} users and two items"
    return f"The best group around them, {size}, has {block.bits:,.1f} bits; {needs}."


def about_known(known: list[dict[str, Any]]) -> list[str]:
    return [
        f"They share {', '.join(map(quoted, one['items'][:3]))} with {quoted(one['user'])}, "
        f"who is known to be {'bad' if one['bad'] else 'good'}."
        for one in known[:3]
    ]


def unsearched(user: str, why: str) -> Nearness:
    return Nearness(user, False, f"{quoted(user)} is in no ring: {why}")
