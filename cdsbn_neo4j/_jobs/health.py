"""Recording how jobs end, and telling from that how a graph is doing."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import TYPE_CHECKING, Any

from .._base import option
from .._base.errors import BusyError, CdsbnError, InputError, NotFoundError
from .._base.progress import log
from .._base.summaries import Status
from .._base.text import printable, quoted
from .._base.times import SECOND, Span, iso, roughly, to_datetime
from .._engine.records import WatchState
from .._store import ownership
from .._store.connection import Connection, Run
from .._store.destinations import Destination, Growth, backlog_of, read
from .._store.header import TOTALS, Header, StoredGraph, note_run
from .._store.ownership import holder
from .._store.watches import listed

if TYPE_CHECKING:
    from prometheus_client import Metric


_VANISHED = "The last job did not end in order. It was killed or suspended, or it lost the server."
_LONGEST_SILENCE, _LONGEST_WAIT = 15, 60  # In seconds: of a job, and of a row for a job that follows.


class RunRecord:
    def __init__(self, stored: StoredGraph) -> None:
        self._stored, self._now, self._begun = stored, stored.connection.wall.now, False

    def begin(self, follows: bool) -> None:
        """The caller holds the lease."""
        self._begun, self._follows = True, follows
        self._note(
            run_started=self._now(), run_ended=None, run_follows=follows, unread_since=None, stalled=None
        )

    def goes_on(self, unread: int, since: int | None) -> None:
        """It is tried only once, as the job itself waits for a lost server."""
        good = {"good_run": self._now()} if self._follows else {}
        self._note(once=True, unread=unread, unread_since=since if self._follows else None, **good)

    def stalls(self, why: str | None) -> None:
        """A job that follows goes on without a source, or has all of them again."""
        self._note(stalled=why and printable(why[:1000]))

    def went_well(self, unread: int | None) -> None:
        self._note(good_run=self._now(), unread=unread, run_ended=self._now())

    @contextmanager
    def failures(self, unread: Callable[[], int | None]) -> Iterator[None]:
        """Record what the block raises. A job that had to leave the graph to another says nothing."""
        try:
            yield
        except BusyError:
            raise
        except Exception as error:
            words = str(error) if isinstance(error, CdsbnError) else f"{type(error).__name__}: {error}"
            ended = {"run_ended": self._now()} if self._begun else {}
            self._note(once=True, error=printable(words[:1000]), error_time=self._now(), unread=None, **ended)
            if isinstance(error, InputError):
                with suppress(CdsbnError):
                    self._note(unread=unread())
            raise

    def _note(self, **facts: Any) -> None:
        note_run(self._stored.connection, self._stored.name, **facts)


def failure(connection: Connection, header: Header) -> str | None:
    """Why the graph's last job failed, unless one has done well since, or is following its sources now."""
    runs = header.runs
    if "run_started" in runs and "run_ended" not in runs:
        if not (writer := holder(connection, header.name)):
            again = StoredGraph(connection, header.name).header()  # It may have ended just now.
            return _VANISHED if again.runs == runs else failure(connection, again)
        if writer.silent_for > _LONGEST_SILENCE:
            return f"It has not reported for {writer.silent_for:.0f} s. Process {writer.pid} is suspended, or stuck."
        if runs["run_follows"]:
            return f"It goes on without one of its sources. {runs['stalled']}" if "stalled" in runs else None
    return str(runs["error"]) if runs.get("error_time", 0) > runs.get("good_run", 0) else None


def of_graph(stored: StoredGraph, header: Header) -> dict[str, Any]:
    runs, writer, failed = (
        header.runs,
        holder(stored.connection, stored.name),
        failure(stored.connection, header),
    )
    return {
        "graph": stored.name,
        "window": header.window and str(header.window),
        "clock": _time(header.clock),
        "lag_seconds": _seconds_since(stored, header.clock),
        "last_good_run": _time(runs.get("good_run")),
        "last_error": failed or runs.get("error"),
        "last_error_time": _time(
            runs.get("error_time" if failed in (None, runs.get("error")) else "run_started")
        ),
        "failing": failed is not None,
        "writer": writer and {"pid": writer.pid, "host": writer.host},
        "applied": header.events,
        **{total: header.totals.get(total, 0) for total in TOTALS},
        "unread": runs.get("unread"),
        "behind_seconds": _seconds_since(stored, runs.get("unread_since") if writer else None),
        "watches": stored.read(lambda run, header: list(_of_watches(run, header, failed is not None))),
    }


