"""A graph's health for Prometheus, while a job runs."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Any

from .._model import option
from .._model.errors import CdsbnError, InputError
from .._model.progress import log
from .._model.text import printable
from .._store.header import StoredGraph
from . import health

if TYPE_CHECKING:
    from prometheus_client import Metric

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
            reading.set_result(health.of_graph(self._stored, self._stored.header()))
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
