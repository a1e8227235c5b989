"""A caller's own rows: any iterable of tuples or mappings and, for items, a mapping."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from typing import Any

from ..._model.errors import InputError
from ..._model.text import quoted
from ..blocks import BLOCK_ROWS, BlockStream
from ..formats.objects import ObjectRows, in_runs
from ..settings import Settings
from .source import Source


class IterableSource(Source):
    @staticmethod
    def accepts(given: object) -> bool:
        return True

    @property
    def rereadable(self) -> bool:
        return isinstance(self.given, list | tuple)

    def blocks(self) -> BlockStream:
        return self.blocks_of(in_runs(self.rows(), BLOCK_ROWS, self.settings.wall))

    def blocks_of(self, runs: Generator[list[Any], None, None]) -> BlockStream:
        """An empty run is a pause."""
        objects, done = ObjectRows(self.name, self.settings, "row"), 0
        with closing(runs):
            for run in runs:
                yield from objects.blocks(run, range(done + 1, done + len(run) + 1), None) if run else [None]
                done += len(run)

    def rows(self) -> Iterable[Any]:
        return _rows_of(self.given, self.settings)


def _rows_of(source: Any, settings: Settings) -> Iterable[Any]:
    if settings.kind == "items" and (isinstance(source, Mapping) or hasattr(source, "items")):
        pairs = list(source.items())
        if {"item", "keywords"} <= {key for key, _ in pairs}:
            raise InputError(
                "Give items as {item: keywords, ...} or as a DataFrame, not as a dict of columns."
            )
        return pairs
    if isinstance(source, Mapping | bytes) or not isinstance(source, Iterable):
        raise InputError(
            f"Cannot read {settings.kind} from a value of type {quoted(type(source).__name__)}. "
            "Give a path, a DataFrame, or an iterable of tuples or mappings."
        )
    return source
