"""A community's picture: a two-sided graph when it is small, a weight matrix when it is not.

The marks are SVG that stretches and the labels are HTML that does not, so one drawing is readable
at any width. A picture's size is bounded, however large the community.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from math import ceil

from .._model.text import counted
from .data import Community, Report, item_info
from .markup import Html, tag
from .shades import Shades

_GRAPH_SIDE, _GRAPH_EDGES = 20, 80
_ROWS, _COLUMNS = 100, 140
_NAMED_ROWS, _NAMED_COLUMNS = 36, 40
_NARROW = 4  # So few columns have room for level labels.
_SHORT_LABEL, _LONGEST_LABEL = 6, 120


def picture(report: Report, community: Community) -> Html:
    """Draw a community, as `arranged` orders it."""
    users = community["users"]
    items = [item_info(report, item)["title"] or item for item in community["items"]]
    small = max(len(users), len(items)) <= _GRAPH_SIDE and len(community["edges"]) <= _GRAPH_EDGES
    return (_graph if small else _matrix)(users, items, community["edges"])


def _graph(users: list[str], items: list[str], edges: list[list[int]]) -> Html:
    shades = Shades(weight for _, _, weight, _ in edges)
    curves = []
    for user, item, weight, _ in edges:
        left, right = (f"{100 * (at + 0.5) / len(side):.2f}" for at, side in ((user, users), (item, items)))
        curve = f"M0 {left}C40 {left} 60 {right} 100 {right}"
        curves.append(tag(f"path.cd-shade{shades.of(weight)}", d=curve, data_user=user, data_item=item))
    plot = _plot(curves, 100, 100, f"Graph of {_sizes(users, items)}")
    note = "Users on the left, the center first. Items on the right."
    return tag(
        "figure.cd-picture.cd-graph",
        tag("div.cd-frame", _labels("user", users, 1), plot, _labels("item", items, 1)),
        tag("figcaption", shades.legend("Weight"), tag("span", note)),
    )


def _matrix(users: list[str], items: list[str], edges: list[list[int]]) -> Html:
    per_row, per_column = ceil(len(users) / _ROWS), ceil(len(items) / _COLUMNS)
    rows, columns = ceil(len(users) / per_row), ceil(len(items) / per_column)
    cells: Counter[tuple[int, int]] = Counter()
    for user, item, weight, _ in edges:
        cells[user // per_row, item // per_column] += weight
    shades = Shades(cells.values())
    row_step, column_step = ceil(rows / _NAMED_ROWS), ceil(columns / _NAMED_COLUMNS)
    marks = _cells(cells, shades)
    rules = [f"M0 {y}H{columns}" for y in range(1, rows) if row_step == 1]
    rules += [f"M{x} 0V{rows}" for x in range(1, columns) if column_step == 1]
    marks.append(tag("path.cd-rules", d="".join(rules)))

    note = f"{counted(per_row, 'user')} a row, {counted(per_column, 'item')} a column."
    if max(row_step, column_step) > 1:
        note += " Only some are named."
    return tag(
        "figure.cd-picture.cd-matrix" + (".cd-narrow" if columns <= _NARROW else ""),
        tag(
            "div.cd-frame",
            _labels("item", items, per_column, column_step),
            _labels("user", users, per_row, row_step),
            _plot(marks, columns, rows, f"Weight matrix of {_sizes(users, items)}"),
        ),
        tag(
            "figcaption",
            shades.legend("Weight" if per_row == per_column == 1 else "Weight in a cell"),
            tag("span", note),
        ),
        data_per_row=per_row,
        data_per_column=per_column,
    )


def _cells(cells: Counter[tuple[int, int]], shades: Shades) -> list[Html]:
    """One path a shade, in which a cell is a stroke as long as it is thick."""
    strokes: defaultdict[int, list[str]] = defaultdict(list)
    pens: dict[int, tuple[int, int]] = {}
    for (row, column), weight in sorted(cells.items()):
        shade = shades.of(weight)
        x, y = pens.get(shade, (0, 0))
        strokes[shade].append(f"m{column - x} {row - y}h1")
        pens[shade] = column + 1, row
    return [tag(f"path.cd-shade{shade}", d="M0 .5" + "".join(strokes[shade])) for shade in sorted(strokes)]


def _plot(marks: list[Html], width: int, height: int, description: str) -> Html:
    box = f"0 0 {width} {height}"
    svg = tag("svg", *marks, viewBox=box, preserveAspectRatio="none", role="img", aria_label=description)
    return tag("div.cd-plot", svg)


def _labels(side: str, names: list[str], per_line: int, step: int = 1) -> Html:
    """A slot for each line of the picture. Every `step`th one names the first of its members."""
    slots = [
        tag("div", tag("span", tag("bdi", names[at][:_LONGEST_LABEL])), **{f"data_{side}": at})
        if line % step == 0
        else tag("div")
        for line, at in enumerate(range(0, len(names), per_line))
    ]
    short = ".cd-short" if max(map(len, names)) <= _SHORT_LABEL else ""
    return tag(f"div.cd-{side}s.cd-step{step}{short}", *slots)


def _sizes(users: list[str], items: list[str]) -> str:
    return f"{counted(len(users), 'user')} and {counted(len(items), 'item')}"
