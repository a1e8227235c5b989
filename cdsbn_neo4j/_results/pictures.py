"""The pictures of a report, in markup that is safe by construction."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from html import escape
from math import ceil
from typing import NamedTuple

from .._base.text import counted, printable, shortened
from .._base.times import SECOND, to_datetime
from .report_data import MOST_EVENTS, GroupData, Report, item_name


class Html(str):
    """Text that is markup already, also to a template."""

    def __html__(self) -> str:
        return self


def join(*parts: object) -> Html:
    """The parts in a row, without those that are None. Lone surrogates become question marks."""
    return Html(
        "".join(
            part if isinstance(part, Html) else escape(str(part)).encode(errors="replace").decode()
            for part in parts
            if part is not None
        )
    )


def tag(name: str, *children: object, **attributes: object) -> Html:
    """An element. Its classes follow its name, as in a CSS selector.

    >>> print(tag("p.note", "a < b", data_row=1))
    <p class="note" data-row="1">a &lt; b</p>
    """
    element, *classes = name.split(".")
    pairs = {"class": " ".join(classes) or None} | attributes
    written = "".join(
        f' {key.replace("_", "-")}="{join(value)}"' for key, value in pairs.items() if value is not None
    )
    return Html(f"<{element}{written}>{join(*children)}</{element}>")


def prose(text: str) -> Html:
    """A message written for the terminal, with what it puts in backticks as code.

    >>> print(prose("Run `cdsbn load`."))
    Run <code>cdsbn load</code>.
    """
    parts = re.split(r"`([^`]+)`", text)
    return join(*(tag("code", part) if at % 2 else part for at, part in enumerate(parts)))


# Ids, paths and titles on one line. Where there is no room for one, it loses its middle.
#
# `own` in dom.js builds the same markup, and names.css does the cutting, at whatever width there is.

LONGEST = 160  # No line has room for more.
_SHORT = 8
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u200b\u2028-\u202e\u2066-\u2069]")
_WORD = re.compile(r"[^\W_]")


def spelled(text: str) -> str:
    """The text with the characters spelled out that would hide in it, break it or turn it around."""
    return _CONTROLS.sub(lambda found: printable(found[0]), text)


def own(text: str) -> Html:
    """Users' text, which can be selected whole though only its ends may show.

    >>> print(own("/shop/cart"))
    <bdi class="cd-name" title="/shop/cart" data-head="/shop/" data-tail="cart"><span>/shop/cart</span></bdi>
    """
    shown = spelled(shortened(text, LONGEST))
    if shown == text and len(text) <= _SHORT:
        return tag("bdi", text)
    # The tail starts at a letter or a digit, so that no accent is parted from its letter.
    half = len(shown) // 2
    word = _WORD.search(shown, half, half + _SHORT // 2)
    cut = word.start() if word else half
    return tag("bdi.cd-name", tag("span", text), title=text, data_head=shown[:cut], data_tail=shown[cut:])


# The few steps in which a picture shows weights, and their legend.

_STEPS = 5


class Shades:
    """Up to five ranges of weights, numbered from 1 (light) to 5 (heavy), on a logarithmic scale."""

    def __init__(self, weights: Iterable[int]) -> None:
        self._weights = sorted(set(weights))
        self._starts = self._weights
        if len(self._weights) > _STEPS:
            least, most = self._weights[0], self._weights[-1]
            bounds = (least * (most / least) ** (step / _STEPS) for step in range(1, _STEPS))
            firsts = (next((w for w in self._weights if w >= bound), most) for bound in bounds)
            self._starts = sorted({least, *firsts})

    def of(self, weight: int) -> int:
        if len(self._starts) == 1:
            return _STEPS - 1
        return 1 + (bisect_right(self._starts, weight) - 1) * (_STEPS - 1) // (len(self._starts) - 1)

    def legend(self, name: str) -> Html:
        keys = []
        for start in self._starts:
            shade = self.of(start)
            end = max(weight for weight in self._weights if self.of(weight) == shade)
            text = f"{start:,}" if start == end else f"{start:,}–{end:,}"
            keys.append(tag("span", tag(f"i.cd-shade{shade}"), text))
        return tag("span.cd-legend", name, *keys)


# An order of users and items that brings the structure of a community or a ring out.

_ROUNDS = 4

Links = list[list[tuple[int, int]]]


class Order(NamedTuple):
    """The index of the user in each row, and of the item in each column."""

    users: list[int]
    items: list[int]

    def moved(self, edges: list[list[int]]) -> list[list[int]]:
        """Edges or events that go by row and column instead, sorted."""
        row, column = _places(self.users), _places(self.items)
        return sorted([row[user], column[item], *rest] for user, item, *rest in edges)


def order_of(user_count: int, item_count: int, edges: list[list[int]], center: int | None = None) -> Order:
    """Like users and like items side by side, and the center first if there is one.

    Each side starts busiest first and is then sorted like words in a dictionary, by its neighbours'
    places on the other side. That turns shared items into solid blocks along a staircase.
    """
    of_user: Links = [[] for _ in range(user_count)]
    of_item: Links = [[] for _ in range(item_count)]
    for user, item, weight, *_ in edges:
        of_user[user].append((item, weight))
        of_item[item].append((user, weight))

    users, items = _busiest_first(of_user), _busiest_first(of_item)
    for _round in range(_ROUNDS):
        users = sorted(_by_neighbours(users, of_user, items), key=lambda user: user != center)
        items = _by_neighbours(items, of_item, users)
    return Order(users, items)


def arranged(group: GroupData) -> GroupData:
    """The same group in the order of `order_of`."""
    users, items, center = group["users"], group["items"], group.get("center")
    order = order_of(len(users), len(items), group["edges"], None if center is None else users.index(center))
    result = group.copy()
    result["users"], result["items"] = [users[at] for at in order.users], [items[at] for at in order.items]
    result["edges"], result["events"] = order.moved(group["edges"]), order.moved(group.get("events") or [])
    result["ranks"] = {"user": order.users, "item": order.items}
    result["top"] = items if center is None else _most_shared(group)
    return result


def _most_shared(group: GroupData) -> list[str]:
    """Its items, those with the most of its users first, and then the heaviest."""
    totals = [[0, 0] for _ in group["items"]]
    for _, item, weight, *_ in group["edges"]:
        totals[item][0] -= 1
        totals[item][1] -= weight
    return [item for _, item in sorted(zip(totals, group["items"], strict=True))]


def _busiest_first(links: Links) -> list[int]:
    return sorted(range(len(links)), key=lambda at: (-len(links[at]), -sum(w for _, w in links[at])))


def _by_neighbours(order: list[int], links: Links, other_side: list[int]) -> list[int]:
    place = _places(other_side)
    return sorted(order, key=lambda at: [*sorted(place[other] for other, _ in links[at]), math.inf])


def _places(order: list[int]) -> dict[int, int]:
    return {member: place for place, member in enumerate(order)}


# Who used what: a weight matrix or, for a small community, a two-sided graph.
#
# The marks are SVG that stretches and the labels are HTML that does not, so one drawing is readable
# at any width. A picture's size is bounded, however large the community or the ring.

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


# Round instants for a time axis. Times are microseconds since 1970, in UTC.

_MOST = 6
_MINUTE, _HOUR, _DAY = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND
_GAPS = [
    *(digit * 10**power for power in range(6) for digit in (1, 2, 5)),
    *(count * unit for unit in (SECOND, _MINUTE) for count in (1, 2, 5, 10, 15, 30)),
    *(count * _HOUR for count in (1, 2, 3, 6, 12)),
    *(count * _DAY for count in (1, 2, 4, 7, 14)),
]
_MONTHS = [1, 2, 3, 6, *(12 * digit * 10**power for power in range(4) for digit in (1, 2, 5))]


def written(time: int) -> str:
    """An instant in full, to the microsecond.

    >>> written(90_250_000)
    '1970-01-01 00:01:30.250000'
    """
    moment = to_datetime(time)
    assert moment is not None
    return moment.replace(tzinfo=None).isoformat(" ", "microseconds")


def ticks(first: int, last: int) -> list[tuple[int, str]]:
    """Up to six round instants from `first` to `last`, with their labels.

    >>> [label for _, label in ticks(10 * SECOND, 200 * SECOND)]
    ['00:01', '00:02', '00:03']
    """
    if first == last:
        return [(first, written(first)[11:19])]
    gap = next((gap for gap in _GAPS if gap * _MOST > last - first), None)
    if gap is None:
        return _months(first, last)
    return [(time, _label(time, gap)) for time in range(first + -first % gap, last + 1, gap)]


def _label(time: int, gap: int) -> str:
    text = written(time)
    if gap < SECOND:
        return text[16 : 23 if gap >= 1000 else None]
    return text[:10] if time % _DAY == 0 else text[11 : 19 if gap < _MINUTE else 16]


def _months(first: int, last: int) -> list[tuple[int, str]]:
    start, end = (12 * int(text[:4]) + int(text[5:7]) - 1 for text in (written(first), written(last)))
    gap = next(gap for gap in _MONTHS if gap * _MOST > end - start)
    found = []
    for month in range(start + -start % gap, end + 1, gap):
        since = datetime(month // 12, month % 12 + 1, 1, tzinfo=UTC) - datetime(1970, 1, 1, tzinfo=UTC)
        if (time := since // timedelta(microseconds=1)) >= first:
            found.append((time, written(time)[: 7 if gap < 12 else 4]))
    return found


# A ring's events along a time axis: a row a user, so that users in lockstep line up.

_SLOTS, _MARGIN = 400, 6  # Events in one slot of a row make one mark, which bounds the picture's size.
_WIDTH = _SLOTS + 2 * _MARGIN
_HUES = 6


def activity(users: list[str], items: list[str], events: list[list[int]], top_items: list[int]) -> Html:
    """Draw events of user, item and time. The first few of `top_items` each get a colour."""
    first, last = min(time for _, _, time in events), max(time for _, _, time in events)
    rows = Lines("user", users, MOST_ROWS)
    hues = {item: hue for hue, item in enumerate(top_items[:_HUES], 1)}

    def slot(time: int) -> int:
        return _MARGIN + (round(_SLOTS * (time - first) / (last - first)) if last > first else _SLOTS // 2)

    marks: defaultdict[int, set[tuple[int, int]]] = defaultdict(set)
    for user, item, time in events:
        marks[hues.get(item, 0)].add((user // rows.per_line, slot(time)))
    axis = [(slot(time), text) for time, text in ticks(first, last)]
    paths = [tag("path.cd-ticks", d="".join(f"M{x} 0V{rows.count}" for x, _ in axis))]
    # The top item is drawn last, so that it stays in sight.
    for top, hue in [(None, 0), *reversed(hues.items())]:
        if hue in marks:
            paths.append(tag(f"path.cd-hue{hue}", d="M0 0" + strokes(marks[hue], down=True), data_hue_of=top))

    if rows.step == 1:
        paths.append(tag("path.cd-rules", d="".join(f"M0 {y}H{_WIDTH}" for y in range(1, rows.count))))

    keys = [tag("span", tag(f"i.cd-hue{hue}"), label(items[item])) for item, hue in hues.items()]
    if len(items) > len(hues):
        keys.append(tag("span", tag("i.cd-hue0"), counted(len(items) - len(hues), "other item")))
    names = [tag("text", text, x=f"{100 * x / _WIDTH:.2f}%", y=16) for x, text in axis]
    margin = (last - first) * _MARGIN // _SLOTS
    return tag(
        "figure.cd-picture.cd-rows.cd-activity",
        tag(
            "div.cd-frame",
            rows.labels(),
            plot(paths, _WIDTH, rows.count, f"Events of {counted(len(users), 'user')} over time"),
            tag("svg.cd-axis", *names, aria_hidden="true"),
        ),
        tag("figcaption", tag("span.cd-legend", *keys), tag("span", _note(len(events), first, last, rows))),
        data_per_row=rows.per_line,
        data_left=(first - margin) // 1000,  # In milliseconds, as JavaScript has its times.
        data_right=(last + margin) // 1000,
    )


def _note(events: int, first: int, last: int, rows: Lines) -> str:
    digits = 19 if last == first or last - first >= 10 * SECOND else 23 if last - first >= 10_000 else 26
    start, end = written(first)[:digits], written(last)[:digits]
    when = f"at {start}" if first == last else f"from {start} to {end.removeprefix(start[:11])}"
    more = " There may be more." if events >= MOST_EVENTS else ""
    return f"{counted(events, 'event')} {when} UTC.{more} {counted(rows.per_line, 'user')} a row."
