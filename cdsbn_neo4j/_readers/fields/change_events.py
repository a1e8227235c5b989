"""Rows that tell of a change to a database's row, as Debezium writes them, nested or flattened."""

from __future__ import annotations

import re

from ..blocks import Column, RowBlock, cell_text
from ..nested import inner

_AFTER = re.compile(r"(payload[._])?after($|[._])")
_NO_INSERT = {"u", "d", "t", "m", "true"}  # Update, delete, truncate, message, and `__deleted`.


def later_changes(block: RowBlock) -> list[int]:
    """The indexes of those that add no row."""
    names = block.names or ()
    marks = {"__op", "__deleted"}
    if not {"op", "payload.op", "payload_op"}.isdisjoint(names) and any(map(_AFTER.match, names)):
        marks |= {"op", "payload.op", "payload_op"}
    columns = [Column(name, at).cells(block) for at, name in enumerate(names) if name in marks]
    if "payload" in names:
        cells = block.column(names.index("payload"))
        columns.append([None if inner(cell, "after") is None else inner(cell, "op") for cell in cells])
    return sorted(
        {at for cells in columns for at, cell in enumerate(cells) if cell_text(cell).lower() in _NO_INSERT}
    )
