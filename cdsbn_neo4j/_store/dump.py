"""Reading a graph whole, and writing it again: what export, restore, verify and repair stand on."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from .._engine.records import Outcome, Slice
from .._model.events import Catalog, Checkpoint
from .._model.progress import task
from .._model.traits import TraitSummary
from .._model.verdict import Verdict
from .._search.subgraph import Subgraph
from . import checkpoints, fetch, paging, past, traits, update, verdicts, watches
from .connection import Run
from .header import Header
from .load import Draft

_PAGE = 2000
_WRITTEN_TOGETHER = 50  # Slices, and checkpoints.


@dataclass
class Dump:
    """All of a graph that cannot be derived. The weights are those of the base and the window together."""

    header: Header
    graph: Subgraph
    catalog: Catalog
    slices: list[Slice]
    checkpoints: list[Checkpoint]
    named: list[watches.Contents]  # Its watches and saved queries.
    traits: TraitSummary = field(default_factory=dict)
    verdicts: list[Verdict] = field(default_factory=list)


def pages(run: Run, header: Header, operation: str) -> list[list[Any]]:
    rows: list[list[Any]] = []
    after, before = header.key_range()
    with task("Reading the graph") as advance:
        while (page := run(operation, after=after, before=before, limit=_PAGE))["rows"]:
            rows += page["rows"]
            after = page["last"]
            advance(len(page["rows"]))
    return rows


def read(run: Run, header: Header, item_rows: list[list[Any]] | None = None) -> Dump:
    rows = pages(run, header, "dump/items") if item_rows is None else item_rows
    graph, catalog = fetch.parse_items(rows)
    for item, *_, from_events in rows:
        catalog[item].from_events = from_events
    slices, marks = list(past.every_slice(run, header)), checkpoints.read(run, header)
    named = [watches.contents(run, header, one.state) for one in watches.listed(run, header)]
    return Dump(
        header,
        graph,
        catalog,
        slices,
        marks,
        named,
        traits.read(run, header, graph.users),
        verdicts.read(run, header.key),
    )


def write(draft: Draft, dump: Dump) -> None:
    draft.write_graph(dump.graph.compact(), dump.catalog)
    for first in range(0, max(len(dump.slices), len(dump.checkpoints)), _WRITTEN_TOGETHER):
        header, part = draft.header, slice(first, first + _WRITTEN_TOGETHER)
        outcome = Outcome(header.events, header.clock, slices=dump.slices[part])
        draft.header = draft.step(
            partial(
                update.apply, header=header, outcome=outcome, batch="", checkpoints=dump.checkpoints[part]
            )
        )
    for users in paging.slices(list(dump.traits), _PAGE):
        draft.step(
            partial(traits.write, header=draft.header, summary={user: dump.traits[user] for user in users})
        )
    if dump.verdicts:
        draft.step(partial(verdicts.write, key=draft.header.key, verdicts=dump.verdicts))
    for contents in dump.named:
        draft.step(partial(watches.create, header=draft.header, new=contents))
