"""Users who are known to be bad or good."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any, TypeAlias

from .._model.errors import InputError
from .._model.text import quoted
from .blocks import RowBlock, cell_text
from .fields.cells import BadValue, as_text
from .fields.columns import column_at, find_column, listed
from .fields.ids import id_text
from .settings import Settings
from .sources import EventSource, source_for

LabelSource: TypeAlias = EventSource | Mapping[Any, Any]

_MEANS_BAD = dict.fromkeys(("1", "1.0", "true", "yes", "bad"), True) | dict.fromkeys(
    ("0", "0.0", "false", "no", "good"), False
)


def read_labels(given: LabelSource | None) -> dict[str, bool]:
    """Whether each user is bad. A user whose cell is empty is not known."""
    if given is None or (isinstance(given, tuple) and not given):
        return {}
    rows = list(given.items()) if isinstance(given, Mapping) else given
    source = source_for(rows, Settings({"user_column": "user", "item_column": "bad"}, "events"))
    name, labels = source.name.replace("<events ", "<known "), dict[str, bool]()
    with closing(source.blocks()) as blocks:
        for block in filter(None, blocks):
            for place, user, bad in _labels_in(block, name):
                if labels.setdefault(user, bad) != bad:
                    raise InputError(f"{place}: the user {quoted(user)} is both bad and good. Keep one row.")
    return labels


def _labels_in(block: RowBlock, source: str) -> Iterator[tuple[str, str, bool]]:
    if block.names is None and block.width > 1:
        columns = [column_at(block, 0), column_at(block, 1)]
    elif (
        len(columns := list(filter(None, (find_column(source, block, name) for name in ("user", "bad"))))) < 2
    ):
        has = f"It has {listed(block)}. " if block.names else ""
        raise InputError(
            f"{source} must have the columns user and bad. {has}Write 1 for a bad user, and 0 for a good one."
        )
    for at, (user, cell) in enumerate(zip(*(column.cells(block) for column in columns), strict=True)):
        place = block.place(source, at)
        try:
            if at in block.faults:
                raise InputError(block.faults[at])
            if word := _word(cell):
                yield place, id_text(user), _MEANS_BAD[word]
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        except (BadValue, KeyError):
            raise InputError(f"{place}: bad must be 1 or 0, not {quoted(cell_text(cell))}.") from None


def _word(cell: object) -> str:
    return (str(cell) if type(cell).__name__ in ("bool", "bool_") else as_text(cell)).lower()
