"""Columns that describe users, such as a user agent or a country."""

from __future__ import annotations

from collections.abc import Sequence

from ..._model.errors import InputError
from ..._model.text import quoted
from .cells import NULLS, emptied, loose_text
from .columns import find_column, listed
from .rows import Rows, picked

_OF_LOGS = ("agent", "status")


class TraitColumns:
    """Finds the columns in each block. A key of JSON or of a mapping may first appear in any row.

    With no columns named, a log gives its usual ones.
    """

    def __init__(self, names: Sequence[str], optional: Sequence[str] = ()) -> None:
        self._names = names
        self.wanted = list(dict.fromkeys([*names, *optional]))
        self._found: set[str] = set()
        self._last: Rows | None = None

    def cells(self, rows: Rows, kept: Sequence[int]) -> dict[str, list[str]]:
        """By column, the text of each event. A missing value is empty."""
        self._last, block, cells = rows, rows.block, {}
        for name in self.wanted or _usual(rows):
            if column := find_column(rows.source, block, name):
                self._found.add(name)
                cells[name] = list(
                    map(loose_text, picked(emptied(column.cells(block), NULLS), rows.spread(kept)))
                )
        if not block.keyed:
            self.check()
        return cells

    def check(self) -> None:
        """Refuse a column that no row so far has had."""
        for name in self._names:
            if self._last and name not in self._found:
                source, block = self._last.source, self._last.block
                if block.names is None:
                    fix = f"It has no header, so give a position from 1 to {block.width}."
                else:
                    fix = f"Choose among {listed(block)}."
                raise InputError(f"{source} has no column {quoted(name)} to take a trait from. {fix}")


def _usual(rows: Rows) -> list[str]:
    return [name for name in _OF_LOGS if name in rows.block.meanings]
