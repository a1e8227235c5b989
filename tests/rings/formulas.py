"""The formulas of docs/rings.md, written plainly and slowly. A graph is a set of (user, item) pairs."""

from collections import Counter, defaultdict
from math import comb, exp, log, log2


def chances(edges):
    """The chance of each possible edge, by plain iteration of the model's equations."""
    of_user, of_item = Counter(user for user, _ in edges), Counter(item for _, item in edges)
    users, items = Counter(of_user.values()), Counter(of_item.values())
    x, y = ({degree: degree / len(edges) ** 0.5 for degree in side} for side in (users, items))
    for _ in range(400):
        x = {d: d / sum(n * y[e] / (1 + x[d] * y[e]) for e, n in items.items()) for d in users}
        y = {e: e / sum(n * x[d] / (1 + x[d] * y[e]) for d, n in users.items()) for e in items}

    def chance(user, item):
        odds = x[of_user[user]] * y[of_item[item]]
        return odds / (1 + odds)

    return chance


def bits(edges, users, items, chance):
    inside = [(user, item) for user in users for item in items if (user, item) in edges]
    cells = len(users) * len(items)
    p = len(inside) / (cells + 1)
    evidence = sum(log2(1 - p + p / chance(*edge)) for edge in inside) + (cells - len(inside)) * log2(1 - p)
    choices = log2(cells)
    for side, chosen in enumerate((len(users), len(items))):
        population = sum(degree > 1 for degree in Counter(edge[side] for edge in edges).values())
        choices += log2(comb(population, chosen) * chosen * (chosen - 1))
    return evidence - choices


def bits_apart(edges, users, items, chance):
    users, items = set(users), set(items)
    all_users, all_items = ({edge[side] for edge in edges} for side in (0, 1))
    across = [(u, v) for u in all_users for v in all_items if (u in users) != (v in items)]
    seen, expected = len(edges.intersection(across)), sum(chance(*cell) for cell in across)
    evidence = (expected - seen + (seen and seen * log(seen / expected))) / log(2)
    sides = (all_users, users), (all_items, items)
    return evidence - sum(log2(comb(len(among), len(own)) * len(among)) for among, own in sides) - 3


def bursts(events, within):
    """The burst of each event (user, item, time), as its item and the time at which it began."""
    times, burst_of = defaultdict(list), {}
    for _, item, time in sorted(events, key=lambda event: event[2]):
        times[item].append(time)
    for item, own in times.items():
        windows = [
            {at for at in range(first, len(own)) if own[at] - own[first] <= within}
            for first in range(len(own))
        ]
        free, began = set(range(len(own))), {}
        for window in sorted(windows, key=len, reverse=True):
            if window <= free:
                free -= window
                began |= dict.fromkeys(window, own[min(window)])
        for at in sorted(free):
            joins = at - 1 in free and own[at] - began[at - 1] <= within
            began[at] = began[at - 1] if joins else own[at]
        burst_of |= {(item, own[at]): (item, start) for at, start in began.items()}
    return [burst_of[item, time] for _, item, time in events]


def burst_chances(edges, within):
    """As `chances`, for edges from users to bursts."""
    by_degree, size = chances(edges), Counter(burst for _, burst in edges)

    def chance(user, burst):
        item, began = burst
        near = [other for other in size if other != burst and abs(other[1] - began) <= 30 * within]
        local = sum(size[other] for other in near if other[0] == item) / max(sum(map(size.get, near)), 1)
        overall = sum(n for other, n in size.items() if other[0] == item) / len(edges)
        gaps = [abs(other[1] - began) for own, other in edges if own == user and other != burst]
        tries = sum(gap <= within for gap in gaps) or max((within / gap for gap in gaps), default=0)
        return max(by_degree(user, burst), 1 - exp(-tries * max(local, overall)))

    return chance
