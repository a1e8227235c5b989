"""The same log from a file through a window and one watch at its default step, by `replay` and by `ingest`."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._base import option
from cdsbn_neo4j._base.query import Query

from .cases import Case, new_name
from .measure import Row, median_ms, same, seconds


def of_clicks(db: cdsbn.Database, folder: Path, hours: int) -> list[Row]:
    cdsbn.generate_clickstream(events=hours * 20_000, duration=hours * 3600, seed=1).write(folder)
    case = Case(folder)
    db.create_graph(new_name(), items=case.items, window="5m").ingest(case.file)  # Java compiles as it goes.
    label = f"{hours * 20_000:,} clicks"
    return [_against_ingest(db, label, case, "5m", words) for words in (case.queries[0], None)]


def of_new_edges(db: cdsbn.Database, folder: Path) -> list[Row]:
    """Through a window that holds them all, so that nothing cancels."""
    case = Case(folder)
    return [_against_ingest(db, case.name, case, len(case.events), case.queries[0])]


def _against_ingest(
    db: cdsbn.Database, label: str, case: Case, window: int | str, words: list[str] | None
) -> Row:
    events = len(case.events)
    replay = partial(cdsbn.replay, case.file, words, items=case.items, window=window)
    taken, held = median_ms(replay, repeats=3) / 1000, replay().communities
    row: Row = {"log": label, "watch": "keywords" if words else "every item"}
    row["replay, events a second"] = events / taken
    for column, size in (
        ("÷ ingest in batches of 2,000", 2000),
        ("÷ ingest in growing ones", option.BATCH_SIZE.default),
    ):
        graph = db.create_graph(new_name(), items=case.items, window=window)
        watch = graph.watch("w", words, k=Query.k)
        row[column] = seconds(graph.ingest, case.file, batch_size=size) / taken
        same(held, watch.communities(), "a replay")
    return row
