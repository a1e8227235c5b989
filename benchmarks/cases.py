"""What is measured on: generated graphs, KONECT's archives, and folders that the user has prepared."""

from __future__ import annotations

import csv
import secrets
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.arguments import read_graph
from cdsbn_neo4j._input.stream.at_once import read_events
from cdsbn_neo4j._insight.in_memory import InMemory

from .traffic import Traffic

STREAM, WINDOW = 5000, 500

Event = tuple[str, str, int]


def new_name() -> str:
    """Graphs are never dropped, which would take as long as loading them. They go with the server's folder."""
    return secrets.token_hex(4)


def events_in(folder: Path) -> Path:
    [file] = folder.glob("events.csv*")
    return file


def events_of(file: Path) -> list[Event]:
    return [
        event
        for one in read_events(file, {})
        for event in zip(one.users, one.items, one.weights, strict=True)
    ]


@dataclass(frozen=True)
class Data:
    full: bool
    given: list[Path]
    scratch: Path

    def scaled(self, size: int) -> int:
        return size if self.full else size // 10

    def holding(self, name: str) -> list[Path]:
        return [path for path in self.given if (path / name).exists()]

    def graphs(self) -> list[Path]:
        """Folders with events.csv, items.csv and queries.txt."""
        given = self.holding("queries.txt") + [self._unpacked(one) for one in self.given if one.is_file()]
        return given or [self._generated(degrees) for degrees in ("powerlaw", "beta")[: 1 + self.full]]

    def traffic(self, events: int, days: int = 2) -> Traffic:
        events = self.scaled(events)
        return Traffic(self.scratch / f"traffic-{events}-{days}", events, days)

    def _generated(self, degrees: str) -> Path:
        size = self.scaled(25_000)
        if not (folder := self.scratch / f"{degrees}-{size}").exists():
            cdsbn.generate_synthetic(users=size, items=size, degrees=degrees).write(folder)
        return folder

    def _unpacked(self, archive: Path) -> Path:
        """As in the paper, a real graph gets generated keywords."""
        folder = self.scratch / archive.name.removeprefix("download.tsv.").removesuffix(".tar.bz2")
        if not folder.exists():
            events = events_of(archive)
            items = sorted({item for _, item, _ in events})
            drawn = cdsbn.generate_synthetic(users=1, items=len(items))
            drawn.write(folder)
            keywords = zip(items, map("|".join, drawn.items.values()), strict=True)
            tables = {
                "events": [("user", "item", "weight"), *events],
                "items": [("item", "keywords"), *keywords],
            }
            for name, rows in tables.items():
                with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                    csv.writer(file).writerows(rows)
        return folder


class Case:
    def __init__(self, folder: Path) -> None:
        self.name, self.file, self.items = folder.name, events_in(folder), folder / "items.csv"
        self.queries = cdsbn.read_queries(folder / "queries.txt")

    @cached_property
    def events(self) -> list[Event]:
        return events_of(self.file)

    def load(self, db: cdsbn.Database, **options: Any) -> cdsbn.Graph:
        return db.create_graph(new_name(), self.file, items=self.items, **options)

    def load_base(self, db: cdsbn.Database, window: int = WINDOW) -> cdsbn.Graph:
        """All but the stream's events."""
        return db.create_graph(new_name(), self.events[:-STREAM], items=self.items, window=window)

    def in_memory(self, played: int | None = None, window: int = WINDOW) -> InMemory:
        """The whole graph or, after some events of the stream, the base and the window."""
        if played is None:
            return read_graph(self.file, {"items": self.items})
        live = self.events[-STREAM:][max(played - window, 0) : played]
        return read_graph(self.events[:-STREAM] + live, {"items": self.items})
