"""What a batch of events does to a window and its watches: the loop of the paper's Algorithm 1."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import product

from .._base.changes import Verdict
from .._base.events import Catalog, Events, ItemInfo, checked, keywords_in, note_trait
from .._base.query import RingQuery, folded_keywords
from .._base.text import fold
from .._communities.graph import Subgraph
from .._rings.triage import Experience
from .community_watcher import CommunityWatcher
from .records import (
    Arrival,
    Needs,
    Outcome,
    Recalled,
    Slice,
    Sourced,
    Start,
    WatchStart,
    WatchState,
    holds_rings,
)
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


# Which watches count which item, as keywords change.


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


# The past of a stream in memory: what stands in for the store when a log is replayed.


class Ledger:
    def __init__(self, base: Subgraph, catalog: Catalog, verdicts: Sequence[Verdict] = ()) -> None:
        self.catalog, self._verdicts = dict(catalog), verdicts
        self._weights: dict[str, dict[str, int]] = defaultdict(dict)  # By item, then by user.
        for user, item, weight in base.named_edges():
            self._weights[item][user] = weight
        self._slices: dict[int, Slice] = {}

    def start_of(self, watch: WatchState) -> WatchStart:
        words = folded_keywords(watch.query)
        matching = [
            item for item, info in self.catalog.items() if not words.isdisjoint(map(fold, info.keywords))
        ]
        return WatchStart(
            watch,
            self.edges_of(matching if words and not holds_rings(watch) else self._weights),
            matching,
            [],
            experience=Experience(self._verdicts, keywords_in(self.catalog) if self._verdicts else {}),
        )

    def edges_of(self, items: Collection[str]) -> Subgraph:
        columns = [(item, self._weights[item]) for item in items if item in self._weights]
        return Subgraph.from_edges(
            (user for _, users in columns for user in users),
            (item for item, users in columns for _ in users),
            (weight for _, users in columns for weight in users.values()),
        )

    def recall(self, needs: Needs) -> Recalled:
        slices = [self._slices[number] for number in needs.slices]
        losses, weights = needs.losses(slices), self._weights
        catalog = {item: self.catalog[item] for item in losses if item in self.catalog}
        edges = {
            item: dict(users)
            for item, most in losses.items()
            if len(users := weights.get(item, {})) <= most or item in needs.edges_of
        }
        return Recalled(slices, catalog, edges, {})  # The watcher has all traits.

    def apply(self, outcome: Outcome) -> None:
        for item, info in outcome.items.items():
            self.catalog[item] = info
            if not (info.keywords or info.title):
                del self.catalog[item]
        for (user, item), delta in outcome.deltas.items():
            if delta:
                users = self._weights[item]
                if weight := users.pop(user, 0) + delta:
                    users[user] = weight
                elif not users:
                    del self._weights[item]
        self._slices.update((one.number, one) for one in outcome.slices)
        for number in outcome.expired_slices:
            del self._slices[number]