def _of_watches(run: Run, header: Header, feed_failed: bool) -> Iterator[dict[str, Any]]:
    for one in listed(run, header):
        if isinstance(state := one.state, WatchState):
            yield {
                "name": state.name,
                "state": "overloaded" if state.overloaded else "feed failed" if feed_failed else "up to date",
                "holds": one.findings,
                "muted": state.memory.overview.muted,
                "muted_total": state.memory.muted,
                "last_seq": state.seq,
                "destinations": [
                    _of_destination(run, header, state, destination)
                    for destination in read(run, header.name, state.name)
                ],
            }


def _of_destination(run: Run, header: Header, state: WatchState, one: Destination) -> dict[str, Any]:
    backlog, seconds = backlog_of(run, header, state, one)
    return {
        **{name: getattr(one, name) for name in ("id", "kind", "kinds", "seq")},
        "backlog": backlog + len(Growth(one.growth).waiting()),
        "waiting_seconds": seconds,
        "last_sent": _time(one.sent),
        "error": one.error or _gone(state, one.seq),
    }


def _gone(state: WatchState, seq: int) -> str | None:
    return (
        f"Changes {seq + 1} to {state.first - 1} are gone, and were not sent."
        if seq < state.first - 1
        else None
    )


def _seconds_since(stored: StoredGraph, time: int | None) -> float | None:
    return None if time is None else round(max(0, stored.connection.wall.now() - time) / SECOND, 3)


def _time(microseconds: int | None) -> str | None:
    return iso(to_datetime(microseconds))


def status(connection: Connection, graphs: Sequence[StoredGraph], max_lag: Span | None) -> Status:
    found, headers = [], []
    for stored in graphs:
        with suppress(NotFoundError):  # It was dropped meanwhile.
            found.append(of_graph(stored, header := stored.header()))
            headers.append(header)
    problems = [problem for graph in found for problem in _problems(graph, max_lag)]
    return Status(found, problems, ownership.label_warnings(headers))


def _problems(graph: dict[str, Any], max_lag: Span | None) -> Iterator[str]:
    name, lag = f"graph {quoted(graph['graph'])}", graph["lag_seconds"]
    if graph["failing"]:
        yield f"The last job on {name} failed. {graph['last_error']}"
    if (behind := graph["behind_seconds"] or 0) > _LONGEST_WAIT:
        yield (
            f"The job on {name} is {roughly(int(behind * SECOND))} behind its sources, with about "
            f"{graph['unread']:,} rows unread. If a watch takes most of its time, its log names that watch."
        )
    if max_lag and lag is not None and lag * SECOND > max_lag.size:
        yield f"The clock of {name} is {roughly(int(lag * SECOND))} behind, which is over {max_lag}."
    elif max_lag and lag is None and graph["window"] and not graph["window"].isdigit():
        yield f"The window of {name} is a duration, but it has had no event yet."
    for watch in graph["watches"]:
        if watch["state"] == "overloaded":
            yield f"Watch {quoted(watch['name'])} of {name} is overloaded."
        for destination in watch["destinations"]:
            if destination["error"]:
                yield f"Watch {quoted(watch['name'])} of {name} has changes that were not sent. {destination['error']}"
            elif max_lag and (waited := int((destination["waiting_seconds"] or 0) * SECOND)) > max_lag.size:
                yield (
                    f"An alert of watch {quoted(watch['name'])} of {name} has waited {roughly(waited)} for "
                    f"destination {destination['id']}, which is over {max_lag}. Check that `cdsbn notify` runs."
                )


# A graph's health for Prometheus, while a job runs.

