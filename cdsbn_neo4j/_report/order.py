"""An order of users and items that brings a community's structure out."""

from __future__ import annotations

import math

from .data import Community

_ROUNDS = 4

Links = list[list[tuple[int, int]]]


def arranged(community: Community) -> Community:
    """The same community with its center first, and like users and like items side by side.

    Each side starts busiest first and is then sorted like words in a dictionary, by its neighbours'
    places on the other side. That turns shared items into solid blocks along a staircase.
    """
    of_user: Links = [[] for _ in community["users"]]
    of_item: Links = [[] for _ in community["items"]]
    for user, item, weight, _ in community["edges"]:
        of_user[user].append((item, weight))
        of_item[item].append((user, weight))

    center = community["users"].index(community["center"])
    users, items = _busiest_first(of_user), _busiest_first(of_item)
    for _ in range(_ROUNDS):
        users = [center, *(user for user in _by_neighbours(users, of_user, items) if user != center)]
        items = _by_neighbours(items, of_item, users)

    row, column = _places(users), _places(items)
    result = community.copy()
    result["users"] = [community["users"][user] for user in users]
    result["items"] = [community["items"][item] for item in items]
    result["edges"] = sorted([row[user], column[item], *rest] for user, item, *rest in community["edges"])
    return result


def _busiest_first(links: Links) -> list[int]:
    return sorted(range(len(links)), key=lambda at: (-len(links[at]), -sum(w for _, w in links[at])))


def _by_neighbours(order: list[int], links: Links, other_side: list[int]) -> list[int]:
    place = _places(other_side)
    return sorted(order, key=lambda at: [*sorted(place[other] for other, _ in links[at]), math.inf])


def _places(order: list[int]) -> dict[int, int]:
    return {member: place for place, member in enumerate(order)}
