"""A window's graph and the times of its events, kept in flat arrays from one search to the next."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, KeysView, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._search.subgraph import Subgraph, numbered
from .activity import Activity, Recorder, Timed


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
