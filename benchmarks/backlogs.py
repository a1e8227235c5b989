"""Catching up with many events: one job beside a bare merge of its edges, and several jobs side by side."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._base import option

from . import floors
from .cases import Case, new_name, steady_clicks
from .measure import Row, seconds, verified


def _against_merging(
    db: cdsbn.Database, label: str, case: Case, window: int | str, sizes: dict[str, int]
) -> list[Row]:
    bare, events, rows = floors.bare_merge_seconds(db, case.events), len(case.events), []
    for batches, size in sizes.items():
        graph = db.create_graph(new_name(), items=case.items, window=window)
        taken = seconds(graph.ingest, case.file, batch_size=size)
        verified(graph, f"the backlog of {label}")
        row = {"backlog": label, "batches": batches, "events a second": events / taken}
        rows.append(row | {"× bare merge": taken / bare})
    return rows


def of_new_edges(db: cdsbn.Database, folder: Path) -> list[Row]:
    """Into an empty graph whose window holds them all, so that nothing cancels."""
    case = Case(folder)
    sizes = {"growing": option.BATCH_SIZE.default, "of 2,000": 2000}
    return _against_merging(db, case.name, case, len(case.events), sizes)


def of_clicks(db: cdsbn.Database, folder: Path, events: int) -> list[Row]:
    steady_clicks(events).write(folder)
    return _against_merging(
        db, f"{events:,} clicks", Case(folder), "5m", {"growing": option.BATCH_SIZE.default}
    )


def side_by_side(db: cdsbn.Database, folder: Path, events: int) -> list[Row]:
    """Whole commands, each with its own graph and a watch. The batches are too small for events to cancel."""
    steady_clicks(events).write(folder)

    def ingest(names: list[str]) -> None:
        command = [sys.executable, "-m", "cdsbn_neo4j", "ingest", str(folder / "events.csv")]
        jobs = [
            subprocess.Popen([*command, "--batch-size", "2000", "--graph", name], stdout=subprocess.DEVNULL)
            for name in names
        ]
        if any([job.wait() for job in jobs]):  # noqa: C419 - Every job is waited for.
            raise AssertionError("A job failed.")

    rows = []
    for count in (1, 2, 4):
        names = [new_name() for _ in range(count)]
        for name in names:
            db.create_graph(name, items=folder / "items.csv", window="5m").watch("rings", ["bank", "malware"])
        rows.append({"jobs": count, "events a second, in all": count * events / seconds(ingest, names)})
    return rows
