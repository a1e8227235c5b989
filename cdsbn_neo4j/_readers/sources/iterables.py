"""A caller's own rows: any iterable of tuples or mappings and, for items, a mapping."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any

from ..._model.errors import InputError
from ..._model.text import quoted
from ..blocks import BLOCK_ROWS, BlockStream
from ..formats.objects import ObjectRows, in_runs, snapshot
from ..settings import Settings
from .context import FeedContext
from .prefetcher import Prefetcher
from .source import Source

_GRACE_SECONDS = 2.0  # How long a job that is stopped waits for the row that an iterator is working on.


class IterableSource(Source):
    @staticmethod
    def accepts(given: object) -> bool:
        return True

    @property
    def rereadable(self) -> bool:
        return isinstance(self.given, list | tuple)

    def blocks(self) -> BlockStream:
        return self._blocks(in_runs(_rows_of(self.given, self.settings), BLOCK_ROWS))

    def arriving(self, context: FeedContext) -> BlockStream:
        """Under `follow`, an iterator is read in a thread, so that a pause in it holds back no event."""
        if self.rereadable:
            return super().arriving(context)
        rows, size = _rows_of(self.given, self.settings), min(context.batch_size, BLOCK_ROWS)
        if not context.follow:
            return self._blocks(in_runs(_until(context.ending, rows), size))
        prefetcher = Prefetcher(map(snapshot, rows), size, context.ending, _GRACE_SECONDS, self._report_lost)
        return self._blocks(prefetcher.runs(context.news))

    def _blocks(self, runs: Generator[list[Any], None, None]) -> BlockStream:
        objects, done = ObjectRows(self.name, self.settings, "row"), 0
        with closing(runs):
            for run in runs:
                yield from objects.blocks(run, range(done + 1, done + len(run) + 1), None) if run else [None]
                done += len(run)

    def _report_lost(self, row: object) -> None:
        self.settings.warn(
            f"{self.name} gave a row after the job had ended. It is not applied: {quoted(row)}."
        )


def _until(ending: Callable[[], bool], rows: Iterable[Any]) -> Iterator[Any]:
    for row in rows:
        yield row
        if ending():
            return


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
