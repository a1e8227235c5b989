"""Watches and saved queries."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, Generic, Unpack, cast, get_args

from .._base import option
from .._base.changes import Change, Kind
from .._base.declaring import checked_text
from .._base.errors import InputError, ServerError
from .._base.progress import log
from .._base.query import Keywords, Query, RingQuery, folded_keywords, query_to_dict
from .._base.summaries import Delivery
from .._base.text import quoted
from .._base.times import WallClock
from .._engine.records import SavedState, WatchState, holds_rings
from .._engine.ring_tracks import bits_to_announce
from .._engine.ring_watcher import found_rings_of
from .._jobs import amend, health, notify
from .._jobs.senders import Chat, Sender
from .._results import report
from .._results.communities import Communities
from .._results.history import Changes, PastGroups
from .._results.origin import Origin
from .._results.rings import Rings
from .._store import fetch, watches
from .._store.connection import Run
from .._store.failures import InterruptedWorkError
from .._store.header import Header, StoredGraph
from .._store.watches import S
from . import history
from .arguments import WatchOptions, edited
from .history import When
from .replay import held_by
from .searches import warn_of_watch

_PAGE = 1000
_POLL_SECONDS = 0.25


class _Edits(WatchOptions, total=False):
    keywords: Keywords | None


class _Named(Generic[S]):
    """What watches and saved queries share."""

    def __init__(self, stored: StoredGraph, state: S) -> None:
        self._stored, self._kind = stored, type(state)
        self.name: str = state.name
        self.query: Query = _as_shown(state.query)
        self.holds_rings: bool = holds_rings(state)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r} of graph {self._stored.name!r}>"

    def communities(self) -> Communities:
        """Read the communities that it holds. Those of a watch are the answers of `Graph.query`, each with a ``track``.

        An overloaded watch gives its last answers, with a warning; an edge of theirs that has gone weighs 0.
        """
        return cast(Communities, self._held(rings=False))

    def rings(self) -> Rings:
        """Read the rings that it holds. Those of a watch are from its last look, and get a ``track`` as they appear.

        They have the scores of their own users alone, and `Rings.explain` does not work on them.
        """
        return cast(Rings, self._held(rings=True))

    def remove(self) -> None:
        """Delete it, with all that it has stored."""
        amend.remove(self._stored, self.name, self._kind)

    def _get(self, run: Run, header: Header) -> watches.Listed[S]:
        return watches.get(run, header, self.name, self._kind)

    def _status(self) -> tuple[S, dict[str, Any]]:
        now = self._stored.read(self._get)
        query, muted = now.state.query, now.state.memory.overview.muted
        asked = (
            query_to_dict(query)
            if isinstance(query, Query)
            else {"keywords": list(query.keywords), "rings": query.to_dict(), "muted": muted}
        )
        return now.state, {"name": self.name, **asked, "communities": now.findings}

    def _held(self, rings: bool) -> Communities | Rings:
        state, *held = self._stored.read(partial(self._read, rings))
        if isinstance(state, WatchState) and state.overloaded:
            log.warning(
                "Watch %s is overloaded, so these are its last answers. %s",
                quoted(self.name),
                state.overloaded,
            )
        return held_by(state, *held)

    def _read(self, rings: bool, run: Run, header: Header) -> tuple[Any, ...]:
        """The arguments of `held_by`."""
        state = self._get(run, header).state
        if rings != holds_rings(state):
            wanted, holds = ("rings", "communities") if rings else ("communities", "rings")
            verb = "watches" if isinstance(state, WatchState) else "holds"
            raise InputError(f"{quoted(self.name)} {verb} {holds}, not {wanted}. Get them with {holds}().")
        found, latest, timeline = watches.read_findings(run, header, self.name), state.memory.latest, None
        if isinstance(state, WatchState):
            logged = watches.read_changes(
                run, header, self.name, max(state.first - 1, state.seq - report.TIMELINE), state.seq
            )
            timeline = report.timeline(self.name, state.overloaded, header.events, header.clock, list(logged))
        if timeline and not rings and not found:
            edges, catalog = fetch.keyword_edges(run, header, folded_keywords(state.query))
        else:
            items = {item for one in found for item in one.packed.source.items}
            for ring in found_rings_of(found) + ([latest.found_ring] if latest else []):
                items.update(ring.every_item())
            edges, catalog = fetch.items(run, header, items, with_edges=bool(timeline) and not rings)
        return state, found, Origin.stored(catalog, header), edges, timeline


def _as_shown(query: Query | RingQuery) -> Query:
    return query if isinstance(query, Query) else Query(query.keywords)


class SavedQuery(_Named[SavedState]):
    """Communities or rings as they were found. They stay when their edges leave the graph.

    Make one with the option ``save`` of `Graph.query` or `Graph.rings`, and get it from
    `Graph.saved_queries`.

    Attributes
    ----------
    name : str
        The name that it was saved under.
    query
        The query that found it, as in `Communities`. For rings, only its ``keywords`` apply.
    holds_rings : bool
        Whether to read it with `rings`, and not with `communities`.
    """

    def status(self) -> dict[str, Any]:
        """Give its ``name``, the fields of its `query`, and under ``communities`` how many groups it holds.

        For rings, their options are under ``rings``.
        """
        return self._status()[1]


class Watch(_Named[WatchState]):
    """A standing query, which logs how its answers change.

    Get one from `Graph.watch`. Whichever job ingests into the graph keeps it up to date. If its search
    gets out of reach, it is overloaded: it keeps its last answers, and tries again as its edges change.

    Attributes
    ----------
    name : str
        Its name in the graph.
    query
        Its keywords and options, as in `Communities`. For rings, only its ``keywords`` apply.
    holds_rings : bool
        Whether to read it with `rings`, and not with `communities`.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> with cdsbn.connect() as db:
    ...     graph = db.create_graph("example", window=9)
    ...     watch = graph.watch("alerts", None)
    ...     summary = graph.ingest([*events, ("dan", "z")])
    ...     [(change.event, change.kind) for change in watch.changes()]
    [(9, 'appeared'), (10, 'vanished')]
    """

    def edit(self, **options: Unpack[_Edits]) -> None:
        """Change some of its options, and read its lists again. It works while a job is writing.

        It takes ``keywords`` and the options of `Graph.watch`, and None gives one its default. It keeps its
        changes, its destinations and the tracks of the groups that remain, so nothing is announced twice.
        """
        known = [name for name in _Edits.__annotations__ if name != "rings"]
        for name in options.keys() - known:
            raise InputError(f"A watch has no option {quoted(name)}. It has {', '.join(known)}.")
        # An iterator would be spent if the transaction has to be tried again.
        given = {
            name: list(value) if isinstance(value, Iterator) else value for name, value in options.items()
        }
        query = amend.edit_watch(self._stored, self.name, partial(edited, given)).query
        self.query = _as_shown(query)
        warn_of_watch(self._stored, query)

    def status(self) -> dict[str, Any]:
        """Tell how it is set, and where it stands.

        Returns
        -------
        dict
            Its ``name``, the fields of its `query`, its ``step`` and ``keep``, and how many
            ``communities`` it holds. It keeps the changes from ``first_seq`` to ``last_seq``.
            ``overloaded`` says why it is, and ``feed_error`` why the graph's last job failed. Each is
            otherwise None. A watch of rings has their options under ``rings``,
            in ``alert_bits`` the strength at which one appears at first sight, and how many are ``muted``.
        """
        state, status = self._status()
        status["feed_error"] = health.failure(self._stored.connection, self._stored.header())
        if holds_rings(state):
            status["alert_bits"] = round(bits_to_announce(state.step), 1)
        return status | {
            "step": state.step and str(state.step),
            "keep": watches.plain_keep(state),
            "first_seq": state.first,
            "last_seq": state.seq,
            "overloaded": state.overloaded,
        }

    def changes(self, since: When | None = None, until: When | None = None, *, net: bool = False) -> Changes:
        """Read its changes, oldest first. If some that you ask for are no longer kept, it raises `ChangesGoneError`.

        Parameters
        ----------
        since : int, datetime, str or timedelta, optional
            Only those after this ``seq`` or this time. A duration such as ``"1d"`` counts back from the graph's clock.
        until : datetime, str or timedelta, optional
            Only those up to this time.
        net : bool
            Give one change for each track that differs between the two times, with all who joined and left.
            Its kind may also be "split", "merged" or "came and went".
        """
        return self._stored.read(partial(history.of_watch, name=self.name, since=since, until=until, net=net))

    def at(self, time: When) -> PastGroups:
        """Read the groups that it held at a time, or raise `ChangesGoneError` if it no longer keeps that.

        A watch of rings gives each track that was open, as it had last reported it.
        """
        return self._stored.read(partial(history.held_at, name=self.name, when=time))

    def _titles(self, change: Change) -> dict[str, str]:
        with suppress(ServerError):
            return self._stored.read(partial(history.titles_in, changes=[change]))
        return {}

    def follow(self, since: int | None = None, *, stop: threading.Event | None = None) -> Iterator[Change]:
        """Read its `changes`, and then each new one as it is committed, until `stop` is set.

        This outlives a restart of the server.
        """
        return self._follow(option.SINCE.checked(since), stop or threading.Event())

    def _follow(self, since: int | None, stop: threading.Event) -> Iterator[Change]:
        header = self._stored.header()
        while not stop.is_set():
            with self._stored.unless_gone(header):
                try:
                    page = self._stored.read(
                        partial(watches.changes_after, name=self.name, since=since, most=_PAGE)
                    )
                except InterruptedWorkError:
                    self._stored.await_server(stop)
                    continue
            yield from page
            if page:
                since = page[-1].seq
            else:
                self._stored.connection.wall.wait(_POLL_SECONDS, stop)

    def notify(
        self,
        webhook: str | None = None,
        *,
        to: str | None = None,
        secret: str | None = None,
        kinds: str | Iterable[str] | None = None,
        muted: bool | None = None,
        since: int | None = None,
        follow: bool = False,
        test: bool = False,
        stop: threading.Event | None = None,
    ) -> Delivery:
        """Send its new changes to one destination, in order and at least once.

        A new destination starts with the tracks that are still open, unless `since` says otherwise.
        The position is stored in Neo4j, and moves only when the destination has taken a change. A time-out
        or a passing error is tried again. The address and the secret are never shown or stored.

        Parameters
        ----------
        webhook : str, optional
            A URL to post each change to, as the JSON of `Change.to_dict`. The header ``webhook-id`` is
            the same in a repeat.
        to : str, optional
            In place of that, an Apprise URL for a short message to Slack, Teams, e-mail and the rest.
            It needs the extra ``notify``.
        secret : str, optional
            Signs each post to `webhook` as Standard Webhooks specifies. It is ``whsec_`` and base64.
        kinds : str or iterable of str, optional
            The kinds of change to send. The destination remembers them. At first they are "appeared",
            "overloaded" and "recovered". With these three, it also gets the growth of rings, gathered into few
            changes of the kind "changed".
        muted : bool, optional
            Whether to send the changes of rings that are muted as harmless. The destination remembers it.
        since : int, optional
            Move the position to this ``seq`` first. With 0, every change is sent.
        follow : bool
            Go on sending changes as they come, and never give up on a passing error.
        test : bool
            Send one sample instead, and store nothing.
        stop : threading.Event, optional
            Set it to end the call.

        Returns
        -------
        Delivery

        Raises
        ------
        CdsbnError
            If the destination refuses a change, or keeps failing. The position stays before that change.
        ChangesGoneError
            If changes that were not sent are no longer kept.
        BusyError
            If another notifier is sending to the destination, and has not ended after 45 seconds.
        InputError, NotFoundError
            If an argument is bad, or the watch has been removed.

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     watch = db.create_graph("example", window="5m").watch("alerts", rings=True)
        ...     watch.notify("http://127.0.0.1:9/alerts").sent
        0
        """
        sender = _sender(webhook, to, secret, self._stored.connection.wall)
        wanted, since = _kinds(kinds), option.SINCE.checked(since)
        if test:
            return notify.send_sample(sender, self._stored, self.name)
        notifier = notify.Notifier(self._stored, self.name, sender, follow, stop or threading.Event())
        return notifier.run(wanted, since, None if muted is None else bool(muted))

    def remove_destination(self, id: str) -> None:
        """Forget a destination of `notify`, by the id that `Database.status` shows."""
        notify.remove_destination(self._stored, self.name, checked_text("destination's id", id))


def _sender(webhook: str | None, to: str | None, secret: str | None, wall: WallClock) -> Sender:
    if (webhook is None) == (to is None) or not isinstance(webhook or to, str):
        raise InputError(
            f"Give exactly one destination: {option.WEBHOOK} URL to post JSON, or {option.TO} URL for a message."
        )
    if to is not None and secret is not None:
        raise InputError(f"A secret signs only the posts of {option.WEBHOOK}. Drop it.")
    if to is not None:
        return Chat(to)
    from .._jobs.webhook import Webhook  # Its library is slow to import.

    return Webhook(str(webhook), secret, wall)


def _kinds(given: str | Iterable[str] | None) -> list[str] | None:
    if given is None:
        return None
    kinds = [str(kind).strip() for kind in (given.split(",") if isinstance(given, str) else given)]
    if not kinds or not set(kinds) <= set(get_args(Kind)):
        raise InputError(f"kinds must be some of {', '.join(get_args(Kind))}, not {quoted(','.join(kinds))}.")
    return kinds
