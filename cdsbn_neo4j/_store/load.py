"""Writing a whole graph out of sight, publishing it in one step, and sweeping dead ones."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .._base.changes import Verdict
from .._base.errors import BusyError, CdsbnError, ServerError
from .._base.events import Catalog, Checkpoint, ItemInfo, TraitSummary
from .._base.progress import Advance, task
from .._base.text import fold, quoted
from .._communities.bounds import Entries, aggregates, build_levels
from .._communities.graph import Subgraph, number
from .._engine.records import Outcome, Slice
from . import fetch, ownership, paging, past, update, watches
from .browser import caption
from .connection import Connection, Row, Run, T
from .header import Header, read_header

_ROWS = 20_000  # A transaction.
_FEWEST_SPLIT = 100

Column = Sequence[Any] | NDArray[Any]
Inherit = Callable[[Run, Header, Header], None]  # From a graph to the one that takes its place.


class Draft:
    """A graph that is being written. Until it is published it is garbage to everyone else."""

    def __init__(self, connection: Connection, header: Header) -> None:
        self._connection = connection
        self.header = replace(header, key="", last_batch="", relabelling=False)
        self._lineage = header.lineage
        self._pager = paging.Pager(_ROWS)
        self._root = ""
        self._steps = 0
        self._result: object = None  # Of the latest step that was sent, though perhaps not committed.

    def _begin(self, run: Run) -> None:
        """Each try has a key of its own. What an earlier one may have left is swept."""
        key = secrets.token_hex(6) + ":"
        self.header = replace(self.header, key=key, lineage=self._lineage or key)
        run("load/begin", header=self.header.node())

    def _hold(self, run: Run) -> None:
        if not run("load/hold", g=self.header.key):
            raise BusyError(f"Another job took over graph {quoted(self.header.name)}. Run this again.")

    def step(self, work: Callable[[Run], T], splittable: bool = False) -> T:
        """Commit some work exactly once, however often the connection breaks.

        The graph's node counts its steps, so a later try sees whether an earlier one went through. If so,
        the result is that of the earlier one, even if it ended in an error and this call has other work.
        """

        def once(run: Run) -> None:
            self._hold(run)
            if run("load/take_step", g=self.header.key, done=self._steps):
                self._result = work(run)

        self._connection.transact(once, splittable)
        self._steps += 1
        return cast(T, self._result)

    def write_graph(self, graph: Subgraph, catalog: Catalog) -> None:
        linked = set(graph.items)
        items = [
            *graph.items,
            *(item for item, info in catalog.items() if info.outlasts_edges and item not in linked),
        ]
        graph, layout, nothing = replace(graph, items=items), self.header.layout, ItemInfo()
        infos = [catalog.get(item, nothing) for item in items]
        words = [{fold(keyword) for keyword in info.keywords} for info in infos]
        bits = [layout.bit_vector(own) for own in words]
        hubs = np.bincount(graph.item, minlength=len(items)) > layout.hub_limit
        derived = aggregates(graph, bits, hubs)
        vocabulary: dict[str, int] = {}
        link_word = number((word for own in words for word in own), vocabulary)
        link_item = np.repeat(np.arange(len(items)), [len(own) for own in words])
        pairs = derived.pairs
        from_events = [info.from_events for info in infos]
        self.header = replace(self.header, edges=len(graph), events_describe=any(from_events))
        self._connection.transact(self._begin)
        total = len(graph.users) + len(items) + len(vocabulary) + len(link_word) + len(graph) + len(pairs)
        with task("Writing the graph", total) as advance:
            user = self._write("create_users", advance, ids=graph.users, **vars(derived.users))
            titles, keywords = [info.title for info in infos], [info.keywords for info in infos]
            captions = [caption(title or item) for item, title in zip(items, titles, strict=True)]
            about: dict[str, Any] = {"titles": titles, "captions": captions, "keywords": keywords}
            item = self._write(
                "create_items", advance, ids=items, bv=bits, hubs=hubs, from_events=from_events, **about
            )
            word = self._write("create_keywords", advance, words=list(vocabulary))
            self._write("link_keywords", advance, items=item[link_item], words=word[link_word])
            self._write(
                "create_edges",
                advance,
                users=user[graph.user],
                items=item[graph.item],
                weights=graph.weight,
                counted=derived.counted,
                ub_sup=derived.ub_sup,
            )
            first, second, x, y = pairs.T
            self._write("create_pairs", advance, first=user[first], second=user[second], x=x, y=y)
            self._write_synopsis(user, derived.users)

    def _write_synopsis(self, below: NDArray[Any], users: Entries) -> None:
        fanout = self.header.layout.fanout
        for level, (groups, entries) in enumerate(build_levels(users, fanout), 1):
            children = [below[group].tolist() for group in groups]
            below = self._write("create_synopsis", None, level, children=children, **vars(entries))
        self._root = below[0]

    def _write(
        self, operation: str, advance: Advance | None, level: int = 0, **columns: Column
    ) -> NDArray[Any]:
        """Write columns in as many transactions as they need; return the element ids of any new nodes."""
        nodes: list[str] = []
        done, size = 0, len(next(iter(columns.values())))

        def chunk(rows: int, run: Run) -> tuple[int, Row]:
            end = min(done + max(rows // (self.header.layout.fanout if level else 1), 1), size)
            part = {name: _as_list(column[done:end]) for name, column in columns.items()}
            graph = {"g": self.header.key, "name": self.header.name, "plain": self.header.plain_labels}
            return end, run(f"load/{operation}", level=level, **graph, **part)

        while done < size:
            end, row = self._pager.page(lambda rows: self.step(partial(chunk, rows), rows >= _FEWEST_SPLIT))
            nodes += row.get("nodes", ())
            if advance:
                advance(end - done)
            done = end
        return np.array(nodes, object)

    def publish(self, run: Run, expected_version: int | None, inherit: Inherit | None) -> None:
        self._hold(run)
        name = self.header.name
        if run("graph/header", name=name).get("header", {}).get("cdsbn_key") == self.header.key:
            return  # An earlier try went through, and its reply was lost.
        old: Row = run("graph/unpublish", name=name)
        if expected_version is not None and old.get("version") != expected_version:
            raise BusyError(f"Graph {quoted(name)} changed meanwhile. Run this again.")
        if old:
            watches.hand_on_verdicts(run, old["key"], self.header.key)
        run("load/publish", g=self.header.key, root=self._root)
        run("graph/set_header", g=self.header.key, values={"steps": None})
        if old and inherit:
            inherit(run, replace(self.header, key=old["key"]), read_header(run, name))


def _as_list(column: Column) -> Any:
    return column.tolist() if isinstance(column, np.ndarray) else column


def build(
    connection: Connection,
    header: Header,
    fill: Callable[[Draft], None],
    expected_version: int | None = None,
    inherit: Inherit | None = None,
) -> None:
    """Put a new graph in the place of whichever has its name. The caller holds the lease."""
    sweep(connection, header.name)
    draft = Draft(connection, header)
    try:
        fill(draft)
        connection.transact(lambda run: draft.publish(run, expected_version, inherit))
    except CdsbnError:
        with suppress(CdsbnError):  # Failing that, the next load or drop sweeps.
            sweep(connection, header.name)
        raise
    sweep(connection, header.name)


def drop(connection: Connection, name: str) -> bool:
    """Remove a graph, and what dead jobs left of it; return whether there was anything."""
    connection.write("graph/unpublish", name=name)
    return sweep(connection, name)


def sweep(connection: Connection, name: str) -> bool:
    graphs = connection.write("graph/claim_garbage", name=name)["graphs"]
    for key, plain_labels in graphs:
        with task("Deleting old nodes") as advance:
            for released in paging.pages(partial(_sweep_some, connection, key, plain_labels)):
                advance(released)
    return bool(graphs)


def _sweep_some(connection: Connection, key: str, plain_labels: bool | None, limit: int) -> int:
    if plain_labels is None:
        raise ServerError(
            "An older release has left a graph half written after the upgrade. Use another name."
        )

    def work(run: Run) -> int:
        nodes = run("graph/find_garbage", g=key, limit=limit).get("nodes", [])
        ownership.release(run, nodes, plain_labels)
        return len(nodes)

    return connection.transact(work)


# Reading a graph whole, and writing it again: what export, restore, verify and repair stand on.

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


def dump_pages(run: Run, header: Header, operation: str) -> list[list[Any]]:
    rows: list[list[Any]] = []
    after, before = header.key_range()
    with task("Reading the graph") as advance:
        while (page := run(operation, after=after, before=before, limit=_PAGE))["rows"]:
            rows += page["rows"]
            after = page["last"]
            advance(len(page["rows"]))
    return rows


def read_dump(run: Run, header: Header, item_rows: list[list[Any]] | None = None) -> Dump:
    rows = dump_pages(run, header, "dump/items") if item_rows is None else item_rows
    graph, catalog = fetch.parse_items(rows)
    for item, *_, from_events in rows:
        catalog[item].from_events = from_events
    slices, marks = list(past.every_slice(run, header)), past.read_checkpoints(run, header)
    named = [watches.contents(run, header, one.state) for one in watches.listed(run, header)]
    return Dump(
        header,
        graph,
        catalog,
        slices,
        marks,
        named,
        past.read_traits(run, header, graph.users),
        watches.read_verdicts(run, header.key),
    )


def write_dump(draft: Draft, dump: Dump) -> None:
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
            partial(
                past.write_traits, header=draft.header, summary={user: dump.traits[user] for user in users}
            )
        )
    if dump.verdicts:
        draft.step(partial(watches.write_verdicts, key=draft.header.key, verdicts=dump.verdicts))
    for contents in dump.named:
        draft.step(partial(watches.create, header=draft.header, new=contents))
