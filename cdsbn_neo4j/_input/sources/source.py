"""What every source can do, and those that are Python's own: iterables, frames and matrices."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import groupby
from typing import Any, Protocol

from ..._base.errors import InputError
from ..._base.text import quoted
from ..blocks import BLOCK_ROWS, Blocks, BlockStream, RowBlock
from ..formats.objects import ObjectRows, in_runs
from ..formats.parquet import arrow_blocks
from ..options import Settings


class Source(ABC):
    """One thing that a user has given to read. `accepts` and `blocks` are enough for a new kind."""

    def __init__(self, given: Any, settings: Settings) -> None:
        self.given = given
        self.settings = settings

    @staticmethod
    @abstractmethod
    def accepts(given: object) -> bool:
        """Whether the value is a source of this kind."""

    @abstractmethod
    def blocks(self) -> BlockStream:
        """The rows, from the first to the present end."""

    @property
    def name(self) -> str:
        """What messages call it."""
        return f"<{self.settings.kind} input>"

    @property
    def rereadable(self) -> bool:
        """Whether the rows are held in memory, so that `blocks` can give them again."""
        return False

    def parts(self) -> Sequence[Source]:
        """What it consists of, oldest first. Each part has columns of its own."""
        return [self]


# A caller's own rows: any iterable of tuples, mappings or frames and, for items, a mapping.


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


# Tables in memory: pandas, Polars and Arrow frames.


class Frame(Protocol):
    """A pandas, Polars or Arrow table."""

    @property
    def columns(self) -> Any: ...


class FrameSource(Source):
    @staticmethod
    def accepts(given: object) -> bool:
        if _library(given) & {"pandas", "polars"}:
            return hasattr(type(given), "columns") or hasattr(given, "columns")
        return hasattr(given, "__arrow_c_stream__") and not hasattr(given, "chunks")

    @property
    def name(self) -> str:
        return f"<{self.settings.kind} frame>"

    @property
    def rereadable(self) -> bool:
        return not isinstance(self.given, Iterator)

    def blocks(self) -> BlockStream:
        frame = self.given
        if "pandas" in _library(frame):
            return _pandas_blocks(frame)
        import pyarrow

        if "polars" in _library(frame):
            frame = frame.lazy().collect().to_arrow()
        reader = pyarrow.RecordBatchReader.from_stream(frame)
        return arrow_blocks(reader.schema.names, reader)


def _library(source: object) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(source).__mro__}


def _pandas_blocks(frame: Any) -> BlockStream:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    names = None if unnamed else tuple(map(str, frame.columns))
    for start in range(0, len(frame), BLOCK_ROWS):
        part = frame.iloc[start : start + BLOCK_ROWS]
        numbers = range(start + 1, start + len(part) + 1)
        yield RowBlock(names, frame.shape[1], partial(_pandas_column, part), numbers, "row")


def _pandas_column(frame: Any, at: int) -> list[Any]:
    column = frame.iloc[:, at]
    values: list[Any] = column.tolist()
    for index in column.isna().to_numpy().nonzero()[0]:
        values[index] = ""
    return values


class MatrixSource(IterableSource):
    @staticmethod
    def accepts(given: object) -> bool:
        return any(kind.__module__.startswith("scipy.sparse") for kind in type(given).__mro__)

    @property
    def rereadable(self) -> bool:
        return True

    def rows(self) -> Iterable[Any]:
        if self.given.ndim != 2 or self.settings.kind != "events":
            raise InputError("A sparse matrix can only hold events, with a row a user and a column an item.")
        cells = self.given.tocoo()
        return (
            row
            for row in zip(cells.row.tolist(), cells.col.tolist(), (cells.data * 1).tolist(), strict=True)
            if row[2]
        )
