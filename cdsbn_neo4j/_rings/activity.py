"""A graph with what its edges leave out: when each event happened, and the users' traits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .._model.events import Events
from .._search.jit import Ints
from .._search.subgraph import Subgraph, ints, number, numbered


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
