"""Parquet files, and the batches of Arrow that they are read as."""

from __future__ import annotations

import io
import re
from collections.abc import Generator, Iterable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

from ..blocks import BLOCK_ROWS, BlockStream, RowBlock
from .packing import Content, check_expansion, damage_reported


def recognises(content: Content) -> bool:
    return bool(re.match(rb"PAR1[\x00-\x08\x0e-\x1f]", content.start))


def blocks(content: Content) -> BlockStream:
    import pyarrow
    from pyarrow import parquet

    name, handle = content.name, content.file()
    with damage_reported(name, pyarrow.ArrowException):
        metadata = parquet.read_metadata(handle)
        unpacked = sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups))
        check_expansion(name, handle.seek(0, io.SEEK_END), max(unpacked, 4 * metadata.num_rows))
        # As dictionaries, a long value that is repeated in every row is held once.
        texts = [column.path for column in metadata.schema if column.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(handle, read_dictionary=texts, buffer_size=1 << 20, pre_buffer=False)
        in_utc = {column.path for column in metadata.schema if column.physical_type == "INT96"}
        names, batches = file.schema_arrow.names, file.iter_batches(BLOCK_ROWS, use_threads=False)
        for block in arrow_blocks(names, batches):
            yield replace(_zoned(block, in_utc) if in_utc else block, format="Parquet")


def _zoned(block: RowBlock, in_utc: set[str]) -> RowBlock:
    """Spark, Hive and Impala store instants as INT96, which names no zone. Rows are still known as stored."""

    def column(at: int) -> list[Any]:
        cells = block.column(at)
        if block.names and block.names[at] in in_utc:
            return [cell.replace(tzinfo=UTC) if isinstance(cell, datetime) else cell for cell in cells]
        return cells

    return replace(block, column=column, written=lambda: block.texts)


def arrow_blocks(names: list[str], batches: Iterable[Any]) -> Generator[RowBlock, None, None]:
    done = 0
    for batch in batches:
        for start in range(0, len(batch), BLOCK_ROWS):
            part = batch.slice(start, BLOCK_ROWS)
            numbers = range(done + 1, done + len(part) + 1)
            done += len(part)
            yield RowBlock(tuple(names), len(names), partial(_arrow_column, part), numbers, "row")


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
