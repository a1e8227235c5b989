"""An order of users and items that brings the structure of a community or a ring out."""

from __future__ import annotations

import math
from typing import NamedTuple

from .data import GroupData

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
