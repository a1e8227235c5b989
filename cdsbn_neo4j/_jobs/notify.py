"""Sending a watch's changes to one destination: in order, and each at least once."""

from __future__ import annotations

import hashlib
import json
import math
import secrets
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

from .._base import option
from .._base.changes import Change, Members, is_muted
from .._base.declaring import ALERT_KINDS, WAIT_SECONDS
from .._base.errors import BusyError, CdsbnError, ChangesGoneError, NotFoundError, ServerError
from .._base.progress import log
from .._base.summaries import Delivery
from .._base.text import quoted
from .._base.times import to_datetime
from .._engine.records import WatchState, open_tracks
from .._store import destinations, watches
from .._store.connection import Run
from .._store.destinations import Destination, Growth, gathered, is_growth
from .._store.failures import InterruptedWorkError
from .._store.header import Header, StoredGraph
from .._store.ownership import lease
from .senders import Message, Sender, UnavailableError

_PAUSES = (0.5, 1.0, 2.0, 4.0, 8.0)  # Seconds between the tries of one run.
_LONGEST_PAUSE = 60.0  # Of a notifier that follows. One that does not gives up if it is asked to wait longer.
_LONGEST_ASKED = 3600.0
_POLL_SECONDS = 0.25
_PAGE = 200


def send_sample(sender: Sender, stored: StoredGraph, watch: str) -> Delivery:
    """It is tried once, and nothing is stored."""
    users, items = ["sample-user-1", "sample-user-2", "sample-user-3"], ["sample-item-1", "sample-item-2"]
    members = Members("0" * 12, users[0], users, items, items)
    change = Change(
        0,
        "appeared",
        "test",
        0,
        to_datetime(stored.connection.wall.now()),
        members,
        "This is a test, and no real alert.",
    )
    sender.send(Message(f"test_{secrets.token_hex(12)}", stored.name, watch, change))
    return Delivery(sender.name, 1, None)


def _is_wanted(change: Change, destination: Destination) -> bool:
    if change.seq <= destination.joined and change.track not in (destination.tracks or ()):
        return False
    return destination.muted or not (change.community and is_muted(change.community.verdict))


