"""Communities and rings in the types of neighbouring libraries."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

from .._model.extras import require
from .._model.text import printable
from .group import Group


def frame(rows: Sequence[tuple[Any, ...]], columns: Sequence[str]) -> Any:
    return require("pandas", "pandas").DataFrame(rows, columns=list(columns))


def _item_properties(one: Group) -> list[dict[str, Any]]:
    return [
        {"keywords": list(info.keywords)} | ({"title": info.title} if info.title else {})
        for info in map(one._origin.info, one._graph.items)
    ]


def _edge_properties(edge: Any) -> dict[str, Any]:
    return dict(zip(edge._fields[2:], edge[2:], strict=True))


def union(groups: Sequence[Group], listed_as: str) -> tuple[Any, Callable[[str, Any], Any]]:
    """One graph whose nodes and edges list the groups that hold them, and what names its nodes."""
    graph = require("networkx", "networkx").Graph()
    clash = {user for one in groups for user in one.users} & {item for one in groups for item in one.items}

    def node(kind: str, id: Any) -> Any:
        return (kind, id) if clash else id

    def note(known: dict[str, Any], one: Group, **properties: Any) -> None:
        known.update(properties | known)
        known.setdefault(listed_as, []).append(one.id)

    for one in groups:
        sides: list[tuple[str, Any, dict[str, Any]]] = [("user", user, {}) for user in one.users]
        sides += [("item", item, more) for item, more in zip(one.items, _item_properties(one), strict=True)]
        for kind, id, more in sides:
            graph.add_node(node(kind, id))
            note(graph.nodes[node(kind, id)], one, kind=kind, bipartite=int(kind == "item"), **more)
        for edge in one.edges:
            ends = node("user", edge.user), node("item", edge.item)
            graph.add_edge(*ends)
            note(graph.edges[ends], one, **_edge_properties(edge))
    return graph, node


def flattened(source: Any) -> Any:
    """GraphML and GEXF have no lists, so they are joined by `|`, and no control characters, so they are spelled out."""
    graph = source.copy()
    for data in (graph.graph, *graph.nodes.values(), *graph.edges.values()):
        data.update({key: _plain(value) for key, value in data.items()})
    return graph


def _plain(value: Any) -> Any:
    text = "|".join(value) if isinstance(value, list) else value
    if not isinstance(text, str):
        return text
    return re.sub("[\x00-\x1f\ufffe\uffff]", lambda match: printable(match[0]), text)


def graphml(source: Any) -> str:
    networkx, source = require("networkx", "networkx"), flattened(source)
    graph, names = networkx.Graph(), {}
    for node, data in source.nodes(data=True):
        qualified = isinstance(node, tuple) and node[:1] == (data["kind"],)
        label = _plain(str(node[1] if qualified else node))
        names[node] = f"{data['kind']}:{label}"
        graph.add_node(names[node], label=label, **data)
    graph.add_edges_from(
        (names[first], names[second], data) for first, second, data in source.edges(data=True)
    )
    return "<?xml version='1.0' encoding='utf-8'?>\n" + "\n".join(networkx.generate_graphml(graph)) + "\n"


def to_py2neo(one: Group) -> Any:
    py2neo, graph = require("py2neo", "py2neo"), one._graph
    users = [py2neo.Node("User", id=user) for user in graph.users]
    items = [
        py2neo.Node("Item", id=item, **more)
        for item, more in zip(graph.items, _item_properties(one), strict=True)
    ]
    used = [
        py2neo.Relationship(users[u], "USED", items[v], **_edge_properties(edge))
        for u, v, edge in zip(graph.user.tolist(), graph.item.tolist(), one.edges, strict=True)
    ]
    return py2neo.Subgraph(users + items, used)