# For each key of the health: the metric's name and its help. A name in `_total` is a counter.
_OF_GRAPH = {
    "applied": ("events_applied_total", "Events that were applied."),
    "late": ("events_late_total", "Events that came after their time had left the window."),
    "bad_rows": ("bad_rows_total", "Bad rows that were skipped."),
    "left_out": ("rows_left_out_total", "Entries of logs that were no events."),
    "without_keyword": ("events_without_keyword_total", "Applied events whose item had no keyword."),
    "unread": ("unread_rows", "Rows that the sources were last known to hold beyond the checkpoints."),
    "behind_seconds": (
        "job_behind_seconds",
        "How long the oldest unread row has waited for a following job.",
    ),
    "lag_seconds": ("clock_lag_seconds", "How far the graph's clock is behind the present."),
    "failing": ("job_failing", "Whether the last job failed."),
    "writer": ("job_writing", "Whether a job is writing."),
    "last_good_run": ("last_good_run_timestamp_seconds", "When a job last did well."),
    "last_error_time": ("last_error_timestamp_seconds", "When a job last failed."),
}
_OF_WATCH = {
    "holds": ("watch_groups", "The communities or rings that a watch holds."),
    "muted": ("watch_muted_groups", "Those of its rings that are muted as harmless."),
    "muted_total": ("watch_muted_total", "The rings that were muted as they appeared."),
    "last_seq": ("watch_changes_total", "The changes that a watch has logged."),
    "overloaded": ("watch_overloaded", "Whether a watch is overloaded."),
}
_OF_DESTINATION = {
    "backlog": ("destination_backlog", "The changes that wait for a destination."),
    "error": ("destination_failing", "Whether the last try to send failed."),
}
_UP = {"up": ("neo4j_up", "Whether the graph's health could be read.")}

_DEADLINE = 4.0  # Seconds. Prometheus waits for 10, and then takes the job for dead.

_Labelled = list[tuple[dict[str, str], dict[str, Any]]]


@contextmanager
def served(stored: StoredGraph, host: str, port: int) -> Iterator[None]:
    from prometheus_client import CollectorRegistry, start_http_server

    registry, port = CollectorRegistry(), option.METRICS_PORT.checked(port)
    registry.register(_Collector(StoredGraph(stored.connection, stored.name)))
    try:
        server, thread = start_http_server(port, host, registry)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"Cannot serve metrics at {printable(host)}, port {port}: {getattr(error, 'strerror', error)}. "
            f"Change {option.METRICS_PORT} or {option.METRICS_HOST}."
        ) from None
    log.info(
        "Serving metrics at http://%s:%d/metrics", f"[{host}]" if ":" in host else host, server.server_port
    )
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()
        thread.join()


class _Collector:
    def __init__(self, stored: StoredGraph) -> None:
        self._stored = stored
        self._reading: Future[dict[str, Any]] | None = None
        self._starting = threading.Lock()

    def _health(self) -> dict[str, Any]:
        """While one read hangs, later scrapes wait for that one. Its thread does not keep the process alive."""
        with self._starting:
            if (reading := self._reading) is None or reading.done():
                reading = self._reading = Future()
                threading.Thread(target=self._read, args=(reading,), daemon=True).start()
        return reading.result(_DEADLINE)

    def _read(self, reading: Future[dict[str, Any]]) -> None:
        try:
            reading.set_result(of_graph(self._stored, self._stored.header()))
        except Exception as error:
            reading.set_exception(error)

    def collect(self) -> Iterator[Metric]:
        labels = {"graph": self._stored.name}
        try:
            graph = self._health()
        except (CdsbnError, TimeoutError):
            yield from _families(_UP, [(labels, {"up": False})])
            return
        watches = [
            (labels | {"watch": one["name"]}, one | {"overloaded": one["state"] == "overloaded"})
            for one in graph["watches"]
        ]
        destinations = [
            (own | {"destination": one["id"]}, one | {"error": bool(one["error"])})
            for own, watch in watches
            for one in watch["destinations"]
        ]
        yield from _families(
            _UP | _OF_GRAPH, [(labels, graph | {"up": True, "writer": bool(graph["writer"])})]
        )
        yield from _families(_OF_WATCH, watches)
        yield from _families(_OF_DESTINATION, destinations)


def _families(metrics: dict[str, tuple[str, str]], things: _Labelled) -> Iterator[Metric]:
    from prometheus_client import Metric

    for key, (name, words) in metrics.items():
        kind = "counter" if name.endswith("_total") else "gauge"
        family = Metric(f"cdsbn_{name.removesuffix('_total')}", words, kind)
        for labels, thing in things:
            if (value := thing[key]) is not None:
                number = datetime.fromisoformat(value).timestamp() if isinstance(value, str) else float(value)
                family.add_sample(f"cdsbn_{name}", labels, number)
        yield family
