"""One run of ingestion, from its sources to its summary."""

from __future__ import annotations

import json
import threading
import time
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from .._model.errors import InputError
from .._model.events import Events
from .._model.progress import task
from .._readers import EventSource, Feed, ReadOptions, check_options, parse_time, remembered
from .._results.summaries import IngestSummary
from .._store import watches
from .._store.header import Header, StoredGraph
from .._store.lease import lease
from .._stream.job import Job, latest_time


class Plan(NamedTuple):
    batch_size: int
    follow: bool
    advance_to: datetime | str | float | None
    batch_id: str | None
    again: bool
    wait: float
    stop: threading.Event


def with_remembered(header: Header, given: ReadOptions) -> ReadOptions:
    return check_options(header.read_options | dict(given))


def ingest(
    stored: StoredGraph, sources: Sequence[EventSource], given: ReadOptions, plan: Plan
) -> IngestSummary:
    started = time.monotonic()
    if not sources and plan.advance_to is None:
        raise InputError(
            "Give something to ingest: a file, a folder or '-'. To only move the clock, use --advance-to."
        )
    header = stored.header()
    options = with_remembered(header, given)
    _target_time(plan, options)
    feed = Feed(
        sources,
        options,
        lookup=lambda heads: job.checkpoints(heads),
        batch_size=plan.batch_size,
        follow=plan.follow,
        again=plan.again,
        batch_id=plan.batch_id,
        needs_time=bool(header.window and header.window.timed),
        latest_time=lambda: latest_time(job.header),
        stop=plan.stop,
    )
    with lease(stored.connection, stored.name, plan.wait), task("Ingesting") as advance:
        job = Job(stored, header.key, plan.follow, plan.stop)
        job.resume()
        for batch in feed:
            job.apply(batch.events, batch.checkpoints)
            advance(len(batch.events))
        if plan.advance_to is not None and not plan.stop.is_set():
            job.apply(Events(), [], _target_time(plan, options))
        if job.tally.applied and (keep := dict(remembered(options))) != header.read_options:
            stored.connection.write(
                "graph/set_header", g=header.key, values={"read_options": json.dumps(keep)}
            )
    tally = job.tally
    changes = dict(tally.changes) or {
        kept.name: 0 for kept, _ in stored.read(watches.list_kept) if not kept.saved
    }
    seconds = round(time.monotonic() - started, 3)
    return IngestSummary(
        tally.applied,
        feed.already_applied,
        tally.late,
        tally.expired,
        feed.bad_rows,
        feed.waiting,
        changes,
        seconds,
    )


def _target_time(plan: Plan, options: ReadOptions) -> int | None:
    if plan.advance_to is None:
        return None
    if plan.advance_to == "now":
        return time.time_ns() // 1000
    return parse_time(plan.advance_to, options)
