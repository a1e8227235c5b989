"""What communities and rings have in common, singly and as a sequence."""

from __future__ import annotations

import json
import os
import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar, TextIO, TypeAlias, TypeVar, overload

import numpy as np

from .._base import option
from .._base.errors import require
from .._base.files import written
from .._base.tabular import Table
from .._base.text import csv_row, printable
from .._base.times import iso
from .._communities.graph import Subgraph
from .origin import Origin
from .page import render_notebook, render_page
from .report_data import Report

Target: TypeAlias = str | os.PathLike[str] | TextIO
_SHARED = 3  # Items in the row of a group.


def opened(target: Any) -> AbstractContextManager[TextIO]:
    return nullcontext(target) if hasattr(target, "write") else written(target)


def write_rows(target: Target, table: Table) -> None:
    with opened(target) as file:
        show = printable if file.isatty() else str
        file.writelines(show(csv_row(*map(_as_cell, row))) + "\n" for row in (table.columns, *table.rows))


def _as_cell(value: Any) -> Any:
    return (
        "|".join(value) if isinstance(value, list) else iso(value) if isinstance(value, datetime) else value
    )


class Group(ABC):
    _PLURAL: ClassVar[str]
    _COLUMNS: ClassVar[tuple[str, ...]]
    _origin: Origin

    @property
    @abstractmethod
    def _graph(self) -> Subgraph: ...

    @property
    @abstractmethod
    def id(self) -> str: ...

    @property
    @abstractmethod
    def edges(self) -> Sequence[Any]: ...

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @abstractmethod
    def _rows(self) -> list[tuple[Any, ...]]:
        """One for each edge, under `_COLUMNS`."""

    @abstractmethod
    def _annotate(self, graph: Any, node: Callable[[str, Any], Any], is_alone: bool) -> None:
        """Add what is particular to its kind to a NetworkX graph that holds it."""

    @cached_property
    def users(self) -> list[Any]:
        """Its users, sorted by the text of their ids."""
        return list(map(self._origin.user, self._graph.users))

    @cached_property
    def items(self) -> list[Any]:
        """Its items, sorted by the text of their ids."""
        return list(map(self._origin.item, self._graph.items))

    def to_pandas(self) -> Any:
        """Convert it to a DataFrame with a row for each edge. It needs the extra ``pandas``."""
        return Table(self._COLUMNS, self._rows()).frame()

    def to_networkx(self, *, flat: bool = False) -> Any:
        """Convert it to a bipartite NetworkX graph. It needs the extra ``networkx``.

        Nodes have ``kind`` and ``bipartite``, items also ``keywords`` and any ``title``, and the users of a ring
        their ``score`` and its ``bits``. Edges have the figures of `edges`. A node is an id or, if some user and
        item share an id, all are ``("user", id)`` and ``("item", id)``. With `flat`, each list is joined into
        text by ``|``, as NetworkX's writers of GraphML and GEXF need.
        """
        return _network([self], flat)

    def to_py2neo(self) -> Any:
        """Convert it to an unbound subgraph of ``User``, ``USED`` and ``Item``. It needs the extra ``py2neo``."""
        py2neo, graph = require("py2neo", "py2neo"), self._graph
        users = [py2neo.Node("User", id=user) for user in graph.users]
        items = [
            py2neo.Node("Item", id=item, **more)
            for item, more in zip(graph.items, _item_properties(self), strict=True)
        ]
        used = [
            py2neo.Relationship(users[u], "USED", items[v], **_edge_properties(edge))
            for u, v, edge in zip(graph.user.tolist(), graph.item.tolist(), self.edges, strict=True)
        ]
        return py2neo.Subgraph(users + items, used)

    def _user_names(self) -> Sequence[str]:
        return self._graph.users

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.id)


T = TypeVar("T")


class FixedList(Sequence[T]):
    """A sequence that equals a list with the same members."""

    _members: list[T]

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        return self._members[index]

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[T]:
        return iter(self._members)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self) | list) and self._members == list(other)

    __hash__ = None  # type: ignore[assignment]


G = TypeVar("G", bound=Group)


