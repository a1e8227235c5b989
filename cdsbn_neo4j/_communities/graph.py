"""The graph in memory: weighted edges, adjacency lists, and the scores of pairs."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from .._base.events import Catalog, CatalogBuilder, Events, add_to_catalog
from .kernels import Flags, Ints, inner, kernel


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


# Adjacency lists on flat arrays, in which users with the same edges share one row.
#
# Such users, twins, have the same partners, scores and supports, so every rule treats them alike.
# Folding them changes no answer, and turns thousands of users on two popular items into a few rows.

NO_CAP = 2**62


class Adjacency(NamedTuple):
    """Row u has the edges start[u] to start[u + 1], by item; `by_item` lists the edges by item."""

    start: Ints
    user: Ints
    item: Ints
    weight: Ints
    item_start: Ints
    by_item: Ints
    twins: Ints  # By row: how many users it stands for.


class Reach(NamedTuple):
    """Where `reach` lists the rows that it finds. The other two are scratch space, zero before and after."""

    rows: Ints
    row_seen: Ints  # 1 + the distance from the center, in steps of two hops.
    item_seen: Ints


class Components(NamedTuple):
    """The connected components of a graph, and the users, items and folded edges that each has."""

    of_row: Ints
    users: Ints
    items: Ints
    edges: Ints


def adjacency(graph: Subgraph, cap: int = NO_CAP, fold_twins: bool = True) -> tuple[Adjacency, Ints]:
    """The graph's adjacency lists with weights capped, and where each of its edges went.

    Rows are in the order of their first user. Without folding, row u is user u.
    """
    weight = np.minimum(graph.weight, max(cap, 1))
    return _build(len(graph.users), len(graph.items), graph.user, graph.item, weight, fold_twins)


@kernel
def group(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """A stable counting sort: key x stands at the positions order[start[x]:start[x + 1]]."""
    start = np.zeros(size + 2, np.int64)
    for key in keys:
        start[key + 2] += 1
    for key in range(size):
        start[key + 2] += start[key + 1]
    order = np.empty(len(keys), np.int64)
    for position in range(len(keys)):
        order[start[keys[position] + 1]] = position
        start[keys[position] + 1] += 1
    return start[: size + 1], order


@kernel
def _gather(values: Ints, positions: Ints) -> Ints:
    taken = np.empty(len(positions), np.int64)
    for i in range(len(positions)):
        taken[i] = values[positions[i]]
    return taken


@kernel
def _first_twins(start: Ints, order: Ints, item: Ints, weight: Ints) -> Ints:
    """For each user, the first user with the same edges, found through a hash table."""
    users = len(start) - 1
    size = 2 * users + 1
    table = np.zeros(size, np.int64)
    first = np.zeros(users, np.int64)
    for u in range(users):
        degree = start[u + 1] - start[u]
        slot = 0
        for i in range(start[u], start[u + 1]):
            slot = (slot * 1_000_003 + item[order[i]] * 7919 + weight[order[i]] % 104_729) % 2_147_483_647
        slot = slot * 48_271 % size
        while table[slot]:
            other = table[slot] - 1
            same = start[other + 1] - start[other] == degree
            for i in range(degree if same else 0):
                e, f = order[start[u] + i], order[start[other] + i]
                same = same and item[e] == item[f] and weight[e] == weight[f]
            if same:
                break
            slot = (slot + 1) % size
        if not table[slot]:
            table[slot] = u + 1
        first[u] = table[slot] - 1
    return first


@kernel
def _build(
    users: int, items: int, user: Ints, item: Ints, weight: Ints, fold: bool
) -> tuple[Adjacency, Ints]:
    _, by_item = group(item, items)
    user_start, order = group(_gather(user, by_item), users)
    order = _gather(by_item, order)
    first = _first_twins(user_start, order, item, weight)
    row_of = np.zeros(users, np.int64)
    start = np.zeros(users + 1, np.int64)
    twins = np.zeros(users, np.int64)
    source = np.zeros(len(user), np.int64)
    row = np.zeros(len(user), np.int64)
    folded = np.zeros(len(user), np.int64)
    rows = 0
    for u in range(users):
        degree = user_start[u + 1] - user_start[u]
        if fold and not degree:
            continue
        if fold and first[u] != u:
            row_of[u] = row_of[first[u]]
        else:
            row_of[u] = rows
            start[rows + 1] = start[rows] + degree
            rows += 1
        twins[row_of[u]] += 1
        for i in range(degree):
            e = start[row_of[u]] + i
            source[e], row[e] = order[user_start[u] + i], row_of[u]
            folded[source[e]] = e
    source = source[: start[rows]]
    row_item = _gather(item, source)
    item_start, by_item = group(row_item, items)
    built = Adjacency(
        start=start[: rows + 1],
        user=row[: len(source)],
        item=row_item,
        weight=_gather(weight, source),
        item_start=item_start,
        by_item=by_item,
        twins=twins[:rows],
    )
    return built, folded


@inner
def reach(graph: Adjacency, center: int, r: int, into: Reach, enough: int) -> tuple[int, int, int]:
    """List the rows within 2r hops of the center; return how many, their edges and their items.

    It stops short once the rows have `enough` edges. A kernel that passed `NO_CAP` would compile it again.
    """
    found, seen, item_seen = into.rows, into.row_seen, into.item_seen
    found[0], seen[center] = center, 1
    done, count, edges, items = 0, 1, graph.start[center + 1] - graph.start[center], 0
    while done < count and edges < enough:
        u = found[done]
        done += 1
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.item[e]
            if item_seen[v]:
                continue
            item_seen[v] = 1
            items += 1
            if seen[u] <= r:
                for i in range(graph.item_start[v], graph.item_start[v + 1]):
                    p = graph.user[graph.by_item[i]]
                    if not seen[p]:
                        found[count], seen[p] = p, seen[u] + 1
                        count += 1
                        edges += graph.start[p + 1] - graph.start[p]
    for i in range(count):
        seen[found[i]] = 0
    for i in range(done):
        for e in range(graph.start[found[i]], graph.start[found[i] + 1]):
            item_seen[graph.item[e]] = 0
    return count, edges, items


@kernel
def new_reach(graph: Adjacency) -> Reach:
    return Reach(
        rows=np.zeros(len(graph.twins), np.int64),
        row_seen=np.zeros(len(graph.twins), np.int64),
        item_seen=np.zeros(len(graph.item_start), np.int64),
    )


@kernel
def components(graph: Adjacency) -> Components:
    rows, reached = len(graph.twins), new_reach(graph)
    of_row, labelled = np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    users, items, edges = np.zeros(rows, np.int64), np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    count = 0
    for u in range(rows):
        if not labelled[u]:
            members, edges[count], items[count] = reach(graph, u, rows, reached, len(graph.user) + 1)
            for row in reached.rows[:members]:
                of_row[row], labelled[row] = count, 1
                users[count] += graph.twins[row]
            count += 1
    return Components(of_row, users[:count], items[:count], edges[:count])


def within(graph: Subgraph, center: int, r: int) -> Subgraph:
    """The edges of the users within 2r hops of a user."""
    lists, _ = adjacency(graph, fold_twins=False)
    reached, near = new_reach(lists), np.zeros(len(graph.users), np.bool_)
    count, _, _ = reach(lists, center, r, reached, NO_CAP)
    near[reached.rows[:count]] = True
    return graph.take(near[graph.user])


# Exact scores of user pairs, for people to read. Weights are not capped here.


class Tie(NamedTuple):
    """What a user shares with a partner."""

    partner: str
    items: list[str]
    score: int


def ties(graph: Subgraph, user: int, most: int | None = None) -> list[Tie]:
    """A user's partners, by falling score."""
    own = np.zeros(len(graph.items), np.int64)
    own[graph.item[graph.user == user]] = graph.weight[graph.user == user]
    wedges = graph.take((own[graph.item] > 0) & (graph.user != user))
    least = np.minimum(wedges.weight, own[wedges.item])
    if most is not None:  # Floats choose whom to score exactly.
        x, y = (np.bincount(wedges.user, least.astype(np.float64) ** power) for power in (1, 2))
        chosen = np.isin(wedges.user, np.argsort(y - x * x - (x > 0), kind="stable")[:most])
        wedges, least = wedges.take(chosen), least[chosen]
    shared: dict[int, dict[str, int]] = {}
    for partner, item, weight in zip(wedges.user.tolist(), wedges.item.tolist(), least.tolist(), strict=True):
        shared.setdefault(partner, {})[graph.items[item]] = weight
    found = [
        Tie(graph.users[partner], sorted(m), (sum(m.values()) ** 2 - sum(w * w for w in m.values())) // 2)
        for partner, m in shared.items()
    ]
    return sorted(found, key=lambda tie: (-tie.score, tie.partner))


def strongest_pairs(graph: Subgraph, most: int) -> list[tuple[str, Tie]]:
    """The pairs with the highest scores.

    A user's score with itself bounds its score with anyone, so users are tried in that order until
    no later one can do better.
    """
    bound = [0] * len(graph.users)
    total = [0] * len(graph.users)
    for user, weight in zip(graph.user.tolist(), graph.weight.tolist(), strict=True):
        bound[user] += weight * total[user]
        total[user] += weight
    best: list[tuple[str, Tie]] = []
    tried: set[str] = set()
    for user in sorted(range(len(bound)), key=lambda user: -bound[user]):
        if len(best) == most and bound[user] <= best[-1][1].score:
            break
        best += [(graph.users[user], tie) for tie in ties(graph, user, most) if tie.partner not in tried]
        best = sorted(best, key=lambda pair: -pair[1].score)[:most]
        tried.add(graph.users[user])
    return best
