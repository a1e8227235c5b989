"""A NetworkX graph as events: each edge is one, and its attributes are its columns."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import Any

from ..._base.errors import InputError
from ..._base.text import counted, quoted
from ..fields.cells import Several, id_text
from ..names import ORDER
from ..options import ReadOptions, Settings
from .source import IterableSource

_ITEM_SIDES = ("1", "item", "items")  # Values of `bipartite`.
_MARK = "Mark users with bipartite=0 and items with bipartite=1."


def is_network(source: object) -> bool:
    return any(
        kind.__module__.startswith("networkx.classes.") and "Graph" in kind.__name__
        for kind in type(source).__mro__
    )


class Network:
    """Items are the nodes that have keywords or are `listed`, and those on their side by `bipartite`.

    Where no keyword is needed, the items that have neither are told by their neighbours. Unless `traits`
    is None, events also have their edge's time, and those attributes of their edge or their user.
    """

    def __init__(
        self,
        graph: Any,
        options: ReadOptions | Settings,
        listed: Collection[str] = (),
        needs_keywords: bool = False,
        traits: Sequence[str] | None = (),
    ) -> None:
        self._graph, self._traits = graph, traits
        settings = options if isinstance(options, Settings) else Settings(options, "events")
        self._weight, self._time = (_edge_attribute(graph, role, settings) for role in ("weight", "time"))
        self.nodes: dict[str, Hashable] = {}  # By their ids.
        for node in sorted(graph, key=lambda node: not isinstance(node, str)):
            text = _text(node)
            self.nodes[text if text not in self.nodes else f"{type(node).__name__}:{node!r}"] = node
        self._text_of = {node: text for text, node in self.nodes.items()}
        keywords = _keywords(graph, settings)
        described = {node for node in graph if node in keywords or self._text_of[node] in listed}
        if needs_keywords and not described and len(graph):
            raise InputError(
                "No node has keywords. Give the item nodes a `keywords` attribute, or pass items=."
            )
        self._items = _marked_items(graph, described)
        if not needs_keywords:
            marked = {node for node, own in graph.nodes(data=True) if "bipartite" in own}
            self._items = _every_item(graph, self._items, marked - self._items, settings)
        self.keywords = {
            self._text_of[node]: words for node, words in keywords.items() if node in self._items
        }

    def __iter__(self) -> Iterator[dict[str, Any]]:
        items, traits, untold = self._items, self._traits, dict(self.keywords)
        for first, second, edge in self._graph.edges(data=True):
            if first in items and second in items:
                raise InputError(
                    f"The nodes {quoted(first)} and {quoted(second)} are both items, but an edge joins them. {_MARK}"
                )
            if first in items or second in items:
                user, item = (second, first) if first in items else (first, second)
                described_by = self._graph.nodes[user] | edge if traits else {}
                yield {name: value for name, value in described_by.items() if name in (traits or ())} | {
                    "user": self._text_of[user],
                    "item": self._text_of[item],
                    "weight": edge.get(self._weight),
                    "time": None if traits is None else edge.get(self._time),
                    "keywords": untold.pop(self._text_of[item], None),
                }


class NetworkSource(IterableSource):
    """It takes a `Network`, or a graph as it is."""

    def __init__(self, given: Any, settings: Settings) -> None:
        network = given if isinstance(given, Network) else Network(given, settings)
        columns = {f"{role}_column": role for role in ORDER["events"] if role != "title"}
        super().__init__(network, settings.overridden(columns))

    @staticmethod
    def accepts(given: object) -> bool:
        return isinstance(given, Network) or is_network(given)

    @property
    def rereadable(self) -> bool:
        return True


def _edge_attribute(graph: Any, role: str, settings: Settings) -> str | None:
    wanted = settings.get(f"{role}_column")
    if wanted is not None and any(wanted in edge for *_, edge in graph.edges(data=True)):
        return str(wanted)
    if isinstance(wanted, str) and wanted.lower() == "none":
        return None
    if settings.given(f"{role}_column") and graph.number_of_edges():
        raise InputError(f"No edge has the attribute {quoted(wanted)}. Change {role}_column.")
    return role


def _keywords(graph: Any, settings: Settings) -> dict[Hashable, Any]:
    """By node. The chosen column may be meant for an items file, so the usual attribute stands in for it."""
    chosen = settings.get("keywords_column")
    for names in (chosen if isinstance(chosen, list) else [chosen], ["keywords"]):
        cells = {
            node: [own[name] for name in names if own.get(name) is not None]
            for node, own in graph.nodes(data=True)
        }
        if filled := {node: Several(own) for node, own in cells.items() if any(map(_is_filled, own))}:
            return filled
    return {}


def _is_filled(cell: Any) -> bool:
    """An array has no truth value."""
    return bool(cell.size if hasattr(cell, "ndim") else cell)


def _marked_items(graph: Any, described: set[Hashable]) -> set[Hashable]:
    data = dict(graph.nodes(data=True))
    sides = {data[node].get("bipartite") for node in described} - {None}
    named = (own["bipartite"] for own in data.values() if str(own.get("bipartite")).lower() in _ITEM_SIDES)
    side = sides.pop() if len(sides) == 1 else next(named, 1)
    return {
        node for node in graph if data[node].get("bipartite", side if node in described else None) == side
    }


def _every_item(graph: Any, items: set[Hashable], users: set[Hashable], settings: Settings) -> set[Hashable]:
    """Spread the known sides along the edges: an item's neighbours are users, and a user's others are items."""
    links = graph.to_undirected(as_view=True)
    unknown = set(graph) - items - users

    def claim(nodes: set[Hashable]) -> set[Hashable]:
        found = {other for node in nodes for other in links[node] if other in unknown} if unknown else set()
        unknown.difference_update(found)
        return found

    items, users = set(items), users | claim(items)
    while fresh := claim(users):
        odd = {node for node in fresh if not fresh.isdisjoint(links[node])}  # No edge joins two items.
        items |= fresh - odd
        users = odd | claim(fresh - odd)
    if not items and graph.number_of_edges():
        raise InputError(f"Cannot tell the items from the users. {_MARK}")
    if lost := graph.subgraph(unknown).number_of_edges():
        settings.doubt(
            f"{counted(lost, 'edge')} would be left out, as neither end is known to be an item. {_MARK}"
        )
    return items


def _text(node: Hashable) -> str:
    try:
        return id_text(node)
    except InputError:
        return repr(node)
