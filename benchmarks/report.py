"""Tables in Markdown, and plots."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from .measure import Row


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def table(rows: list[Row]) -> str:
    rule = "|" + "|".join("---" if isinstance(value, str) else "--:" for value in rows[0].values()) + "|"
    head, *body = (
        "| " + " | ".join(map(_cell, cells)) + " |" for cells in [rows[0], *(r.values() for r in rows)]
    )
    return "\n".join([head, rule, *body])


def plot_sweeps(results: list[Path], path: Path) -> None:
    """A panel for each sweep among the results."""
    labels = {
        "BBD, ms": "BBD, an event",
        "snapshot query, ms": "a snapshot query",
        "watch, ms": "a watch, an event",
    }
    tables = [json.loads(file.read_text()) for file in results]
    if not (sweeps := [rows for rows in tables if rows and labels.keys() <= rows[0].keys()]):
        return
    lines = -(-len(sweeps) // 5)
    figure = Figure(figsize=(13, 2.4 * lines + 0.5), layout="constrained")
    axes = figure.subplots(lines, min(len(sweeps), 5), squeeze=False, sharey=True).ravel()
    for axis, rows in zip(axes, sweeps, strict=False):
        name = next(iter(rows[0]))
        ticks = [f"{row[name] / 1000:g}K" if row[name] >= 1000 else str(row[name]) for row in rows]
        for (column, label), marker in zip(labels.items(), "s^o", strict=True):
            axis.semilogy(ticks, [row[column] for row in rows], marker=marker, label=label)
        axis.set_xlabel(name.replace("_", " "))
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(axis="y", alpha=0.3)
    figure.supylabel("milliseconds")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=90)
