"""Tables in Markdown, and plots."""

from __future__ import annotations

from pathlib import Path
from typing import Any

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


def _panels(
    rows: list[Row], by: str, columns: int, **options: Any
) -> tuple[Any, list[tuple[Any, str, list[Row]]]]:
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(row[by] for row in rows))
    columns = min(columns, len(names))
    lines = -(-len(names) // columns)
    figure = Figure(figsize=(max(2.6 * columns, 7), 2.4 * lines + 0.5), layout="constrained")
    axes = figure.subplots(lines, columns, squeeze=False, **options).ravel()
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
    return figure, [
        (axis, name, [r for r in rows if r[by] == name]) for axis, name in zip(axes, names, strict=False)
    ]


def plot_sweeps(rows: list[Row], path: Path) -> None:
    figure, panels = _panels(rows, "parameter", 5, sharey=True)
    labels = {
        "BBD": "BBD, an event",
        "snapshot": "snapshot query",
        "continuous": "watch with --step 1, an event",
    }
    for axis, name, own in panels:
        ticks = [f"{row['value'] // 1000}K" if row["value"] > 5000 else str(row["value"]) for row in own]
        for (method, label), marker in zip(labels.items(), "s^o", strict=True):
            axis.semilogy(ticks, [row[method] for row in own], marker=marker, label=label)
        axis.set_xlabel(name.replace("_", " "))
        axis.grid(axis="y", alpha=0.3)
    figure.supylabel("milliseconds")
    figure.legend(
        *panels[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.savefig(path, dpi=90)


def plot_ablation(rows: list[Row], path: Path) -> None:
    figure, panels = _panels(rows, "graph", 4, sharey=True)
    for axis, name, own in panels:
        bars = axis.barh([row["rules"] for row in own], [row["edges fetched"] for row in own])
        axis.bar_label(bars, [f"{_cell(row['median ms'])} ms" for row in own], padding=3)
        axis.set(title=name, xlabel="edges fetched", xlim=(0, 1.5 * own[0]["edges fetched"]))
    panels[0][0].invert_yaxis()
    figure.savefig(path, dpi=90)
