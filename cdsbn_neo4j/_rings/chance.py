"""What chance gives, and how many bits a block has beyond it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._communities.graph import group
from .._communities.kernels import Flags, Floats, Ints, inner, kernel


class Side(NamedTuple):
    """Node a has the edges start[a] to start[a + 1], in the order of their other ends."""

    start: Ints
    other: NDArray[np.int32]
    surprise: Floats  # By edge: −log₂ of its chance.
    degree: Ints  # In the whole graph, which also counts the edges that are not searched.
    population: int  # The nodes of the whole graph with two edges or more, of which a ring is a choice.
    log_factorial: Floats  # A table of log₂ n!, up to the population and the highest degree.


def both_sides(user: Ints, item: Ints, surprise: Floats, searched: Flags) -> tuple[Side, Side]:
    """The users' and the items' lists of the searched edges. Edges come sorted by user, and then by item."""
    edges = np.flatnonzero(searched)

    def side(own: Ints, other: Ints) -> Side:
        degree = np.bincount(own)
        start, order = group(own[edges], len(degree))
        listed = edges[order]
        population = int(np.count_nonzero(degree > 1))
        log_factorial = np.append(0, np.log2(np.arange(1, degree.max(initial=population) + 1)).cumsum())
        return Side(
            start, other[listed].astype(np.int32), surprise[listed], degree, population, log_factorial
        )

    return side(user, item), side(item, user)


@inner
def position(side: Side, node: int, other: int) -> int:
    """Where the edge from a node to another stands, or would stand."""
    low, high = side.start[node], side.start[node + 1]
    while low < high:
        middle = (low + high) >> 1
        if side.other[middle] < other:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inner
def find_edge(side: Side, node: int, other: int) -> int:
    """The edge from a node to another, or -1."""
    edge = position(side, node, other)
    return edge if edge < side.start[node + 1] and side.other[edge] == other else -1


@kernel
def edges_inside(side: Side, nodes: Ints, others: Ints, marks: Ints) -> Ints:
    """How many edges each of the nodes has to the others. `marks` is scratch space, zero before and after."""
    edges = np.zeros(len(nodes), np.int64)
    for other in others:
        marks[other] = 1
    for at, node in enumerate(nodes):
        for other in side.other[side.start[node] : side.start[node + 1]]:
            edges[at] += marks[other]
    for other in others:
        marks[other] = 0
    return edges


# How likely an edge is, given nothing but the degrees.
#
# This is the bipartite configuration model (Saracco et al., 2017). Each user has a propensity x and each
# item one called y, the odds of their edge are x·y, and every expected degree equals the real one.

_TOLERANCE = 1e-9  # Of an expected degree, as a share of the real one.
_MOST_ROUNDS = 200  # A real graph needs under 50. Only nearly complete ones, which hold no ring, need more.


class Chance(NamedTuple):
    of_user: Floats
    of_item: Floats

    def of_edges(self, user: Ints, item: Ints) -> Floats:
        odds = self.of_user[user] * self.of_item[item]
        return odds / (1 + odds)

    def expected_edges(self, users: Ints, items: Ints) -> float:
        """How many edges chance puts between some users and some items."""
        return _sum_of_chances(self.of_user[users], self.of_item[items])


@inner
def _sum_of_chances(of_users: Floats, of_items: Floats) -> float:
    total = 0.0
    for x in of_users:
        for y in of_items:
            total += x * y / (1 + x * y)
    return total


def fit_chance(user_degree: Ints, item_degree: Ints) -> Chance:
    """Equal degrees get equal propensities, so there is one equation for each degree that occurs."""
    of_users, user_class, users_with = np.unique(user_degree, return_inverse=True, return_counts=True)
    of_items, item_class, items_with = np.unique(item_degree, return_inverse=True, return_counts=True)
    scale = np.sqrt(max(int(user_degree.sum()), 1))
    x, y = of_users / scale, of_items / scale
    for _ in range(_MOST_ROUNDS):
        x, user_error = _newton_step(x, of_users, y, items_with)
        y, item_error = _newton_step(y, of_items, x, users_with)
        if max(user_error, item_error) < _TOLERANCE:
            break
    return Chance(x[user_class], y[item_class])


def _newton_step(own: Floats, degree: Ints, others: Floats, counts: Ints) -> tuple[Floats, float]:
    """Better propensities for one side, and how far off the given ones were.

    Steps are taken on logarithms, so an item that everyone uses, whose y is infinite, is soon near enough.
    """
    odds = np.outer(own, others)
    absent = 1 / (1 + odds)
    edges = odds * absent * counts
    missing, variance = degree - edges.sum(axis=1), (edges * absent).sum(axis=1)
    error = np.abs(missing) / np.maximum(degree, 1)
    step = np.divide(missing, variance, out=np.zeros(len(own)), where=error >= _TOLERANCE)
    return own * np.exp(np.clip(step, -1, 1)), float(error.max(initial=0))


# A block's strength in bits. docs/rings.md derives the formula.

LEAST_BITS = 7.0  # Chance then gives a ring in under 1 graph of 100, which is what we promise.


@inner
def log_choices(side: Side, among: int, chosen: int) -> float:
    """log₂ of the binomial coefficient."""
    return float(side.log_factorial[among] - side.log_factorial[chosen] - side.log_factorial[among - chosen])


@inner
def cost_of_choice(side: Side, chosen: int) -> float:
    """The bits that it takes to say which nodes of a side a block has, and how many: log₂ n(n − 1)."""
    return log_choices(side, side.population, chosen) + float(
        side.log_factorial[chosen] - side.log_factorial[chosen - 2]
    )


@inner
def edge_bits(rarity: float, density: float) -> float:
    """How much likelier an edge is in a ring of this density than by its chance alone, which is 1 / rarity."""
    return math.log2(1 - density + density * rarity)


@inner
def block_bits(own: Side, across: Side, nodes: Ints, others: Ints, inside: Ints) -> float:
    """The bits of a block. `inside` is scratch space, zero before and after."""
    for other in others:
        inside[other] = 1
    edges = 0
    for node in nodes:
        for edge in range(own.start[node], own.start[node + 1]):
            edges += inside[own.other[edge]]
    cells = len(nodes) * len(others)
    density = edges / (cells + 1)
    bits = (cells - edges) * math.log2(1 - density) - math.log2(cells)
    for node in nodes:
        for edge in range(own.start[node], own.start[node + 1]):
            if inside[own.other[edge]]:
                bits += edge_bits(np.exp2(own.surprise[edge]), density)
    for other in others:
        inside[other] = 0
    choices = cost_of_choice(own, len(nodes)) + cost_of_choice(across, len(others))
    return bits - choices


# Chance in a graph that falls into parts, as when bots on pages of their own make most of the edges.
#
# One model of the whole expects everyone on those pages, so ordinary users look like a ring for staying away.

_MUCH = 0.25  # Of the edges. A smaller part hardly changes what chance gives the others.
_CROSSING, _CROSSING_OF_A_FLOOD = 0.1, 0.5  # At most, of the edges that chance would put between two parts.
_THIN = 0.05  # In a thinner block, two users hardly share two items.
_WALK, _ROUNDS = 3, 8
_FOR_A_SECOND_TEST = 3  # Bits, so that both kinds of ring together still come in under 1 graph of 100.


class Part(NamedTuple):
    users: Flags
    items: Flags


@dataclass(frozen=True, eq=False)
class ChanceInParts:
    """An edge inside a part has the higher of the chances that the whole graph and the part alone give it."""

    whole: Chance
    parts: list[tuple[Part, Chance]]  # Outside its part, a propensity is 0.
    floods: list[Part]  # The parts that may be one ring.

    def of_edges(self, user: Ints, item: Ints) -> Floats:
        chances = self.whole.of_edges(user, item)
        for _, chance in self.parts:
            chances = np.maximum(chances, chance.of_edges(user, item))
        return chances

    def expected_edges(self, users: Ints, items: Ints) -> float:
        if not self.parts:
            return self.whole.expected_edges(users, items)
        models = [self.whole, *(chance for _, chance in self.parts)]
        user, users_alike = _classes(users, [model.of_user for model in models])
        item, items_alike = _classes(items, [model.of_item for model in models])
        return float(users_alike @ self.of_edges(user[:, None], item[None, :]) @ items_alike)


def _classes(nodes: Ints, propensities: list[Floats]) -> tuple[Ints, Ints]:
    """One of each set of nodes that have the same propensities, and the sizes of those sets."""
    rows = np.column_stack([own[nodes] for own in propensities])
    _, first, sizes = np.unique(rows, axis=0, return_index=True, return_counts=True)
    return nodes[first], sizes


def fit_chance_in_parts(user: Ints, item: Ints) -> ChanceInParts:
    whole = fit_chance(np.bincount(user), np.bincount(item))
    found = ChanceInParts(whole, [], [])
    waiting = [(user, item, whole)]
    while waiting:
        user, item, chance = waiting.pop()
        for part, is_flood in _sides(user, item, chance):
            if is_flood:
                found.floods.append(part)
            else:
                inside = part.users[user] & part.items[item]
                own = _fit(user[inside], item[inside], whole)
                found.parts.append((part, own))
                waiting.append((user[inside], item[inside], own))
    return found


def _fit(user: Ints, item: Ints, like: Chance) -> Chance:
    return fit_chance(
        np.bincount(user, minlength=len(like.of_user)), np.bincount(item, minlength=len(like.of_item))
    )


def _sides(user: Ints, item: Ints, chance: Chance) -> list[tuple[Part, bool]]:
    """If the edges fall into two parts: a flood, and each part that needs a model of its own."""
    users, items = (
        np.bincount(end, minlength=len(own)) for end, own in zip((user, item), chance, strict=True)
    )
    busiest = np.argsort(-items, kind="stable")  # The very busiest may belong to both parts.
    starts = (
        busiest[np.searchsorted(items[busiest].cumsum(), [0, _MUCH * len(user)])]
        if len(user)
        else busiest[:0]
    )
    for start in dict.fromkeys(starts.tolist()):
        part = _module_around(start, user, item, users, items)
        sides = list(_roles((part, Part(~part.users & (users > 0), ~part.items & (items > 0))), user, item))
        most = _CROSSING_OF_A_FLOOD if any(is_flood for _, is_flood in sides) else _CROSSING
        # Chance gives about half of all edges at most, which spares most graphs the exact sum.
        if sides and (part.users[user] != part.items[item]).mean() <= most / 2:
            crossing, expected = _crossing(part, user, item, chance)
            if crossing <= most * expected and bits_apart(part, user, item, chance) >= LEAST_BITS:
                return sides
    return []


def _roles(sides: tuple[Part, Part], user: Ints, item: Ints) -> Iterator[tuple[Part, bool]]:
    insides = [side.users[user] & side.items[item] for side in sides]
    shares = [float(inside.mean()) for inside in insides]
    densities = [_density(user[inside], item[inside]) for inside in insides]
    for own, other in ((0, 1), (1, 0)) if all(shares) else ():
        if densities[own] < max(_THIN, densities[other] / 2):
            if shares[other] >= _MUCH:
                yield sides[own], False
        elif densities[own] > 2 * densities[other] and shares[own] >= _MUCH:
            yield sides[own], True


def _module_around(start: int, user: Ints, item: Ints, users: Ints, items: Ints) -> Part:
    """Barber's BRIM (2007), for two modules: a node joins if more than the usual share of its edges go there.

    It begins where a short random walk from the item is likely to be, or it might cut a flood in half.
    """
    level = (np.arange(len(items)) == start) / items[start]  # The walk's chance of each edge of an item.
    for _ in range(_WALK):
        of_users = np.bincount(user, level[item], len(users)) / np.maximum(users, 1)
        level = np.bincount(item, of_users[user], len(items)) / np.maximum(items, 1)
    own_items = level * len(user) >= 1
    for _ in range(_ROUNDS):
        inside = own_items[item]
        own_users = np.bincount(user, inside, len(users)) * len(user) > users * int(inside.sum())
        inside = own_users[user]
        before, own_items = (
            own_items,
            np.bincount(item, inside, len(items)) * len(user) > items * int(inside.sum()),
        )
        if (before == own_items).all():
            break
    return Part(own_users, own_items)


def _density(user: Ints, item: Ints) -> float:
    """Among the users and the items that have two edges or more."""
    users, items = np.bincount(user) > 1, np.bincount(item) > 1
    return int((users[user] & items[item]).sum()) / max(int(users.sum()) * int(items.sum()), 1)


def dense_part(flood: Part, user: Ints, item: Ints) -> Part:
    """Of some edges of a flood, the items that are not thinly used, and the users who have two of those."""
    items = np.bincount(item, minlength=len(flood.items)) >= max(_THIN * flood.users.sum() / 2, 2)
    return Part(np.bincount(user, items[item], len(flood.users)) > 1, items)


def _crossing(part: Part, user: Ints, item: Ints, chance: Chance) -> tuple[int, float]:
    """The edges with just one end in a part: how many there are, and how many chance gives."""
    of_users, of_items = part.users[user], part.items[item]
    inside = ChanceInParts(chance, [(part, chance)], []).expected_edges(*map(np.flatnonzero, part))
    return int((of_users != of_items).sum()), int(of_users.sum() + of_items.sum()) - 2 * inside


def bits_apart(part: Part, user: Ints, item: Ints, chance: Chance) -> float:
    """How far beyond chance it is that so few edges leave a part. docs/rings.md has the formula."""
    seen, expected = _crossing(part, user, item, chance)
    if seen >= expected:
        return -math.inf
    evidence = (expected - seen + (seen and seen * math.log(seen / expected))) / math.log(2)
    choices = sum(
        _bits_to_choose(int(np.count_nonzero(own)), int(chosen.sum()))
        for own, chosen in zip(chance, part, strict=True)
    )
    return evidence - choices - _FOR_A_SECOND_TEST


def _bits_to_choose(among: int, chosen: int) -> float:
    ways = math.lgamma(among + 1) - math.lgamma(chosen + 1) - math.lgamma(among - chosen + 1)
    return ways / math.log(2) + math.log2(among)
