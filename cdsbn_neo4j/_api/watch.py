"""Standing queries."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterable, Iterator
from datetime import timedelta
from functools import partial
from typing import Any, TypedDict, Unpack, cast, get_args

from .._engine.watch import WatchState
from .._jobs import amendments, health, notifying
from .._jobs.patience import WATCH_WENT, await_server, unless_gone
from .._model import option
from .._model.change import Change, Kind
from .._model.checks import checked_text
from .._model.defaults import DISTINCT
from .._model.delivery import Delivery
from .._model.errors import InputError
from .._model.progress import log
from .._model.query import Keywords
from .._model.span import Span, SpanLike
from .._model.text import quoted
from .._model.wall_clock import WallClock
from .._notify import Chat, Sender, Webhook
from .._readers import IdSource, LabelSource
from .._results.communities import Communities
from .._results.plain import Changes
from .._results.rings import Rings
from .._store import watches
from .._store.failures import InterruptedWorkError
from .arguments import lists_in, watch_kind
from .named import Named
from .stored_queries import warn_if_broad

_PAGE = 1000
_POLL_SECONDS = 0.25


class _WatchOptions(TypedDict, total=False):
    keywords: Keywords | None
    k: int | None
    r: int | None
    sigma: int | None
    center: Hashable | None
    top: int | None
    max_overlap: float | None
    force: bool | None
    step: SpanLike | None
    keep: int | None
    within: str | timedelta | None
    min_users: int | None
    ignore_users: IdSource | None
    ignore_items: IdSource | None
    traits: str | Iterable[str] | None
    known: LabelSource | None


def _edited(given: dict[str, Any], old: WatchState, window: Span | None) -> WatchState:
    settings = {"step": old.step and str(old.step), "keep": old.keep, "force": old.force}
    merged = old.kind.arguments() | settings | dict(old.lists) | given
    defaults = {
        "keywords": None,
        "max_overlap": DISTINCT,
        "step": None,
        "keep": option.KEEP.default,
        "force": False,
    }
    arguments: dict[str, Any] = defaults | {
        name: value for name, value in merged.items() if value is not None
    }
    step, keep, force = (arguments[name] for name in settings)
    return WatchState.new(
        old.name, watch_kind(arguments, window), window, step, keep, force, lists_in(arguments)
    )


class Watch(Named[WatchState]):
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

    def communities(self) -> Communities:
        """Read what it holds now: the answers of `Graph.query` with the same options.

        Returns
        -------
        Communities
            Each has a ``track``. An overloaded watch gives its last answers, with a warning; an edge of
            theirs that has gone weighs 0.

        Raises
        ------
        InputError
            If it watches rings.
        NotFoundError
            If it has been removed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     [community] = db.create_graph("example", events).watch("alerts", None).communities()
        >>> community.track, community.users
        ('t1', ['ann', 'bob', 'cy'])
        """
        state, result = self._result("communities")
        if state.overloaded:
            log.warning(
                "Watch %s is overloaded, so these are its last answers. %s",
                quoted(self.name),
                state.overloaded,
            )
        return cast(Communities, result)

    def rings(self) -> Rings:
        """Read the rings that it holds: those that `Graph.rings` returned at its last look.

        Returns
        -------
        Rings
            Each has a ``track``, which is None until the ring has appeared. They have the
            scores of their own users alone, and `Rings.explain` does not work on them.

        Raises
        ------
        InputError
            If it watches communities.
        NotFoundError
            If it has been removed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> with cdsbn.connect() as db:
        ...     [ring] = db.create_graph("example", events + others).watch("alerts", rings=True).rings()
        >>> ring.track, ring.users
        ('t1', ['ann', 'bob', 'cy'])
        """
        return cast(Rings, self._result("rings")[1])

    def edit(self, **options: Unpack[_WatchOptions]) -> None:
        """Change some of its options, and read its lists again. It works while a job is writing.

        It keeps its changes, its destinations and the tracks of the groups that remain, so nothing is announced
        twice.

        Parameters
        ----------
        **options
            ``keywords``, and the options of `Graph.watch`. Those that are left out stay as they are. None
            gives an option its default.

        Raises
        ------
        InputError
            If an option is bad or is of the other kind of watch, or a list's file is gone.
        NotFoundError
            If it has been removed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     watch = db.create_graph("example", events).watch("alerts", None)
        ...     watch.edit(k=2)
        ...     watch.query.k, watch.communities()[0].track, len(watch.changes())
        (2, 't1', 1)
        """
        for name in options.keys() - _WatchOptions.__annotations__.keys():
            raise InputError(
                f"A watch has no option {quoted(name)}. It has {', '.join(_WatchOptions.__annotations__)}."
            )
        # An iterator would be spent if the transaction has to be tried again.
        given = {
            name: list(value) if isinstance(value, Iterator) else value for name, value in options.items()
        }
        kind = amendments.edit_watch(self._stored, self.name, partial(_edited, given)).kind
        self.query = kind.query
        warn_if_broad(self._stored, kind)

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

        Raises
        ------
        NotFoundError
            If it has been removed.

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     status = db.create_graph("example", window="5m").watch("alerts", None).status()
        >>> status["step"], status["communities"], status["overloaded"]
        ('30s', 0, None)
        """
        state, status = self._status()
        status["feed_error"] = health.failure(self._stored.connection, self._stored.header())
        return status | {
            "step": state.step and str(state.step),
            "keep": state.keep,
            "first_seq": state.first,
            "last_seq": state.seq,
            "overloaded": state.overloaded,
        }

    def changes(self, since: int | None = None) -> Changes:
        """Read the log of its changes.

        Parameters
        ----------
        since : int, optional
            The ``seq`` of the last change that you have handled. With None, you get all that are kept.

        Returns
        -------
        list of Change
            The changes after that one, oldest first. The list also has ``to_pandas``, and shows as a table.

        Raises
        ------
        ChangesGoneError
            If some of them are no longer kept.
        InputError
            If `since` is past the latest change.
        NotFoundError
            If it has been removed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     watch = db.create_graph("example", events).watch("alerts", None)
        ...     [change] = watch.changes()
        ...     change.kind, watch.changes(since=change.seq)
        ('appeared', [])
        """
        since = option.SINCE.checked(since)
        return Changes(self._stored.read(partial(watches.changes_after, name=self.name, since=since)))

    def follow(self, since: int | None = None, *, stop: threading.Event | None = None) -> Iterator[Change]:
        """Read its changes, and then each new one as it is committed. This outlives a restart of the server.

        Parameters
        ----------
        since : int, optional
            As in `changes`.
        stop : threading.Event, optional
            Set it to end the loop, which otherwise waits for ever.

        Yields
        ------
        Change
            Each change, oldest first.

        Raises
        ------
        ChangesGoneError, InputError, NotFoundError
            As in `changes`.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     watch = db.create_graph("example", events).watch("alerts", None)
        ...     next(watch.follow()).kind
        'appeared'
        """
        return self._follow(option.SINCE.checked(since), stop or threading.Event())

    def _follow(self, since: int | None, stop: threading.Event) -> Iterator[Change]:
        header = self._stored.header()
        while not stop.is_set():
            with unless_gone(self._stored, header, WATCH_WENT):
                try:
                    page = self._stored.read(
                        partial(watches.changes_after, name=self.name, since=since, most=_PAGE)
                    )
                except InterruptedWorkError:
                    await_server(self._stored, stop)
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

        The first call for a destination only marks its position, unless `since` asks for old changes.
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
            return notifying.send_sample(sender, self._stored, self.name)
        notifier = notifying.Notifier(self._stored, self.name, sender, follow, stop or threading.Event())
        return notifier.run(wanted, since, None if muted is None else bool(muted))

    def remove_destination(self, id: str) -> None:
        """Forget a destination of `notify`, so that its backlog is no longer counted.

        Parameters
        ----------
        id : str
            Its id, as `Database.status` shows it.

        Raises
        ------
        NotFoundError
            If there is no such destination.

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     watch = db.create_graph("example").watch("alerts", rings=True)
        ...     kind, id = watch.notify("http://127.0.0.1:9/alerts").destination.split()
        ...     watch.remove_destination(id)
        """
        notifying.remove_destination(self._stored, self.name, checked_text("destination's id", id))


def _sender(webhook: str | None, to: str | None, secret: str | None, wall: WallClock) -> Sender:
    if (webhook is None) == (to is None) or not isinstance(webhook or to, str):
        raise InputError(
            f"Give exactly one destination: {option.WEBHOOK} URL to post JSON, or {option.TO} URL for a message."
        )
    if to is not None and secret is not None:
        raise InputError(f"A secret signs only the posts of {option.WEBHOOK}. Drop it.")
    return Chat(to) if to is not None else Webhook(str(webhook), secret, wall)


def _kinds(given: str | Iterable[str] | None) -> list[str] | None:
    if given is None:
        return None
    kinds = [str(kind).strip() for kind in (given.split(",") if isinstance(given, str) else given)]
    if not kinds or not set(kinds) <= set(get_args(Kind)):
        raise InputError(f"kinds must be some of {', '.join(get_args(Kind))}, not {quoted(','.join(kinds))}.")
    return kinds
