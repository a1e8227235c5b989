"""A caller's own rows: any iterable of tuples, mappings or frames and, for items, a mapping."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from itertools import groupby
from typing import Any

from ..._model.errors import InputError
from ..._model.text import quoted
from ..blocks import BLOCK_ROWS, Blocks, BlockStream
from ..formats.objects import ObjectRows, in_runs
from ..settings import Settings
from .frames import FrameSource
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
                if not run:
                    yield None
                for _, group in groupby(run, type):
                    if FrameSource.accepts((values := list(group))[0]):
                        blocks: Blocks = (
                            block for one in values for block in FrameSource(one, self.settings).blocks()
                        )
                    else:
                        blocks = objects.blocks(values, range(done + 1, done + len(values) + 1), None)
                    for block in filter(None, blocks):
                        block.numbers = range(done + 1, (done := done + len(block)) + 1)
                        yield block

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
