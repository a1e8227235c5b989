"""What watches and saved queries share."""

from __future__ import annotations

from functools import partial
from typing import Any, Generic, Literal

from .._engine.watch import Held, WatchState
from .._jobs import amendments
from .._model.errors import InputError
from .._model.query import Query, folded_keywords, query_to_dict
from .._model.text import quoted
from .._results import report
from .._results.origin import Origin
from .._store import changes, fetch, findings, watches
from .._store.connection import Run
from .._store.header import Header, StoredGraph
from .._store.watches import Listed, S


class Named(Generic[S]):
    def __init__(self, stored: StoredGraph, state: S) -> None:
        self._stored, self._kind = stored, type(state)
        self.name: str = state.name
        self.query: Query = state.kind.query
        self.holds_rings: bool = state.kind.holds == "rings"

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
        kind = now.state.kind
        return now.state, {
            "name": self.name,
            **query_to_dict(kind.query),
            "communities": now.findings,
            **kind.status(now.state),
        }

    def _result(self, wanted: Literal["communities", "rings"]) -> tuple[S, Any]:
        state, held = self._stored.read(partial(self._read, wanted))
        return state, state.kind.result(state, held)

    def _read(self, wanted: str, run: Run, header: Header) -> tuple[S, Held]:
        state = self._get(run, header).state
        if wanted != (holds := state.kind.holds):
            verb = "watches" if isinstance(state, WatchState) else "holds"
            raise InputError(f"{quoted(self.name)} {verb} {holds}, not {wanted}. Get them with {holds}().")
        found = findings.read(run, header, self.name)
        items = state.kind.items_shown(state.memory, found)
        timeline, with_edges = None, False
        if isinstance(state, WatchState):
            latest = changes.read(
                run, header, self.name, max(state.first - 1, state.seq - report.TIMELINE), state.seq
            )
            timeline = report.timeline(self.name, state.overloaded, header.events, header.clock, list(latest))
            with_edges = not state.kind.stores_weights
        if with_edges and not found:
            edges, catalog = fetch.keyword_edges(run, header, folded_keywords(state.kind.query))
        else:
            edges, catalog = fetch.items(run, header, items, with_edges)
        return state, Held(found, Origin.stored(catalog, header), edges, timeline)
