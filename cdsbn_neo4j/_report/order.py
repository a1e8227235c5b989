"""An order of users and items that brings the structure of a community or a ring out."""

from __future__ import annotations

import math
from typing import NamedTuple

from .data import CommunityData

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


def arranged(community: CommunityData) -> CommunityData:
    """The same community in the order of `order_of`."""
    users, items = community["users"], community["items"]
    order = order_of(len(users), len(items), community["edges"], users.index(community["center"]))
    result = community.copy()
    result["users"] = [users[user] for user in order.users]
    result["items"] = [items[item] for item in order.items]
    result["edges"] = order.moved(community["edges"])
    return result


def _busiest_first(links: Links) -> list[int]:
    return sorted(range(len(links)), key=lambda at: (-len(links[at]), -sum(w for _, w in links[at])))


def _by_neighbours(order: list[int], links: Links, other_side: list[int]) -> list[int]:
    place = _places(other_side)
    return sorted(order, key=lambda at: [*sorted(place[other] for other, _ in links[at]), math.inf])


def _places(order: list[int]) -> dict[int, int]:
    return {member: place for place, member in enumerate(order)}
