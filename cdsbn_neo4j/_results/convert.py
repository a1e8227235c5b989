"""Communities in the types of neighbouring libraries."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from .._model.events import ItemInfo
from .._model.extras import require
from .._model.text import printable
from .community import Community, Edge


def to_pandas(communities: Sequence[Community]) -> Any:
    rows = [(one.id, one.center, *edge) for one in communities for edge in one.edges]
    return require("pandas", "pandas").DataFrame(rows, columns=["community", "center", *Edge._fields])


def _item_properties(one: Community) -> list[dict[str, Any]]:
    infos = (one._context.catalog.get(item, ItemInfo()) for item in one._found.graph.items)
    return [
        {"keywords": list(info.keywords)} | ({"title": info.title} if info.title else {}) for info in infos
    ]


def to_networkx(communities: Sequence[Community]) -> Any:
    """An edge's `support` is that in the strongest community that holds it."""
    graph = require("networkx", "networkx").Graph()
    clash = {user for one in communities for user in one.users} & {
        item for one in communities for item in one.items
    }

    def node(kind: str, id: Any) -> Any:
        return (kind, id) if clash else id

    def note(known: dict[str, Any], one: Community, **properties: Any) -> None:
        known.update(properties | known)
        known.setdefault("communities", []).append(one.id)

    for one in communities:
        sides: list[tuple[str, Any, dict[str, Any]]] = [("user", user, {}) for user in one.users]
        sides += [("item", item, more) for item, more in zip(one.items, _item_properties(one), strict=True)]
        for kind, id, more in sides:
            graph.add_node(node(kind, id))
            note(graph.nodes[node(kind, id)], one, kind=kind, bipartite=int(kind == "item"), **more)
        for edge in one.edges:
            ends = node("user", edge.user), node("item", edge.item)
            graph.add_edge(*ends)
            note(graph.edges[ends], one, weight=edge.weight, support=edge.support)
    if len(communities) == 1:
        graph.graph.update(community=communities[0].id, center=node("user", communities[0].center))
    return graph


def graphml(communities: Sequence[Community]) -> str:
    """GraphML has no lists, so they are joined by `|`, and no control characters, so they are spelled out."""
    networkx = require("networkx", "networkx")

    def plain(value: Any) -> Any:
        text = "|".join(value) if isinstance(value, list) else value
        if not isinstance(text, str):
            return text
        return re.sub("[\x00-\x1f\ufffe\uffff]", lambda match: printable(match[0]), text)

    source, graph, names = to_networkx(communities), networkx.Graph(), {}
    for node, data in source.nodes(data=True):
        qualified = isinstance(node, tuple) and node[:1] == (data["kind"],)
        label = plain(str(node[1] if qualified else node))
        names[node] = f"{data['kind']}:{label}"
        graph.add_node(names[node], label=label, **{key: plain(value) for key, value in data.items()})
    for first, second, data in source.edges(data=True):
        graph.add_edge(names[first], names[second], **{key: plain(value) for key, value in data.items()})
    return "<?xml version='1.0' encoding='utf-8'?>\n" + "\n".join(networkx.generate_graphml(graph)) + "\n"


def to_py2neo(one: Community) -> Any:
    py2neo, graph = require("py2neo", "py2neo"), one._found.graph
    users = [py2neo.Node("User", id=user) for user in graph.users]
    items = [
        py2neo.Node("Item", id=item, **more)
        for item, more in zip(graph.items, _item_properties(one), strict=True)
    ]
    edges = [
        py2neo.Relationship(users[u], "USED", items[v], weight=weight, support=support)
        for u, v, weight, support in one._rows()
    ]
    return py2neo.Subgraph(users + items, edges)
