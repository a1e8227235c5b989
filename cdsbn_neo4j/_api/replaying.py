"""Trying a watch on a log, with no database."""

from __future__ import annotations

from contextlib import closing
from datetime import datetime
from typing import Unpack

from .._analysis.breadth import warn_if_broad
from .._analysis.in_memory import InMemory
from .._engine.ledger import Ledger
from .._engine.moment import Moment, until_full
from .._engine.watch import holds_rings
from .._jobs.replay import Replayer
from .._model import option
from .._model.errors import InputError
from .._model.event_time import latest_time
from .._model.events import add_to_catalog
from .._model.progress import log, task
from .._model.query import Keywords, Query
from .._model.ring_query import RingQuery
from .._model.span import SpanLike, parse_span
from .._model.summaries import IngestSummary
from .._model.wall_clock import WALL_CLOCK
from .._readers import EventSource, ItemSource, ReadOptions, check_options
from .._readers.settings import Settings
from .._results import report
from .._results.origin import Origin, recipe
from .._results.replay import Replay
from .._search.subgraph import sum_events
from .._stream import HeldEvents, Reading
from .._stream.instants import goal_of
from .arguments import WatchOptions, parted, watch_state
from .functions import title_of
from .held import held_by
from .inputs import read_whole
from .verdicts import VerdictSource, given_verdicts

_EVERY_CHANGE = 2**31 - 1


class _ReplayOptions(WatchOptions, ReadOptions, total=False):
    pass


def replay(
    events: EventSource,
    keywords: Keywords | None = None,
    *,
    window: SpanLike | None,
    base: EventSource | None = None,
    items: ItemSource | None = None,
    advance_to: datetime | str | float | None = None,
    batch_size: int | None = None,
    verdicts: VerdictSource | None = None,
    **options: Unpack[_ReplayOptions],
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
    keywords, items
        As in `find_communities`.
    advance_to : datetime, str or float, optional
        As in `Graph.ingest`.
    batch_size : int, optional
        Also look after every batch of this many events, as a stored watch does under `Graph.ingest`.
    verdicts : path or list of Verdict, optional
        As in `find_rings`.
    **options
        Those of `Graph.watch`, and the `ReadOptions`. The watch also looks at the start and at the end of the
        log, and keeps every change unless `keep` is given.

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
    of_watch, read = parted(options, WatchOptions)
    span, read = None if window is None else parse_span("window", window), check_options(read)
    if of_watch.get("keep") is None:
        of_watch["keep"] = _EVERY_CHANGE
    watch = watch_state(title_of(events, "Replay"), span, keywords, **of_watch)
    query, rings = watch.query, holds_rings(watch)
    if verdicts is not None and not rings:
        raise InputError(
            f"{option.VERDICTS.noun} applies only to a watch of rings. Add {option.RINGS}, or drop it."
        )
    goal, size = (
        goal_of(advance_to, read, span),
        option.BATCH_SIZE.checked(option.BATCH_SIZE.default if batch_size is None else batch_size),
    )
    settings, started = Settings(read, "events", timed=True, weighed=not rings), WALL_CLOCK.monotonic()
    settings.windowed = span is not None
    latest = latest_time(span, None, WALL_CLOCK.now())
    reading = Reading(
        events,
        settings,
        (isinstance(query, RingQuery) and query.traits) or None,
        None,
        Moment(span).needs_times,
        latest,
        size=size,
    )
    graph, catalog, *_ = read_whole(base, items, read)
    with closing(HeldEvents()) as log_of_events, task("Replaying") as advance:
        log_of_events.extend(reading)
        log_of_events.sort(span, reading.is_in_order_of_arrival)

        if isinstance(query, Query):
            whole, more = sum_events(Moment(span).pick(until_full(log_of_events, span)), base=graph)
            add_to_catalog(more, catalog)
            warn_if_broad(InMemory(whole, Origin(more)).keyword_edges(query), query)
        ledger = Ledger(graph, catalog, given_verdicts(verdicts))
        replayer = Replayer(ledger, span, watch, batches_are_steps=batch_size is not None)
        replayer.play(log_of_events, goal, advance)
    described = replayer.ever_described()
    if unknown := InMemory(graph, Origin(described)).unknown_keywords(query.keywords):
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
    pace = {"window": span, "step": of_watch.get("step"), "batch_size": batch_size, "advance_to": advance_to}
    played = recipe({"events": events, "items": items, "base": base}, {**read, **pace})
    state, now, changes = replayer.state, replayer.latest, list(replayer.changes)
    timeline = report.timeline(state.name, state.overloaded, now.events, now.clock, changes)
    origin = Origin(described | ledger.catalog, recipe=played)
    return Replay(
        changes, held_by(state, replayer.findings, origin, ledger.start_of(state).graph, timeline), summary
    )
