"""What a search for rings starts from: edges with their times and traits, and how hard it tries."""

from __future__ import annotations

import fnmatch
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, KeysView, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .._base.events import Events
from .._base.progress import log
from .._base.text import counted, in_ranges
from .._communities.graph import Subgraph, ints, number, numbered
from .._communities.kernels import Flags, Ints


class Timed(NamedTuple):
    """The events that have a time, in microseconds, with their users and items by number."""

    user: Ints
    item: Ints
    time: Ints


class TraitColumn(NamedTuple):
    """User user[i] has had the value values[value[i]]. No such pair stands twice."""

    name: str
    values: list[str]
    user: Ints
    value: Ints


class Activity(NamedTuple):
    graph: Subgraph  # Canonical, so that nothing depends on the order of the events.
    timed: Timed
    traits: list[TraitColumn]


class Recorder:
    """Keeps the times and traits of events while they are added up."""

    def __init__(self, traits: Sequence[str] = ()) -> None:
        self.traits = traits
        self._timed = [Timed(ints(()), ints(()), ints(()))]
        self._values = {column: {"": 0} for column in traits}  # A log adds its usual ones.
        self._pairs = {column: [ints(())] for column in traits}

    def __call__(self, events: Events, user: Ints, item: Ints) -> None:
        if None not in events.times:
            self._timed.append(Timed(user, item, np.array(events.times, np.int64)))
        elif known := [at for at, time in enumerate(events.times) if time is not None]:
            self._timed.append(Timed(user[known], item[known], np.array([events.times[at] for at in known])))
        for column, cells in events.traits.items():
            self._note(column, user, cells)

    def _note(self, column: str, user: Ints, cells: list[str]) -> None:
        value = number(cells, self._values.setdefault(column, {"": 0}))
        self._pairs.setdefault(column, []).append(distinct((user << 32 | value)[value > 0]))

    @staticmethod
    def of_window(
        graph: Subgraph, events: Sequence[tuple[Any, ...]], traits: Iterable[tuple[str, str, str]] = ()
    ) -> Recorder:
        """Each event starts with its time, its user and its item, and its edge is in the graph.

        A trait is a user, a column and a value.
        """
        users, items = numbered(graph.users), numbered(graph.items)
        time, user, item = (map(itemgetter(column), events) for column in range(3))
        return Recorder.of_numbered(
            Timed(number(user, users), number(item, items), ints(time)), users, traits
        )

    @staticmethod
    def of_numbered(
        timed: Timed, users: Mapping[str, int], traits: Iterable[tuple[str, str, str]]
    ) -> Recorder:
        recorder = Recorder()
        recorder._timed.append(timed)
        by_column = defaultdict(list)
        for name, column, value in traits:
            if name in users:
                by_column[column].append((users[name], value))
        for column, pairs in sorted(by_column.items()):
            recorder._note(column, ints(pair[0] for pair in pairs), [pair[1] for pair in pairs])
        return recorder

    def activity(self, graph: Subgraph) -> Activity:
        """`graph` holds the events' sums, under the numbers by which they were recorded."""
        placed = replace(graph, weight=np.arange(len(graph))).canonical()
        edges = placed.weight
        new_user, new_item = np.zeros(len(graph.users), np.int64), np.zeros(len(graph.items), np.int64)
        new_user[graph.user[edges]], new_item[graph.item[edges]] = placed.user, placed.item
        user, item, time = map(np.concatenate, zip(*self._timed, strict=True))
        self._timed.clear()
        traits = []
        for column, values in self._values.items():
            pairs = distinct(np.concatenate(self._pairs[column]))
            traits.append(TraitColumn(column, list(values), new_user[pairs >> 32], pairs & 0xFFFFFFFF))
        return Activity(
            replace(placed, weight=graph.weight[edges]), Timed(new_user[user], new_item[item], time), traits
        )


def distinct(values: Ints) -> Ints:
    """As `np.unique`, whose hash table is many times slower than sorting on large arrays."""
    values = np.sort(values)
    return np.append(values[:1], values[1:][values[1:] != values[:-1]])


# A window's graph and the times of its events, kept in flat arrays from one search to the next.