class GroupList(FixedList[G]):
    """Each `write_*` takes an open text file, or a path, whose file is replaced only when the new one is whole."""

    _GROUP: ClassVar[type[Group]]

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @abstractmethod
    def _report(self, is_page: bool) -> Report:
        """For a page, or else for a notebook."""

    def _json(self) -> Iterable[str]:
        return [json.dumps(self.to_dict()), "\n"]

    @abstractmethod
    def _csv(self, show: Callable[[str], str]) -> Iterable[str]:
        """The lines below the header, in which ids are text."""

    def of(self, user: Hashable) -> list[G]:
        """Pick those that hold a user, in their order. The first call builds an index, and later ones take no time."""
        return list(self._by_user.get(self[0]._origin.user_text(user), ())) if self else []

    def to_pandas(self, rows: str = option.ROWS.default) -> Any:
        """Convert them to a DataFrame. It needs the extra ``pandas``.

        It has a row for each of their "edges", "groups" or "members", as `rows` says. A group's row has its size,
        and its three most shared items with their titles and how many members have an edge to each in the group.
        A member's row has how many of the group's items they use, and with what weight.
        """
        return self._table_of(rows).frame()

    def _table_of(self, rows: str) -> Table:
        noun = self._GROUP._COLUMNS[0]
        if option.ROWS.checked(rows) == "groups":
            shared = [
                f"{name}_{place}" for place in range(1, _SHARED + 1) for name in ("item", "title", "members")
            ]
            columns = (noun, "rank", "users", "items", "edges", *shared)
            return Table(columns, [(one.id, rank, *_overview(one)) for rank, one in enumerate(self, 1)])
        if rows == "members":
            members = [
                (one.id, rank, *member) for rank, one in enumerate(self, 1) for member in _members(one)
            ]
            return Table((noun, "rank", "user", "items", "weight"), members)
        return Table(self._GROUP._COLUMNS, [row for one in self for row in one._rows()])

    def to_networkx(self, *, flat: bool = False) -> Any:
        """Convert their union to one graph, as `Community.to_networkx` does for one.

        Each node and edge lists the ids of its ``communities`` or its ``rings``, and an edge's ``support`` is that
        in the strongest of them.
        """
        return _network(self, flat)

    def write_json(self, path: Target) -> None:
        """Write `to_dict` as JSON."""
        with opened(path) as file:
            file.writelines(self._json())

    def write_csv(self, path: Target, rows: str = option.ROWS.default) -> None:
        """Write the rows of `to_pandas`. An id that a spreadsheet would run as a formula gets a leading apostrophe."""
        if rows != "edges":
            write_rows(path, self._table_of(rows))
            return
        with opened(path) as file:
            file.write(",".join(self._GROUP._COLUMNS) + "\n")
            file.writelines(self._csv(printable if file.isatty() else str))

    def write_graphml(self, path: Target) -> None:
        """Write `to_networkx` for Gephi, Cytoscape or yEd. Nodes are named as in ``user:ann``, and have a ``label``."""
        with opened(path) as file:
            file.write(_graphml(self.to_networkx()))

    def write_html(self, path: Target) -> None:
        """Write a report as one page that works offline. It draws the first 50, and a watch's latest 2,000 changes."""
        with opened(path) as file:
            file.write(render_page(self._report(is_page=True)))

    def _repr_html_(self) -> str:
        return render_notebook(self._report(is_page=False))

    @cached_property
    def _by_user(self) -> dict[str, list[G]]:
        groups = defaultdict(list)
        for one in self:
            for user in one._user_names():
                groups[user].append(one)
        return groups


def _overview(one: Group) -> list[Any]:
    graph, members = one._graph, np.bincount(one._graph.item)
    row: list[Any] = [len(graph.users), len(graph.items), len(graph)]
    for item in np.argsort(-members, kind="stable")[:_SHARED].tolist():
        row += [one.items[item], one._origin.info(graph.items[item]).title, int(members[item])]
    return row + [None] * (3 + 3 * _SHARED - len(row))


def _members(one: Group) -> Iterator[tuple[Any, int, int]]:
    graph, weights = one._graph, np.zeros(len(one.users), np.int64)
    np.add.at(weights, graph.user, graph.weight)
    return zip(one.users, np.bincount(graph.user).tolist(), weights.tolist(), strict=True)


def _item_properties(one: Group) -> list[dict[str, Any]]:
    return [
        {"keywords": list(info.keywords)} | ({"title": info.title} if info.title else {})
        for info in map(one._origin.info, one._graph.items)
    ]


def _edge_properties(edge: Any) -> dict[str, Any]:
    return dict(zip(edge._fields[2:], edge[2:], strict=True))


def _network(groups: Sequence[Group], flat: bool) -> Any:
    """One graph whose nodes and edges list the groups that hold them."""
    graph = require("networkx", "networkx").Graph()
    clash = {user for one in groups for user in one.users} & {item for one in groups for item in one.items}

    def node(kind: str, id: Any) -> Any:
        return (kind, id) if clash else id

    def note(known: dict[str, Any], one: Group, **properties: Any) -> None:
        known.update(properties | known)
        known.setdefault(one._PLURAL, []).append(one.id)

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
        one._annotate(graph, node, len(groups) == 1)
    return _flattened(graph) if flat else graph


def _flattened(source: Any) -> Any:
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


def _graphml(source: Any) -> str:
    networkx, source = require("networkx", "networkx"), _flattened(source)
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
