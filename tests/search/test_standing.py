"""A standing query in memory, against a search from nothing after every change."""

import random
from collections import Counter

import pytest

from tests.internals import QUERY, Subgraph, continuous_query, make_query, search
from tests.support import RING


def subgraph(graph):
    return Subgraph.from_edges((user for user, _ in graph), (item for _, item in graph), graph.values())


def described(found):
    return [(one.id, one.center, one.butterflies, one.graph.users, one.graph.items) for one in found]


@pytest.mark.parametrize("seed", range(24))
def test_it_follows_arrivals_and_expiries(seed):
    rng = random.Random(seed)
    users, items, window = rng.choice([(6, 5, 30), (14, 10, 70), (30, 24, 170), (40, 6, 120)])
    query = make_query(
        "x",
        k=rng.randint(1, 3),
        r=rng.randint(1, 2),
        sigma=rng.choice([0, 1, 2, 3, 4, 8]),
        center=rng.choice([None, None, None, "u0"]),
        top=rng.choice([None, None, 2]),
        max_overlap=rng.choice([0.2, 0.5, 1]),
    )
    graph, events, seen = Counter(), [], set()
    watch = continuous_query.ContinuousQuery(subgraph(graph), query, QUERY)
    for _ in range(250):
        for _ in range(rng.choice([1, 1, 1, 6])):
            events.append((f"u{rng.randrange(users)}", f"v{rng.randrange(items)}", rng.choice([1, 1, 2, 3])))
            moves = [(events[-1], 1), *([(events.pop(0), -1)] if len(events) > window else [])]
            for (user, item, weight), sign in moves:
                graph[user, item] += sign * weight
                watch.add(user, item, sign * weight)
        watch.update()
        right = search(subgraph(+graph), query, QUERY, Counter()).chosen_by(query)
        assert described(watch.answers()) == described(right)
        seen.update(one.id for one in right)
    assert seen


def test_an_event_that_cannot_change_an_answer_costs_no_search(monkeypatch):
    watch = continuous_query.ContinuousQuery(subgraph(dict.fromkeys(RING, 3)), make_query("x"), QUERY)
    watch.update()
    monkeypatch.setattr(continuous_query, "search_core", None)
    assert not watch.add("ann", "a", 5)
    assert not watch.add("ann", "a", -5)
    watch.add("stranger", "a", 9)
    assert not watch.update()
    assert not watch.add("stranger", "a", -9)
