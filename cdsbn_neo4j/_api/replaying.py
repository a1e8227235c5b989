"""Trying a watch on a log, with no database."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from contextlib import closing
from datetime import datetime, timedelta
from typing import Unpack

from .._analysis.in_memory import InMemory
from .._engine.ledger import Ledger
from .._engine.moment import Moment, until_full
from .._engine.watch import WatchState
from .._jobs.feeding import goal_of
from .._jobs.replay import Replayer
from .._model import option
from .._model.defaults import DISTINCT
from .._model.event_time import latest_time
from .._model.events import add_to_catalog
from .._model.progress import log, task
from .._model.query import Keywords, Query
from .._model.ring_query import RingQuery
from .._model.span import SpanLike, parse_span
from .._model.summaries import IngestSummary
from .._model.wall_clock import WALL_CLOCK
from .._readers import EventSource, IdSource, ItemSource, LabelSource, ReadOptions, check_options
from .._readers.settings import Settings
from .._results.origin import Origin, recipe
from .._results.replay import Replay
from .._search.subgraph import Subgraph, sum_events
from .._stream import HeldEvents, Reading
from .arguments import watch_kind
from .inputs import read_whole
from .memory import title_of
from .verdicts import VerdictSource, given_verdicts

_EVERY_CHANGE = 2**31 - 1


def replay(
    events: EventSource,
    keywords: Keywords | None = None,
    *,
    window: SpanLike | None,
    base: EventSource | None = None,
    items: ItemSource | None = None,
    k: int = Query.k,
    r: int = Query.r,
    sigma: int = Query.sigma,
    center: Hashable | None = None,
    top: int | None = None,
    max_overlap: float = DISTINCT,
    force: bool = False,
    step: SpanLike | None = None,
    keep: int | None = None,
    advance_to: datetime | str | float | None = None,
    batch_size: int | None = None,
    rings: bool = False,
    within: str | timedelta | None = None,
    min_users: int = RingQuery.min_users,
    ignore_users: IdSource | None = None,
    ignore_items: IdSource | None = None,
    traits: str | Iterable[str] = (),
    known: LabelSource | None = None,
    verdicts: VerdictSource | None = None,
    **read: Unpack[ReadOptions],
) -> Replay:
    """Play a log through a window, and return what a watch would have reported, with no database.

    Use it to try a watch's options before you add it with `Graph.watch`. Ids come back as text.

    Parameters
    ----------
    events : path, file, frame or iterable
        The log. A file or a frame is played in the order of its times, and an iterable in the order in which
        its events arrived.
    window : int, str, timedelta or None
        A number of events, a duration such as ``"5m"``, or None for no expiry.
    base : path, file, frame or iterable, optional
        Events that are there from the start, and never expire.
    keywords, items, k, r, sigma, center, top, max_overlap, force
        As in `find_communities`.
    step : int, str or timedelta, optional
        As in `Graph.watch`. The watch also looks at the start and at the end of the log.
    keep : int, optional
        Keep only so many of the latest changes.
    advance_to : datetime, str or float, optional
        As in `Graph.ingest`.
    batch_size : int, optional
        Also look after every batch of this many events, as a stored watch does under `Graph.ingest`.
    rings, within, min_users, ignore_users, ignore_items, traits, known
        As in `Graph.watch`.
    verdicts : path or list of Verdict, optional
        As in `find_rings`.
    **read
        Any of the `ReadOptions`.

    Returns
    -------
    Replay
        The changes, oldest first. A search that is out of reach is a change of the kind "overloaded".

    Raises
    ------
    InputError
        If an argument, a file or a row is bad.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> for change in cdsbn.replay([*events, ("dan", "z")], window=9):
    ...     print(change.event, change.kind, change.community.users)
    9 appeared ['ann', 'bob', 'cy']
    10 vanished ['ann', 'bob', 'cy']
    """
    span, options = None if window is None else parse_span("window", window), check_options(read)
    kind = watch_kind(locals(), span)
    watch = WatchState.new(
        title_of(events, "Replay"), kind, span, step, _EVERY_CHANGE if keep is None else keep, force
    )
    goal, size = (
        goal_of(advance_to, options, span),
        option.BATCH_SIZE.checked(option.BATCH_SIZE.default if batch_size is None else batch_size),
    )
    settings, started = Settings(options, "events", timed=True, weighed=not rings), WALL_CLOCK.monotonic()
    settings.windowed = span is not None
    latest = latest_time(span, None, WALL_CLOCK.now())
    reading = Reading(
        events, settings, kind.traits or None, None, Moment(span).needs_times, latest, size=size
    )
    graph, catalog, *_ = read_whole(base, items, options)
    with closing(HeldEvents()) as log_of_events, task("Replaying") as advance:
        log_of_events.extend(reading)
        log_of_events.sort(span, reading.is_in_order_of_arrival)

        def first_window() -> Subgraph:
            whole, more = sum_events(Moment(span).pick(until_full(log_of_events, span)), base=graph)
            add_to_catalog(more, catalog)
            return InMemory(whole, Origin(more)).keyword_edges(kind.query)

        if warning := kind.misgiving(first_window):
            log.warning("%s", warning)
        ledger = Ledger(graph, catalog, given_verdicts(verdicts))
        replayer = Replayer(ledger, span, watch, batches_are_steps=batch_size is not None)
        replayer.play(log_of_events, goal, advance)
    if unknown := InMemory(graph, Origin(replayer.ever_described())).unknown_keywords(kind.query.keywords):
        log.warning("%s", unknown)
    counts, bad, left_out = (
        replayer.counts,
        reading.rejects.count + log_of_events.strays,
        reading.tally.left_out.total(),
    )
    summary = IngestSummary(
        counts.applied,
        reading.repeated,
        counts.late,
        counts.expired,
        bad,
        0,
        dict(counts.changes),
        round(WALL_CLOCK.monotonic() - started, 3),
        reading.tally.events + reading.rejects.count + left_out,
        left_out,
    )
    pace = {"window": span, "step": step, "batch_size": batch_size, "advance_to": advance_to}
    played = recipe({"events": events, "items": items, "base": base}, {**options, **pace})
    return Replay(list(replayer.changes), replayer.held(played), summary)
