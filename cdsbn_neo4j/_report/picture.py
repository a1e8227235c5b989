"""Who used what: a weight matrix or, for a small community, a two-sided graph.

The marks are SVG that stretches and the labels are HTML that does not, so one drawing is readable
at any width. A picture's size is bounded, however large the community or the ring.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from math import ceil

from .._model.text import counted, shortened
from .data import GroupData, Report, item_name
from .markup import Html, tag
from .names import LONGEST, own
from .shades import Shades

MOST_ROWS, _COLUMNS, _CELLS = 200, 140, 14_000
_GRAPH_SIDE, _GRAPH_EDGES = 20, 80
_NAMED = {"user": 36, "item": 40}
_NARROW = 4  # So few columns have room for level labels.
_SHORT_LABEL, _LONG_LABEL = 6, 30


class Lines:
    """A picture's rows of users or its columns of items. Where there are too many, they share lines."""

    def __init__(self, side: str, names: list[str], most: int) -> None:
        self._side, self._names = side, names
        self.per_line = ceil(len(names) / most)
        self.count = ceil(len(names) / self.per_line)
        self.step = ceil(self.count / _NAMED[side])

    def labels(self) -> Html:
        """A slot for each line. Every `step`th one names the first of its members."""
        slots = [
            tag("div", label(self._names[at]), **{f"data_{self._side}": at})
            if line % self.step == 0
            else tag("div")
            for line, at in enumerate(range(0, len(self._names), self.per_line))
        ]
        longest = max(map(len, self._names))
        length = ".cd-short" if longest <= _SHORT_LABEL else ".cd-long" if longest >= _LONG_LABEL else ""
        return tag(f"div.cd-{self._side}s.cd-step{self.step}{length}", *slots)


def label(name: str) -> Html:
    """A name that stands in full elsewhere, so that a bounded part of it will do."""
    return own(shortened(name, LONGEST))


def picture(report: Report, group: GroupData) -> Html:
    """Draw a group, as `arranged` orders it."""
    users, items, edges = group["users"], [item_name(report, item) for item in group["items"]], group["edges"]
    if "center" in group and max(len(users), len(items)) <= _GRAPH_SIDE and len(edges) <= _GRAPH_EDGES:
        return _graph(users, items, edges)
    return matrix(users, items, edges, centered="center" in group)


def _graph(users: list[str], items: list[str], edges: list[list[int]]) -> Html:
    shades = Shades(weight for _, _, weight, _ in edges)
    curves = []
    for user, item, weight, _ in edges:
        left, right = (f"{100 * (at + 0.5) / len(side):.2f}" for at, side in ((user, users), (item, items)))
        curve = f"M0 {left}C40 {left} 60 {right} 100 {right}"
        curves.append(tag(f"path.cd-shade{shades.of(weight)}", d=curve, data_user=user, data_item=item))
    drawn = plot(curves, 100, 100, f"Graph of {_sizes(users, items)}")
    rows, columns = Lines("user", users, _GRAPH_SIDE), Lines("item", items, _GRAPH_SIDE)
    note = "Users on the left, the center first. Items on the right."
    return tag(
        "figure.cd-picture.cd-graph.cd-centered",
        tag("div.cd-frame", rows.labels(), drawn, columns.labels()),
        tag("figcaption", shades.legend("Weight"), tag("span", note)),
    )


def matrix(users: list[str], items: list[str], edges: list[list[int]], centered: bool = False) -> Html:
    """Draw edges of row, column and weight. If `centered`, the first user is marked as the center."""
    columns = Lines("item", items, _COLUMNS)
    rows = Lines("user", users, min(MOST_ROWS, _CELLS // columns.count))
    cells: Counter[tuple[int, int]] = Counter()
    for user, item, weight, *_ in edges:
        cells[user // rows.per_line, item // columns.per_line] += weight
    shades = Shades(cells.values())
    marks = _cells(cells, shades)
    rules = [f"M0 {y}H{columns.count}" for y in range(1, rows.count) if rows.step == 1]
    rules += [f"M{x} 0V{rows.count}" for x in range(1, columns.count) if columns.step == 1]
    marks.append(tag("path.cd-rules", d="".join(rules)))

    note = f"{counted(rows.per_line, 'user')} a row, {counted(columns.per_line, 'item')} a column."
    if max(rows.step, columns.step) > 1:
        note += " Only some are named."
    classes = (".cd-narrow" if columns.count <= _NARROW else "") + (".cd-centered" if centered else "")
    return tag(
        f"figure.cd-picture.cd-rows.cd-matrix{classes}",
        tag(
            "div.cd-frame",
            columns.labels(),
            rows.labels(),
            plot(marks, columns.count, rows.count, f"Weight matrix of {_sizes(users, items)}"),
        ),
        tag(
            "figcaption",
            shades.legend("Weight" if rows.per_line == columns.per_line == 1 else "Weight in a cell"),
            tag("span", note),
        ),
        data_per_row=rows.per_line,
        data_per_column=columns.per_line,
    )


def _cells(cells: Counter[tuple[int, int]], shades: Shades) -> list[Html]:
    """One path a shade, in which a cell is a stroke as long as it is thick."""
    shaded: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    for cell, weight in cells.items():
        shaded[shades.of(weight)].append(cell)
    return [tag(f"path.cd-shade{shade}", d="M0 .5" + strokes(shaded[shade])) for shade in sorted(shaded)]


def strokes(cells: Iterable[tuple[int, int]], down: bool = False) -> str:
    """Path data with a stroke of one unit, to the right or down, from each row and column.

    >>> strokes([(0, 2), (1, 0)])
    'm2 0h1m-3 1h1'
    """
    moves = []
    x = y = 0
    for row, column in sorted(cells):
        moves.append(f"m{column - x} {row - y}{'v' if down else 'h'}1")
        x, y = (column, row + 1) if down else (column + 1, row)
    return "".join(moves)


def plot(marks: list[Html], width: int, height: int, description: str) -> Html:
    box = f"0 0 {width} {height}"
    svg = tag("svg", *marks, viewBox=box, preserveAspectRatio="none", role="img", aria_label=description)
    return tag("div.cd-plot", svg)


def _sizes(users: list[str], items: list[str]) -> str:
    return f"{counted(len(users), 'user')} and {counted(len(items), 'item')}"
