"""Converting the graphs of format 1. Each transaction is bounded, and harmless to repeat."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from .._engine.tracks import tracks_in_log
from .._engine.watch import WatchState
from .._model.progress import log, task
from .._model.row_sketch import without_rows
from .._model.text import counted, quoted
from . import changes, checkpoints, findings, paging, tracks, watches
from .captions import caption
from .connection import Connection, Row, Run, T
from .header import Header

_MOST_MARKED = 20_000  # Relationships in a transaction.
_SHAPES = [
    shape.split()
    for shape in (
        "User USED Item",
        "User PAIR User",
        "Item HAS_KEYWORD CdsbnKeyword",
        "CdsbnGraph SYNOPSIS SynNode",
        "SynNode CHILD SynNode",
        "SynNode CHILD User",
        "CdsbnGraph KEEPS CdsbnWatch",
        "CdsbnWatch HOLDS Community",
        "CdsbnWatch TELLS CdsbnDestination",
        "Community MEMBER User",
        "Community ABOUT Item",
    )
]


def convert_graphs(connection: Connection) -> None:
    for key in connection.read("migration/graphs")["keys"]:
        _Conversion(connection, key).run()


def header_of(node: Row) -> Header:
    """That of format 2, from the properties of a graph in either format."""
    added = {"plain_labels": True, "lineage": node["cdsbn_key"], "latest_batch": node.get("last_batch", "")}
    return Header.of(node["graph"], {"header": added | node})


class _Conversion:
    """Once the graph is gone, or another process has converted it, each step does nothing."""

    def __init__(self, connection: Connection, key: str) -> None:
        self._connection, self._key = connection, key

    def _holding(self, work: Callable[[Run], T]) -> T | None:
        return self._connection.transact(
            lambda run: work(run) if run("migration/hold", g=self._key) else None
        )

    def _step(self, operation: str, /, **parameters: Any) -> Row:
        return self._holding(lambda run: run(operation, g=self._key, **parameters)) or {}

    def run(self) -> None:
        if not (node := self._connection.write("migration/hold", g=self._key).get("header")):
            return
        header = header_of(node)
        log.info("Converting graph %s, which has %s.", quoted(header.name), counted(header.edges, "edge"))
        with task("Converting nodes") as advance:
            for page in paging.users_and_items(self._label_page, header.key_range()):
                self._mark_relationships(header, page)
                advance(len(page))
            others = self._step("migration/other_nodes")
            nodes, communities = others.get("nodes", []), others.get("communities", [])
            paging.in_chunks(nodes + communities, partial(self._mark_relationships, header), advance)
            for state in watches.states(self._connection.read, header) if "live" in node else ():
                self._add_tracks(header, state)
            self._sketch_rows(header)
            paging.in_chunks(communities, lambda some: self._step("migration/adopt_communities", nodes=some))
        self._step("graph/set_header", values={"plain_labels": True, "lineage": header.lineage})

    def _label_page(self, **place: Any) -> Row | None:
        def work(run: Run) -> Row:
            page = run("migration/label_page", **place)
            run(
                "migration/set_captions",
                captions=[[node, caption(str(name))] for node, name in page["names"]],
            )
            return page

        return self._holding(work)

    def _mark_relationships(self, header: Header, nodes: Sequence[str]) -> None:
        def mark(limit: int) -> bool:
            """True if there may be more."""
            place = {"name": header.name, "nodes": nodes, "shapes": _SHAPES}
            return self._step("migration/mark_relationships", limit=limit, **place).get("marked") == limit

        for _ in paging.pages(mark, _MOST_MARKED):
            pass

    def _sketch_rows(self, header: Header) -> None:
        stored = checkpoints.read(self._connection.read, header)
        changed = [new for old in stored if (new := without_rows(old)) != old]
        paging.in_chunks(
            changed, lambda some: self._holding(lambda run: checkpoints.write(run, header, some))
        )

    def _add_tracks(self, header: Header, state: WatchState) -> None:
        read = self._connection.read
        kept = changes.read(read, header, state.name, state.first - 1, state.seq)
        known = tracks_in_log(state, findings.read(read, header, state.name), kept)
        paging.in_chunks(
            known, lambda some: self._holding(lambda run: tracks.put(run, header, state.name, some))
        )
