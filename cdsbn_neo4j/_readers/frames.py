"""Tables that come in columns: pandas, Polars and Arrow frames, and Parquet files."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from functools import partial
from typing import IO, Any

from .archives import check_expansion, damage_reported
from .blocks import BLOCK_ROWS, Block


def _library(source: object) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(source).__mro__}


def is_frame(source: object) -> bool:
    if _library(source) & {"pandas", "polars"}:
        return hasattr(type(source), "columns") or hasattr(source, "columns")
    return hasattr(source, "__arrow_c_stream__") and not hasattr(source, "chunks")


def frame_blocks(frame: Any) -> Iterator[Block]:
    if "pandas" in _library(frame):
        return _pandas_blocks(frame)
    import pyarrow

    if "polars" in _library(frame):
        frame = frame.lazy().collect().to_arrow()
    reader = pyarrow.RecordBatchReader.from_stream(frame)
    return _arrow_blocks(reader.schema.names, reader)


def parquet_blocks(name: str, handle: IO[bytes]) -> Iterator[Block]:
    import pyarrow
    from pyarrow import parquet

    with damage_reported(name, pyarrow.ArrowException):
        metadata = parquet.read_metadata(handle)
        unpacked = sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups))
        check_expansion(name, handle.seek(0, io.SEEK_END), max(unpacked, 4 * metadata.num_rows))
        # As dictionaries, a long value that is repeated in every row is held once.
        texts = [column.path for column in metadata.schema if column.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(handle, read_dictionary=texts, buffer_size=1 << 20, pre_buffer=False)
        yield from _arrow_blocks(file.schema_arrow.names, file.iter_batches(BLOCK_ROWS, use_threads=False))


def _pandas_blocks(frame: Any) -> Iterator[Block]:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    names = None if unnamed else tuple(map(str, frame.columns))
    for start in range(0, len(frame), BLOCK_ROWS):
        part = frame.iloc[start : start + BLOCK_ROWS]
        numbers = range(start + 1, start + len(part) + 1)
        yield Block(names, frame.shape[1], partial(_pandas_column, part), numbers, "row")


def _pandas_column(frame: Any, at: int) -> list[Any]:
    column = frame.iloc[:, at]
    values: list[Any] = column.tolist()
    for index in column.isna().to_numpy().nonzero()[0]:
        values[index] = ""
    return values


def _arrow_blocks(names: list[str], batches: Iterable[Any]) -> Iterator[Block]:
    done = 0
    for batch in batches:
        for start in range(0, len(batch), BLOCK_ROWS):
            part = batch.slice(start, BLOCK_ROWS)
            numbers = range(done + 1, done + len(part) + 1)
            done += len(part)
            yield Block(tuple(names), len(names), partial(_arrow_column, part), numbers, "row")


def _arrow_column(batch: Any, at: int) -> list[Any]:
    import pyarrow

    column = batch.column(at)
    if pyarrow.types.is_dictionary(column.type):
        used = column.indices.drop_null().unique()
        words = dict(zip(used.to_pylist(), _python_values(column.dictionary.take(used)), strict=True))
        return [words.get(index, "") for index in column.indices.to_pylist()]
    if pyarrow.types.is_timestamp(column.type):
        column = column.cast(pyarrow.timestamp("us", column.type.tz and "UTC"), safe=False)
    return _python_values(column)


def _python_values(column: Any) -> list[Any]:
    try:
        values: list[Any] = column.to_pylist()
    except (OverflowError, ValueError):
        values = list(map(_python_value, column))
    return ["" if value is None else value for value in values] if column.null_count else values


def _python_value(scalar: Any) -> Any:
    """A value that Python cannot hold becomes an object that no column accepts."""
    try:
        return scalar.as_py()
    except (OverflowError, ValueError):
        return ValueError(f"{scalar.type} out of range")