class LiveActivity:
    """A name keeps its number until a fifth of the names have no edge, so a search looks up none of them."""

    def __init__(self, graph: Subgraph, events: Sequence[tuple[Any, ...]]) -> None:
        """The events are as for `Recorder.of_window`."""
        self._start(Recorder.of_window(graph, events).activity(graph))

    def _start(self, activity: Activity) -> None:
        self._graph, self._timed, _ = activity
        self._users, self._items = numbered(self._graph.users), numbered(self._graph.items)
        self._changes, self._arrivals = array("q"), array("q")  # Since then, three numbers for each.

    @property
    def users(self) -> KeysView[str]:
        """Here and in `items`, some may have no edge left."""
        return self._users.keys()

    @property
    def items(self) -> KeysView[str]:
        return self._items.keys()

    def add(self, user: str, item: str, delta: int) -> None:
        users, items = self._users, self._items
        self._changes.extend((users.setdefault(user, len(users)), items.setdefault(item, len(items)), delta))

    def note_time(self, user: str, item: str, time: int) -> None:
        self._arrivals.extend((self._users[user], self._items[item], time))

    def now(self, horizon: int, traits: Iterable[tuple[str, str, str]] = ()) -> Activity:
        """The events up to the horizon have expired."""
        changes, arrivals = (
            np.array(one, np.int64).reshape(-1, 3).T for one in (self._changes, self._arrivals)
        )
        del self._changes[:], self._arrivals[:]
        self._graph = graph = replace(self._graph, users=list(self._users), items=list(self._items)).plus(
            *changes
        )
        user, item, time = map(np.append, self._timed, arrivals)
        live = time > horizon
        self._timed = Timed(user[live], item[live], time[live])
        activity = Recorder.of_numbered(self._timed, self._users, traits).activity(graph)
        if len(graph.users) + len(graph.items) > 1.25 * (
            len(activity.graph.users) + len(activity.graph.items)
        ):
            self._start(activity)
        return activity


# Which users and items a search may use.


def not_ignored(names: Sequence[str], entries: Sequence[str]) -> Flags:
    """An entry is an id and, if it has `*`, `?` or `[`, also a glob pattern. Letter case counts.

    It may also be a range of addresses, or have the apostrophe that our CSV puts before a sign.
    """
    if not entries:
        return np.ones(len(names), np.bool_)
    exact = {*entries, *(entry[1:] for entry in entries if re.match("'[=+@-]", entry))}
    globs = [fnmatch.translate(entry) for entry in entries if re.search(r"[*?[]", entry)]
    matches = re.compile("|".join(globs) or "(?!)").match
    ranged = in_ranges(entries)
    kept = (not (name in exact or matches(name) or (ranged and ranged(name))) for name in names)
    return np.fromiter(kept, np.bool_, len(names))


def tell_of_ignored(kept: Flags, entries: Sequence[str], noun: str) -> None:
    if ignored := len(kept) - int(kept.sum()):
        log.info("Ignoring %s.", counted(ignored, noun))
    elif entries and len(kept):
        log.warning(
            "No %s is on the list to ignore. Give one id, pattern or range of addresses a line, "
            "in the same letter case.",
            noun,
        )


# The search's constants. None decides what counts as a ring, and the benchmark halves and doubles each.


class Effort(NamedTuple):
    # The links kept for each node. A few tie a member to its ring; with many, a score would measure the
    # size of an audience more than the likeness of its users.
    partners: int = 10
    # The partners that are compared exactly. A first look sees only part of a busy item, so it keeps spares.
    shortlist: int = 20
    # The users of a busy item that each of them is compared with at least, which keeps the work linear. Nodes that
    # are missed this way are met from the other side, or when a ring grows.
    window: int = 128
    # A node brings new neighbours to a block if the block holds one in so many of them, so that a
    # home page is not read again for every seed.
    reach: int = 128
    # How often users and items are chosen in turn. Nearly all seeds settle in half as many rounds.
    rounds: int = 8
    # A seed's density is not known, so its first step tries so many, each half of the one before. Five reach
    # from nearly complete to one cell in twenty, below which members hardly share two items.
    densities: int = 5
    # Each later step also tries a block that is thinner by this share, or a clique inside a looser ring
    # would never grow into it.
    thinning: float = 0.3
    # The traffic around a burst is that within so many times `within`: half an hour for a minute. That is
    # long enough for a ring not to be most of it, and short enough to follow a rush hour.
    around: int = 30


USUAL = Effort()
