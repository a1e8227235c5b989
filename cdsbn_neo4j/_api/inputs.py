"""Reading a whole graph, for a load or for a search with no database."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from .._model.errors import InputError
from .._model.events import Catalog, Events, add_to_catalog
from .._model.progress import task
from .._model.text import quoted
from .._readers import (
    EventSource,
    ItemSource,
    OwnIds,
    ReadOptions,
    id_text,
    read_events,
    read_items,
    warn_if_unmatched,
)
from .._search.subgraph import Subgraph, sum_events


class Whole(NamedTuple):
    graph: Subgraph
    catalog: Catalog


def read_whole(events: EventSource | None, items: ItemSource | None, options: ReadOptions) -> Whole:
    listed = {} if items is None else read_items(items, options)
    with task("Reading events") as advance:

        def chunks() -> Iterator[Events]:
            for chunk in () if events is None else read_events(events, options):
                advance(len(chunk))
                yield chunk

        graph, catalog = sum_events(chunks())
    if items is not None and len(graph):
        warn_if_unmatched(graph.items, listed)
    add_to_catalog(listed, catalog)
    return Whole(graph, listed)


class Network(NamedTuple):
    """A NetworkX graph as events and items. `nodes` gives the node that each id stands for."""

    events: list[tuple[str, str, Any]]
    items: dict[str, Any]
    nodes: OwnIds


def is_network(source: object) -> bool:
    return any(
        kind.__module__.startswith("networkx.classes.") and "Graph" in kind.__name__
        for kind in type(source).__mro__
    )


def from_network(graph: Any, listed: Catalog, needs_keywords: bool) -> Network:
    """Items are the nodes with keywords, and those on their side by the attribute `bipartite`."""
    nodes: OwnIds = {}
    for node in sorted(graph, key=lambda node: not isinstance(node, str)):
        text = _text(node)
        nodes[text if text not in nodes else f"{type(node).__name__}:{node!r}"] = node
    text_of = {node: text for text, node in nodes.items()}
    data = dict(graph.nodes(data=True))
    described = {node for node in graph if data[node].get("keywords") or text_of[node] in listed}
    if (
        not described
        and len(graph)
        and (needs_keywords or any("bipartite" not in own for own in data.values()))
    ):
        raise InputError("No node has keywords. Give the item nodes a `keywords` attribute, or pass items=.")
    sides = {data[node].get("bipartite") for node in described} - {None}
    side = sides.pop() if len(sides) == 1 else 1
    items = {
        node for node in graph if data[node].get("bipartite", side if node in described else None) == side
    }
    events = []
    for first, second, weight in graph.edges(data="weight", default=1):
        if first in items and second in items:
            raise InputError(
                f"The nodes {quoted(first)} and {quoted(second)} are both items, but an edge joins them. "
                "Mark users with bipartite=0 and items with bipartite=1."
            )
        if first in items or second in items:
            user, item = (second, first) if first in items else (first, second)
            events.append((text_of[user], text_of[item], weight))
    keywords = {text_of[node]: data[node]["keywords"] for node in items if data[node].get("keywords")}
    return Network(events, keywords, nodes)


def _text(node: Hashable) -> str:
    try:
        return id_text(node)
    except InputError:
        return repr(node)