@dataclass
class Notifier:
    stored: StoredGraph
    watch: str
    sender: Sender
    follow: bool
    stop: threading.Event
    _sent: int = 0
    _seq: int = 0
    _gone: str | None = None
    _clock: int | None = None  # The graph's.

    def run(self, kinds: Sequence[str] | None, since: int | None, muted: bool | None) -> Delivery:
        """For each of these that is None, a destination that is known keeps its own."""
        self.stored.read(partial(watches.changes_after, name=self.watch, since=since, most=0))
        self._declare(
            **{name: value for name, value in (("kinds", kinds), ("muted", muted)) if value is not None}
        )
        with self.stored.unless_gone(self.stored.header()):
            self._send_under_lease(since)
        if self._gone and not self.follow:
            raise ChangesGoneError(f"{self._gone} All later ones have been.")
        return Delivery(self.sender.name, self._sent, self._seq)

    def _send_under_lease(self, since: int | None) -> None:
        name = "notify " + json.dumps([self.stored.name, self.watch, self.sender.id])
        doing = f"sending the changes of watch {quoted(self.watch)} to {self.sender.name}"
        wait = math.inf if self.follow else WAIT_SECONDS
        while not self.stop.is_set():
            try:
                with lease(self.stored.connection, name, wait, doing, self.stop) as is_held:
                    if since is not None:
                        self._declare(seq=since, growth=None, joined=None, tracks=None, untold=None)
                        since = None
                    self._send_all(is_held)
                    break
            except (InterruptedWorkError, BusyError):
                if not (self.follow or self.stop.is_set()):
                    raise
                if not self._wait(_POLL_SECONDS):
                    self.stored.await_server(self.stop)

    def _send_all(self, is_held: Callable[[], bool]) -> None:
        while not self.stop.is_set():
            destination, page = self.stored.read(self._next_page)
            if page and page[0].seq > destination.seq + 1:
                self._gone = (
                    f"Changes {destination.seq + 1} to {page[0].seq - 1} of watch {quoted(self.watch)} are gone, "
                    f"and were never sent to {self.sender.name}."
                )
                log.warning("%s Going on with the later ones.", self._gone)
            if destination.untold and not self._announce(destination, is_held):
                return
            if not self._send_page(destination, page, is_held):
                return
            if not page and (not self.follow or self._wait(_POLL_SECONDS)):
                return

    def _announce(self, destination: Destination, is_held: Callable[[], bool]) -> bool:
        """Send each track whose appearance was not kept as if it appeared now. False if it was stopped."""

        def appearances(run: Run, header: Header) -> dict[str | None, Change]:
            state = watches.get(run, header, self.watch, WatchState).state
            now = header.events, to_datetime(header.clock)
            return {
                track: Change(destination.joined, "appeared", track, *now, members)
                for track, members in open_tracks(
                    state, watches.read_findings(run, header, self.watch)
                ).items()
            }

        untold = list(destination.untold or ())
        still_open = self.stored.read(appearances) if "appeared" in destination.kinds else {}
        while untold:
            if change := still_open.get(untold.pop(0)):
                if not self._deliver(self._message(destination, change), is_held):
                    return False
                self._sent += 1
            self._update(untold=untold, sent=self.stored.connection.wall.now(), error=None)
        return True

    def _send_page(self, destination: Destination, page: list[Change], is_held: Callable[[], bool]) -> bool:
        """With no changes left, it sends the growth that is due. False if it was stopped."""
        growth, wall = Growth(destination.growth), self.stored.connection.wall
        for change, grown in self._messages(destination, page, growth):
            if not self._deliver(self._message(destination, change), is_held):
                return False
            self._sent += 1
            if grown:
                growth.told(grown, wall.now(), self._clock)
            self._update(seq=change.seq, sent=wall.now(), error=None, growth=growth.to_json())
        if page or destination.error or growth.to_json() != destination.growth:
            self._update(seq=page[-1].seq if page else 0, error=None, growth=growth.to_json())
        return True

    def _messages(
        self, destination: Destination, page: list[Change], growth: Growth
    ) -> Iterator[tuple[Change, str | None]]:
        """Each change to send and, if it is gathered growth, its track."""
        gathers = set(ALERT_KINDS) <= set(destination.kinds) and "changed" not in destination.kinds
        for change in page:
            if change.track and change.kind == "vanished":
                yield from self._growth_of(change.track, growth, destination, change.seq)
                growth.forget(change.track)
            if _is_wanted(change, destination) and change.kind in destination.kinds:
                yield change, None
            elif _is_wanted(change, destination) and gathers and change.track and is_growth(change):
                growth.note(change.track, change.seq)
        for track in [] if page else growth.waiting():
            if growth.is_due(track, self.stored.connection.wall.now(), self._clock):
                yield from self._growth_of(track, growth, destination, destination.seq)

    def _growth_of(
        self, track: str, growth: Growth, destination: Destination, until: int
    ) -> Iterator[tuple[Change, str]]:
        if since := growth.waiting().get(track):
            found = self.stored.read(
                lambda run, header: list(
                    watches.read_changes(run, header, self.watch, since - 1, until, track)
                )
            )
            if kept := [one for one in found if one.kind == "changed" and _is_wanted(one, destination)]:
                yield gathered(kept), track
            else:
                growth.forget(track)

    def _next_page(self, run: Run, header: Header) -> tuple[Destination, list[Change]]:
        known = destinations.read(run, header.name, self.watch)
        if not (destination := next((one for one in known if one.id == self.sender.id), None)):
            watches.get(run, header, self.watch, WatchState)
            raise NotFoundError(
                f"The destination ({self.sender.name}) was removed, or its watch was added anew. Run this again."
            )
        self._seq, self._clock = destination.seq, header.clock
        try:
            return destination, watches.changes_after(run, header, self.watch, destination.seq, _PAGE)
        except ChangesGoneError:
            return destination, watches.changes_after(run, header, self.watch, None, _PAGE)

    def _message(self, destination: Destination, change: Change) -> Message:
        """The id follows the content too: a database that is put back from a backup uses numbers again."""
        digest = hashlib.sha256(json.dumps([destination.nonce, change.to_dict()], sort_keys=True).encode())
        return Message(f"msg_{digest.hexdigest()[:24]}", self.stored.name, self.watch, change)

    def _deliver(self, message: Message, is_held: Callable[[], bool]) -> bool:
        """False if it was stopped first."""
        for tries in count():
            if self.stop.is_set():
                break
            if not is_held():
                raise BusyError(f"Another notifier took over {self.sender.name}.")
            try:
                self.sender.send(message)
                return True
            except CdsbnError as error:
                with suppress(ServerError):
                    self._update(error=str(error))
                if (pause := self._pause(error, tries)) is None:
                    kept = f"Change {message.change.seq} was not delivered, and the next run starts with it."
                    skip = f"To skip it, pass {option.SINCE(max(message.change.seq, self._seq))}."
                    raise CdsbnError(f"{error} {kept} {skip}") from None
                log.warning("%s Trying again in %.3g s.", error, pause)
                self._wait(pause)
        return False

    def _wait(self, seconds: float) -> bool:
        """True if it was stopped."""
        return self.stored.connection.wall.wait(seconds, self.stop)

    def _pause(self, error: CdsbnError, tries: int) -> float | None:
        """None to give up."""
        if not isinstance(error, UnavailableError):
            return None
        if self.follow:
            usual = _PAUSES[tries] if tries < len(_PAUSES) else min(_LONGEST_PAUSE, 16.0 * (tries - 4))
            return max(usual, min(error.wait, _LONGEST_ASKED))
        return (
            max(_PAUSES[tries], error.wait) if tries < len(_PAUSES) and error.wait <= _LONGEST_PAUSE else None
        )

    def _declare(self, **values: Any) -> None:
        beginning = self.stored.read(partial(self._beginning, muted=bool(values.get("muted"))))
        fresh = {"kind": self.sender.kind, "kinds": list(ALERT_KINDS)} | beginning
        self._write(partial(destinations.declare, fresh=fresh, values=values))

    def _beginning(self, run: Run, header: Header, muted: bool) -> dict[str, Any]:
        if any(one.id == self.sender.id for one in destinations.read(run, header.name, self.watch)):
            return {}
        state = watches.get(run, header, self.watch, WatchState).state
        still_open = [
            one.track
            for one in watches.read_tracks(run, header, self.watch)
            if one.vanished_event is None and (muted or not is_muted(one.verdict))
        ]
        return destinations.beginning(run, header, state, still_open)

    def _update(self, seq: int = 0, **values: Any) -> None:
        self._write(partial(destinations.update, seq=seq, values=values))
        self._seq = max(self._seq, seq)

    def _write(self, work: Callable[[Run, str, str, str], None]) -> None:
        self.stored.connection.transact(lambda run: work(run, self.stored.name, self.watch, self.sender.id))


def remove_destination(stored: StoredGraph, watch: str, id: str) -> None:
    def remove(run: Run) -> None:
        watches.get(run, stored.header(), watch, WatchState)
        if id not in (one.id for one in destinations.read(run, stored.name, watch)):
            raise NotFoundError(f"Watch {quoted(watch)} has no destination {quoted(id)}. See `cdsbn status`.")
        destinations.remove(run, stored.name, watch, id)

    stored.connection.transact(remove)
