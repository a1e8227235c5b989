"""A graph to measure on: a folder with events, items.csv and queries.txt."""

from __future__ import annotations

import secrets
from functools import cached_property
from pathlib import Path
from typing import Any

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.arguments import read_graph, read_whole
from cdsbn_neo4j._input.stream.at_once import read_events
from cdsbn_neo4j._insight.in_memory import InMemory

STREAM, WINDOW = 5000, 500

Event = tuple[str, str, int]


def new_name() -> str:
    """Graphs are never dropped, which would take as long as loading them. They go with the server's folder."""
    return secrets.token_hex(4)


def events_in(folder: Path) -> Path:
    [file] = folder.glob("events.csv*")
    return file


def keywords_for(events: Path) -> tuple[dict[str, list[str]], list[list[str]]]:
    """Generated keywords for the items of a graph that has none, and three queries."""
    items = sorted(read_whole(events, None, {}).graph.items)
    data = cdsbn.generate_synthetic(users=1, items=len(items))
    return dict(zip(items, data.items.values(), strict=True)), data.queries(3)


def steady_clicks(events: int) -> cdsbn.Dataset:
    """Ten clicks a second, so that a window of five minutes holds 3,000."""
    return cdsbn.generate_clickstream(
        events=events,
        users=50_000,
        sites=5000,
        rings=events // 20_000,
        duration=events // 10,
        ring_duration=600,
    )


class Case:
    def __init__(self, folder: Path) -> None:
        self.name, self.file, self.items = folder.name, events_in(folder), folder / "items.csv"
        self.queries = cdsbn.read_queries(folder / "queries.txt")

    @staticmethod
    def generated(folder: Path, **settings: Any) -> Case:
        cdsbn.generate_synthetic(**settings).write(folder)
        return Case(folder)

    @cached_property
    def events(self) -> list[Event]:
        chunks = read_events(self.file, {})
        return [event for one in chunks for event in zip(one.users, one.items, one.weights, strict=True)]

    def load(self, db: cdsbn.Database, **options: Any) -> cdsbn.Graph:
        return db.create_graph(new_name(), self.file, items=self.items, **options)

    def load_base(self, db: cdsbn.Database, window: int = WINDOW, **options: Any) -> cdsbn.Graph:
        """All but the stream's events."""
        base = self.events[:-STREAM]
        return db.create_graph(new_name(), base, items=self.items, window=window, **options)

    def in_memory(self, played: int | None = None, window: int = WINDOW) -> InMemory:
        """The whole graph or, after some events of the stream, the base and the window."""
        if played is None:
            return read_graph(self.file, self.items, {})
        live = self.events[-STREAM:][max(played - window, 0) : played]
        return read_graph(self.events[:-STREAM] + live, self.items, {})
