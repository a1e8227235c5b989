"""Weighted edges between named users and items: what every algorithm here starts from."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from .._model.events import Catalog, CatalogBuilder, Events, add_to_catalog
from .jit import Flags, Ints


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def number(names: Iterable[str], known: dict[str, int]) -> Ints:
    """The number of each name; one that is not yet known gets the next."""
    return np.array([known.setdefault(name, len(known)) for name in names], np.int64)


def numbered(names: Sequence[str]) -> dict[str, int]:
    return dict(zip(names, range(len(names)), strict=True))


@dataclass(frozen=True, eq=False)
class Subgraph:
    """Edge e joins users[user[e]] to items[item[e]]. No edge stands twice; a name may have no edge."""

    users: Sequence[str]
    items: Sequence[str]
    user: Ints
    item: Ints
    weight: Ints

    def __len__(self) -> int:
        return len(self.user)

    @staticmethod
    def from_edges(users: Iterable[str], items: Iterable[str], weights: Iterable[int]) -> Subgraph:
        user_numbers: dict[str, int] = {}
        item_numbers: dict[str, int] = {}
        user, item = number(users, user_numbers), number(items, item_numbers)
        return Subgraph(list(user_numbers), list(item_numbers), user, item, ints(weights))

    def take(self, edges: Ints | Flags) -> Subgraph:
        return Subgraph(self.users, self.items, self.user[edges], self.item[edges], self.weight[edges])

    def on_items(self, wanted: Iterable[bool]) -> Subgraph:
        """The edges of the items that are wanted."""
        return self.take(np.fromiter(wanted, np.bool_, len(self.items))[self.item])

    def without(self, users: Container[str], items: Container[str]) -> Subgraph:
        """Compact, with none of their edges."""
        user_stays = np.array([user not in users for user in self.users], np.bool_)
        item_stays = np.array([item not in items for item in self.items], np.bool_)
        return self.take(user_stays[self.user] & item_stays[self.item]).compact()

    def plus(self, user: Ints, item: Ints, delta: Ints) -> Subgraph:
        """With some weights changed. An edge at 0 goes."""
        keys = [self.user << 32 | self.item, user << 32 | item]
        graph = _summed(self.users, self.items, keys, [self.weight, delta])
        return graph.take(graph.weight > 0)

    def with_weights(self, weights: Mapping[tuple[str, str], int]) -> Subgraph:
        """With these weights, by user and item, in the place of its own. An edge at 0 goes."""
        users, items = numbered(self.users), numbered(self.items)
        user, item = number(map(itemgetter(0), weights), users), number(map(itemgetter(1), weights), items)
        keys, first = np.unique(np.append(user << 32 | item, self.user << 32 | self.item), return_index=True)
        weight = np.append(ints(weights.values()), self.weight)[first]
        return Subgraph(list(users), list(items), keys >> 32, keys & 0xFFFFFFFF, weight).take(weight > 0)

    def compact(self) -> Subgraph:
        """The same edges in the same order, with only the names that have an edge."""
        users, user = _used_names(self.users, self.user)
        items, item = _used_names(self.items, self.item)
        return Subgraph(users, items, user, item, self.weight)

    def canonical(self) -> Subgraph:
        """The same edges in the one form that does not depend on how they arrived.

        Only names with an edge remain, sorted, and the edges are sorted by user, then item.
        """
        graph = self.compact()
        users, user = _sorted_names(graph.users, graph.user)
        items, item = _sorted_names(graph.items, graph.item)
        return Subgraph(users, items, user, item, self.weight).take(np.argsort(user * len(items) + item))

    def count_users(self) -> int:
        """Those who have an edge."""
        return int(np.count_nonzero(np.bincount(self.user)))

    def find_user(self, name: str) -> int | None:
        """The user's number, if the user has an edge here."""
        try:
            found = self.users.index(name)
        except ValueError:
            return None
        return found if (self.user == found).any() else None

    def named_edges(self) -> list[tuple[str, str, int]]:
        columns = zip(self.user.tolist(), self.item.tolist(), self.weight.tolist(), strict=True)
        return [(self.users[user], self.items[item], weight) for user, item, weight in columns]


def _used_names(names: Sequence[str], ends: Ints) -> tuple[list[str], Ints]:
    if len(names) > 50 * len(ends):  # A small part of a large graph must not cost the large graph's size.
        used = np.unique(ends)
        return [names[old] for old in used.tolist()], np.searchsorted(used, ends)
    present = np.bincount(ends) > 0
    return [names[old] for old in np.flatnonzero(present).tolist()], (np.cumsum(present) - 1)[ends]


def _sorted_names(names: Sequence[str], ends: Ints) -> tuple[list[str], Ints]:
    order = sorted(range(len(names)), key=names.__getitem__)
    position = np.empty(len(names), np.int64)
    position[order] = np.arange(len(names))
    return [names[old] for old in order], position[ends]


def sum_events(
    chunks: Iterable[Events],
    record: Callable[[Events, Ints, Ints], None] | None = None,
    base: Subgraph | None = None,
) -> tuple[Subgraph, Catalog]:
    """Add events up by edge, on top of any base. Memory follows the edges, not the events.

    `record` is shown each chunk, with the numbers of its users and of its items.
    """
    base = base or Subgraph.from_edges((), (), ())
    users, items = numbered(base.users), numbered(base.items)
    catalog: Catalog = {}
    described = CatalogBuilder()
    keys, weights = [base.user << 32 | base.item], [base.weight]
    for events in chunks:
        user, item = number(events.users, users), number(events.items, items)
        if record:
            record(events, user, item)
        keys.append(user << 32 | item)
        weights.append(np.array(events.weights, np.int64))
        add_to_catalog(catalog, events.catalog)
        described.add_events(events)
        if sum(map(len, keys[1:])) > max(len(keys[0]), 1 << 20):
            _merge(keys, weights)
    add_to_catalog(catalog, described.build(from_events=True))
    return _summed(users, items, keys, weights), catalog


def _summed(users: Iterable[str], items: Iterable[str], keys: list[Ints], weights: list[Ints]) -> Subgraph:
    _merge(keys, weights)
    return Subgraph(list(users), list(items), keys[0] >> 32, keys[0] & 0xFFFFFFFF, weights[0])


def _merge(keys: list[Ints], weights: list[Ints]) -> None:
    distinct, position = np.unique(np.concatenate(keys), return_inverse=True)
    sums = np.zeros(len(distinct), np.int64)
    np.add.at(sums, position, np.concatenate(weights))
    keys[:], weights[:] = [distinct], [sums]
