"""What a batch of events does to a window and its watches: the loop of the paper's Algorithm 1."""

from __future__ import annotations

import heapq
from collections import defaultdict
from contextlib import AbstractContextManager, nullcontext
from itertools import product

from .._model.events import Catalog, Events, ItemInfo, checked
from .._model.ring_query import RingQuery
from .._model.traits import note_trait
from .community_watcher import CommunityWatcher
from .keywords import Routes
from .records import Arrival, Needs, Outcome, Recalled, Sourced, Start
from .ring_watcher import RingWatcher
from .watcher import Watcher
from .window import Window, horizon

_NOTHING = ItemInfo()


class Pacer:
    """It is told when watches work, and says when costly ones may look. This one has no clock, and lets them."""

    is_thrifty = False

    def timing(self, watcher: Watcher) -> AbstractContextManager[None]:
        return nullcontext()

    def allows(self, watcher: Watcher) -> bool:
        return True


class Engine:
    """It takes each outcome as accepted. If one is not, the engine must be thrown away."""

    def __init__(self, start: Start, distrust: bool = False, pacer: Pacer | None = None) -> None:
        """With `distrust`, each watch searches anew at its next step, whether or not its edges change."""
        self._span, self._window = start.window, Window(start.slices)
        self._watchers: list[Watcher] = [
            RingWatcher(watch, query, start.window)
            if isinstance(query := watch.state.query, RingQuery)
            else CommunityWatcher(watch, query)
            for watch in start.watches
        ]
        self._of_times = [watcher for watcher in self._watchers if watcher.needs_every_edge]
        self._comparing = [watcher for watcher in self._watchers if watcher.compares_keywords]
        steps = [(watcher, step) for watcher in self._watchers if (step := watcher.state.step)]
        self._steps_in_time = [(watcher, step.size) for watcher, step in steps if step.timed]
        self._steps_in_events = [(watcher, step.size) for watcher, step in steps if not step.timed]
        self._routes = Routes(self._watchers)
        self._stale = {
            watcher: None
            for watcher in self._watchers
            if distrust or watcher.is_behind(start.events, start.clock)
        }
        self._pacer, self._put_off = pacer or Pacer(), set[Watcher]()
        self._now, self._events_describe = Outcome(start.events, start.clock), start.events_describe
        self._catalog: Catalog = {}  # Of the items that the arrival may change.
        self._edges: dict[
            str, dict[str, int]
        ] = {}  # Of those that may go, or that a watch may start to count.

    @property
    def look_is_due(self) -> bool:
        """Whether a watch that had to put off a look would take it now, with no events."""
        return any(map(self._pacer.allows, self._put_off))

    def needs(self, arrival: Arrival) -> Needs:
        events, routes, last = arrival.events, self._routes, self._horizon_after(arrival)
        given = {(item, words or ()) for item, words, title in events.descriptions() if words or title}
        self._events_describe |= bool(given)
        flipped = {item for item, words in given if routes.flipped_by(item, words, replacing=False)}
        flipped |= {item for item, info in events.catalog.items() if routes.flipped_by(item, info.keywords)}
        described = {*events.catalog, *(events.items if self._comparing else (item for item, _ in given))}
        users = set(events.users) if events.traits else ()
        expiring = self._window.at_hand(last) if self._events_describe else None
        return Needs(self._window.missing(last), described, flipped, users, last, expiring)

    def play(self, arrival: Arrival, recalled: Recalled, closing_step: bool = True) -> Outcome:
        """Let events arrive and others expire, with each watch's steps in between, and one more at the end."""
        arrived, last = self._now.events, self._horizon_after(arrival)
        now = self._now = Outcome(arrived, self._now.clock, defaultdict(int), traits=recalled.traits)
        self._catalog, self._edges = dict(recalled.catalog), recalled.edges
        for watcher in self._comparing:
            watcher.note_keywords(recalled.catalog)
        for item, info in arrival.events.catalog.items():
            self._describe(
                item, ItemInfo(info.keywords, info.title or self._catalog.get(item, _NOTHING).title)
            )
        self._window.open(recalled.slices, horizon(self._span, arrived, now.clock), last)
        now.slices = self._window.keep(self._arrive(arrival.events, last), arrived + 1)
        if arrival.advance_to is not None and (now.clock is None or arrival.advance_to > now.clock):
            self._advance(arrival.advance_to)
        now.expired_slices = self._window.spent(last)
        now.items = {
            item: info for item, info in now.items.items() if info != recalled.catalog.get(item, _NOTHING)
        }
        self._put_off.clear()
        for watcher in list(self._stale) if closing_step else ():
            self._look(watcher, arrival.more_follows)
        now.counts.applied = now.events - arrived
        now.counts.changes.update({watcher.state.name: watcher.news() for watcher in self._watchers})
        now.watches = [outcome for watcher in self._watchers if (outcome := watcher.hand_over())]
        return now

    def _horizon_after(self, arrival: Arrival) -> int:
        times = (*arrival.events.times, arrival.advance_to, self._now.clock)
        latest = max((time for time in times if time is not None), default=None)
        return horizon(self._span, self._now.events + len(arrival.events), latest)

    def _describe(self, item: str, info: ItemInfo) -> None:
        """Give an item other keywords or another title, and hand its edges to the watches that this concerns."""
        if info == self._catalog.get(item, _NOTHING):
            return
        self._catalog[item] = self._now.items[item] = checked(item, info)
        for watcher in self._comparing:
            watcher.note_keywords({item: info})
            self._stale[watcher] = None
        if flipped := self._routes.flipped_by(item, info.keywords):
            for watcher, (user, weight) in product(flipped, self._edges[item].items()):
                if not watcher.needs_every_edge:
                    watcher.add(user, item, -weight if item in watcher.items else weight)
                self._stale[watcher] = None
            self._routes.flip(item, flipped)

    def _arrive(self, events: Events, last: int) -> list[Sourced]:
        """Give the events that are still in the window when the horizon has reached `last`."""
        now, window = self._now, self._span
        duration = window.size if window and window.timed else None
        outliving: list[Sourced] = []
        sources = events.sources or [0] * len(events)
        now.hits.update(events.items)
        columns = zip(events.users, events.items, events.weights, events.times, strict=True)
        descriptions = list(events.descriptions())
        for at, (user, item, weight, time) in enumerate(columns):
            if time is not None and (now.clock is None or time > now.clock):
                self._advance(time)
            key = time if duration and time is not None else now.events + 1
            if duration and now.clock is not None and key <= now.clock - duration:
                now.counts.late += 1
                now.hits[item] -= 1
                continue
            now.events += 1
            if descriptions:
                _, words, title = descriptions[at]
                known = self._catalog.get(item, _NOTHING)
                now.hits[item] -= bool(words or known.keywords)
                if (title and title != known.title) or (words and not set(words).issubset(known.keywords)):
                    self._describe(item, known.described(words or (), title))
            self._add(user, item, weight)
            for watcher in self._of_times if duration else ():
                watcher.note_time(user, item, key)
            for column, cells in events.traits.items():
                self._note_trait(user, column, cells[at], key)
            if window and key <= last:
                heapq.heappush(self._window.expiring, (key, user, item, weight))
            elif window:
                outliving.append((key, user, item, weight, sources[at]))
            if window and not duration:
                self._expire(now.events - window.size)
            for watcher, step in self._steps_in_events:
                if now.events % step == 0 and watcher in self._stale:
                    self._step(watcher, now.clock)
        return outliving

    def _add(self, user: str, item: str, delta: int) -> None:
        self._now.deltas[user, item] += delta
        for watcher in self._routes.by_item.get(item, self._routes.of_every_item):
            if watcher.add(user, item, delta):
                self._stale[watcher] = None
        if item in self._edges:
            users = self._edges[item]
            if (weight := users.pop(user, 0) + delta) > 0:
                users[user] = weight
            elif not users and self._catalog.get(item, _NOTHING).from_events:
                self._describe(item, _NOTHING)

    def _note_trait(self, user: str, column: str, value: str, key: int) -> None:
        note_trait(self._now.traits, user, column, value, key)
        for watcher in self._of_times:
            watcher.note_trait(user, column, value, key)

    def _expire(self, horizon: int) -> None:
        expiring = self._window.expiring
        while expiring and expiring[0][0] <= horizon:
            _, user, item, weight = heapq.heappop(expiring)
            self._add(user, item, -weight)
            self._now.counts.expired += 1

    def _advance(self, time: int) -> None:
        """Move the clock on, stopping wherever an event expires."""
        window, expiring = self._span, self._window.expiring
        while window and window.timed and expiring and expiring[0][0] + window.size <= time:
            key = expiring[0][0]
            self._move_clock(key + window.size)
            self._expire(key)
        self._move_clock(time)

    def _move_clock(self, time: int) -> None:
        """Nothing happens before `time`. A step at an instant is taken once the clock has passed it."""
        clock = self._now.clock
        for watcher, step in self._steps_in_time:
            if clock is not None and (due := clock + -clock % step) < time and watcher in self._stale:
                self._step(watcher, due)
                while watcher.is_waiting and (due := due + step) < time:
                    self._step(watcher, due)
        self._now.clock = time

    def _step(self, watcher: Watcher, clock: int | None) -> None:
        with self._pacer.timing(watcher):
            if watcher.step(self._now.events, clock):
                del self._stale[watcher]

    def _look(self, watcher: Watcher, more_follows: bool) -> None:
        has_steps, pacer = watcher.state.step is not None, self._pacer
        if watcher.is_costly and ((more_follows and has_steps) or not pacer.allows(watcher)):
            self._put_off.add(watcher)
            return
        with pacer.timing(watcher):
            if watcher.look(self._now.events, self._now.clock, brief=pacer.is_thrifty and has_steps):
                del self._stale[watcher]
