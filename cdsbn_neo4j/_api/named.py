"""What watches and saved queries share."""

from __future__ import annotations

from typing import Any, Generic, Literal

from .._engine.records import Finding, WatchState
from .._jobs import amendments
from .._model.errors import InputError
from .._model.query import Query, query_to_dict
from .._model.text import quoted
from .._results.origin import Origin
from .._search.subgraph import Subgraph
from .._store import fetch, findings, watches
from .._store.connection import Run
from .._store.header import Header, StoredGraph
from .._store.watches import Listed, S


class Named(Generic[S]):
    def __init__(self, stored: StoredGraph, state: S) -> None:
        self._stored, self._kind = stored, type(state)
        self.name: str = state.name
        self.query: Query = state.query
        self.holds_rings: bool = state.rings is not None

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r} of graph {self._stored.name!r}>"

    def remove(self) -> None:
        """Delete it, with all that it has stored.

        Raises
        ------
        NotFoundError
            If it has been removed already.

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     graph = db.create_graph("example")
        ...     graph.watch("alerts", None).remove()
        ...     _ = graph.query(save="case")
        ...     graph.saved_queries()["case"].remove()
        ...     graph.watches(), graph.saved_queries()
        ({}, {})
        """
        amendments.remove(self._stored, self.name, self._kind)

    def _get(self, run: Run, header: Header) -> Listed[S]:
        return watches.get(run, header, self.name, self._kind)

    def _status(self) -> tuple[S, dict[str, Any]]:
        now = self._stored.read(self._get)
        return now.state, {"name": self.name, **query_to_dict(now.state.query), "communities": now.findings}

    def _contents(self, wanted: Literal["communities", "rings"]) -> tuple[S, list[Finding], Subgraph, Origin]:
        state, found, (graph, catalog) = self._stored.read(self._read)
        if wanted != (held := "rings" if state.rings else "communities"):
            verb = "watches" if isinstance(state, WatchState) else "holds"
            raise InputError(f"{quoted(self.name)} {verb} {held}, not {wanted}. Get them with {held}().")
        return state, found, graph, Origin(catalog, self._stored.name)

    def _read(self, run: Run, header: Header) -> tuple[S, list[Finding], fetch.Fetched]:
        """With the items of its findings and, for a watch of communities, which stores no weights, with their edges."""
        state, found = self._get(run, header).state, findings.read(run, header, self.name)
        items = {item for one in found for item in one.packed.source.items}
        if isinstance(state, WatchState) and (latest := state.memory.latest):
            items.update(latest.case.graph.items)
        with_edges = isinstance(state, WatchState) and not state.rings
        return state, found, fetch.items(run, header, items, with_edges=with_edges)
