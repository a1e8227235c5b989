"""What every plain result can do: be a DataFrame, and show itself in a notebook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from html import escape
from typing import Any, NamedTuple

from .errors import require
from .text import printable
from .times import iso

_ROWS_SHOWN = 30
_NAMES_SHOWN = 5


class Prose(NamedTuple):
    text: str
    indent: int = 0


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""

    @staticmethod
    def of(records: Sequence[dict[str, Any]], columns: Sequence[str], caption: str = "") -> Table:
        return Table(columns, [[record[name] for name in columns] for record in records], caption)

    def frame(self) -> Any:
        return require("pandas", "pandas").DataFrame(list(self.rows), columns=list(self.columns))

    def html(self) -> str:
        """The last two classes keep MathJax from reading dollar signs in ids as formulas."""
        head = "".join(f"<th>{_cell(name)}</th>" for name in self.columns)
        rows = ("".join(f"<td>{_cell(cell)}</td>" for cell in row) for row in self.rows[:_ROWS_SHOWN])
        lines = "".join(f"<tr>{row}</tr>" for row in rows)
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{lines}</tbody></table>"
        rest = f"<p>The first {_ROWS_SHOWN} of {len(self.rows):,} rows.</p>" * (len(self.rows) > _ROWS_SHOWN)
        body = f"<p>{_cell(self.caption)}</p>" * bool(self.caption) + table * bool(self.rows) + rest
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{name}: {inner}" for name, inner in value.items()]
    if isinstance(value, list | tuple):
        more = f" +{len(value) - _NAMES_SHOWN:,}" * (len(value) > _NAMES_SHOWN)
        value = "; ".join(map(str, value[:_NAMES_SHOWN])) + more
    return escape(printable("" if value is None else str(value)))


class Tabular(ABC):
    @abstractmethod
    def _table(self) -> Table: ...

    def to_pandas(self) -> Any:
        """Convert it to a DataFrame with a row for each thing that it lists. It needs the extra ``pandas``."""
        return self._table().frame()

    def _repr_html_(self) -> str:
        return self._table().html()


class Record(Tabular):
    """A dataclass. Unless it lists something, its table is one row of its fields."""

    def _table(self) -> Table:
        fields = asdict(self)  # type: ignore[call-overload]
        return Table.of([fields], list(fields))

    def to_dict(self) -> dict[str, Any]:
        """Convert it to plain data, as ``--format json`` prints it: its attributes, with times in ISO 8601."""
        derived = {
            name: getattr(self, name) for name, one in vars(type(self)).items() if isinstance(one, property)
        }
        return derived | _with_times_as_text(asdict(self))  # type: ignore[call-overload, no-any-return]


def _with_times_as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_times_as_text(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return list(map(_with_times_as_text, value))
    return iso(value) if isinstance(value, datetime) else value
