"""Ten windows' worth of events through a job that follows, with both kinds of watch and a notifier."""

from __future__ import annotations

import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import islice
from pathlib import Path

import psutil

import cdsbn_neo4j as cdsbn

from .cases import new_name
from .measure import Row, verified
from .traffic import KEYWORDS, Traffic

WINDOWS = 10
EVENTS = 100_000  # In a window. With fewer, the third is over before Neo4j has first written its store.
_BATCH = 2000
_KEPT = 400  # Changes. The store grows until a watch has as many as it keeps.
_FLAT = {
    "the job's MB": 1.1,
    "store MB": 1.25,
    "nodes": 1.1,
    "tree nodes": 1.5,  # The leaves of the synopsis take some windows to settle at half full.
    "ms a batch": 1.5,
}  # The last over the third window.


class _Sink(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


def soak(db: cdsbn.Database, traffic: Traffic) -> list[Row]:
    """A row for each window. It fails unless the figures stay flat."""
    graph, log = (
        db.create_graph(new_name(), items=traffic.written().items, window="1d"),
        traffic.folder / "live.csv",
    )
    graph.watch("rings", rings=True, keep=_KEPT)
    graph.watch("communities", KEYWORDS, sigma=10, keep=_KEPT)
    with ExitStack() as stack:
        rows = stack.enter_context(traffic.whole.open())
        log.write_text(next(rows))
        sink = stack.enter_context(HTTPServer(("127.0.0.1", 0), _Sink))
        threading.Thread(target=sink.serve_forever, daemon=True).start()
        stack.callback(sink.shutdown)

        def follower(*words: object) -> psutil.Popen:
            command = [
                sys.executable,
                "-m",
                "cdsbn_neo4j",
                *map(str, words),
                "--follow",
                "--graph",
                graph.name,
            ]
            stack.callback(
                stack.enter_context(process := psutil.Popen(command, stdout=subprocess.DEVNULL)).terminate
            )
            return process

        notifier = follower("notify", "communities", "--webhook", f"http://127.0.0.1:{sink.server_port}")
        job, found = follower("ingest", log, "--batch-size", _BATCH), []
        for window in range(1, WINDOWS + 1):
            with log.open("a") as file:
                file.writelines(islice(rows, traffic.events))
            started = time.perf_counter()
            while graph._stored.header().events < window * traffic.events:
                if job.poll() is not None or notifier.poll() is not None:
                    raise AssertionError("A follower has ended.")
                time.sleep(0.2)
            taken = 1000 * (time.perf_counter() - started) * _BATCH / traffic.events
            found.append(
                {"window": window, "ms a batch": taken, "the job's MB": job.memory_info().rss / 2**20}
                | _store(db)
            )
    verified(graph, "the soak")
    if grown := [name for name, most in _FLAT.items() if found[-1][name] > most * found[2][name]]:
        raise AssertionError(f"These did not stay flat: {grown}, in {found}")
    return found


def _store(db: cdsbn.Database) -> Row:
    """Without Neo4j's buffer of freed ids, which it starts anew at every 50 MB."""
    files = Path(cdsbn.LocalServer().status().home, "neo4j/data/databases/neo4j").rglob("*")
    sizes = [file.stat().st_size for file in files if not file.name.startswith("id-buffer.tmp")]
    [nodes] = db.rows("RETURN COUNT { () } AS nodes, COUNT { (:SynNode) } AS `tree nodes`")
    return {"store MB": sum(sizes) / 2**20} | nodes
