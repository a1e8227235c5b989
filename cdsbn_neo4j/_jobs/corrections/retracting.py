"""Taking back the events that some files have added."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import partial

import numpy as np

from ..._engine.records import UNTAGGED, Outcome, Sourced
from ..._model.correction import Correction
from ..._model.errors import BusyError
from ..._model.text import counted, quoted
from ..._readers import ReadOptions
from ..._store import checkpoints, fetch, update
from ..._store.connection import Run
from ..._store.header import Header, StoredGraph
from ..._stream import applied_files
from ..._stream.receipts import (
    LASTING,
    TAKEN_BACK,
    UNNUMBERED,
    Entries,
    Page,
    edge_digest,
    edge_digests,
    head_of_pages,
    joined,
)
from .. import amendments, old_files, split_batches
from .windows import take_out


def retract(stored: StoredGraph, paths: Sequence[object], given: ReadOptions) -> Correction:
    def change(run: Run, header: Header) -> Correction:
        options, lookup = amendments.with_remembered(header, given), partial(checkpoints.read, run, header)
        files = {one.tag: one for path in paths for one in applied_files(path, options, lookup)}
        if split_batches.unfinished(lookup([split_batches.HEAD])):
            raise BusyError(
                f"A job has yet to finish a batch of graph {quoted(header.name)}. Let it, or run `ingest` once. "
                "Then run this again."
            )
        for file in files.values():
            old_files.list_for_retraction(run, header, file)
        pages = Page.all_in(lookup(list(map(head_of_pages, files))))
        events = take_back(run, header, [(page, range(len(page.entries))) for page in pages], files.keys())
        nothing = "" if events else " They have expired, or were taken back before."
        return Correction(
            header.name,
            f"Took back {counted(events, 'event')} from graph {quoted(header.name)}.{nothing}",
            events,
        )

    return stored.amend(change)


def take_back(
    run: Run, header: Header, chosen: Sequence[tuple[Page, Sequence[int]]], whole: Collection[int] = ()
) -> int:
    """Of the events at some indexes of pages, and all in the window that have one of the `whole` tags. Counts them."""
    lasting, in_window = [], Counter[tuple[int, int, int, int]]()
    timed = bool(header.window and header.window.timed)
    for page, indexes in chosen:
        at = np.array(indexes, np.int64)
        entries = page.entries[at := at[page.entries["place"][at] >= LASTING]]
        lasting.append(entries[entries["place"] == LASTING])
        for edge, _, time, weight, place in entries[entries["place"] > LASTING].tolist():
            in_window[page.name.tag, time if timed else place, edge, weight] += 1
        page.entries["place"][at] = TAKEN_BACK
    checkpoints.write(run, header, (page.checkpoint() for page, _ in chosen))
    tags = {tag for tag, *_ in in_window}

    def goes(event: Sourced) -> bool:
        """Format 1 did not say which file an event came from, and no release before 0.3.0 listed its number."""
        key, user, item, weight, source = event
        for tag in tags if source == UNTAGGED else tags & {source}:
            for same in ((tag, known, edge_digest(user, item), weight) for known in (key, UNNUMBERED)):
                if in_window[same] > 0:
                    in_window[same] -= 1
                    return True
        return source in whole

    outcome = (
        take_out(run, header, goes) if tags or whole else Outcome(header.events, header.clock, Counter())
    )
    events = outcome.counts.expired
    for user, item, weight, count in _on_edges(run, header, joined(lasting)):
        outcome.deltas[user, item] -= weight
        events += count
    amendments.refresh(run, update.apply(run, header, outcome, header.last_batch))
    return events


def _on_edges(run: Run, header: Header, entries: Entries) -> Iterator[tuple[str, str, int, int]]:
    """Each edge that some events lie on, with their weight and their number. Only the graph knows its ids."""
    if not len(entries):
        return
    weights, counts = Counter[int](), Counter(entries["edge"].tolist())
    for edge, weight in entries[["edge", "weight"]].tolist():
        weights[edge] += weight
    graph = fetch.every_edge(run, header, described="none").graph
    digests = edge_digests(graph.users, graph.items, graph.user, graph.item)
    for at in np.flatnonzero(np.isin(digests, entries["edge"])).tolist():
        edge = int(digests[at])
        yield graph.users[graph.user[at]], graph.items[graph.item[at]], weights[edge], counts[edge]
