"""A sparse matrix of SciPy's, whose rows are users and whose columns are items, counted from 0."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..._model.errors import InputError
from .iterables import IterableSource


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
