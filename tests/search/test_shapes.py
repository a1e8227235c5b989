"""Shapes that would be slow if searched plainly, and queries that are out of reach."""

import random

import pytest

import cdsbn_neo4j as cdsbn
from tests import definition, internals
from tests.internals import Budget
from tests.support import block, find


def test_twenty_thousand_users_on_two_items_are_one_community():
    [found] = find(block([f"u{n}" for n in range(20_000)], "a b"))
    assert (len(found.users), found.butterflies) == (20_000, 20_000 * 19_999 // 2)


def test_twenty_thousand_users_with_mixed_weights():
    rng = random.Random(0)
    graph = {(f"u{n}", item): rng.randint(1, 5) for n in range(20_000) for item in "ab"}
    rows = definition.rows_of(graph)
    covered = {user for one in find(graph) for user in one.users}
    assert covered == {user for user, row in rows.items() if row["a"] * row["b"] >= 3}


def test_items_of_their_own_do_not_keep_twins_apart():
    graph = block([f"u{n}" for n in range(20_000)], "a b") | {(f"u{n}", f"v{n}"): 1 for n in range(20_000)}
    assert [(len(one.users), one.items) for one in find(graph)] == [(20_000, ["a", "b"])]


@pytest.mark.parametrize("budget", [Budget(10, 1e12, 1e12), Budget(1e12, 10, 1e12)])
def test_a_query_out_of_reach_is_refused_with_advice_unless_forced(budget, monkeypatch):
    graph = definition.random_graph(random.Random(0), 30, 12, 0.4)
    right = find(graph)
    monkeypatch.setattr(internals.peeling, "QUERY", budget)
    with pytest.raises(cdsbn.TooLargeError, match=r"[Rr]aise k or sigma.*force=True"):
        find(graph)
    assert find(graph, force=True) == right


@pytest.mark.parametrize("seed", range(10))
def test_bitruss_numbers_against_peeling_for_each_k(seed):
    rng = random.Random(seed)
    graph = definition.random_graph(rng, rng.randint(2, 12), rng.randint(2, 9), 0.5, twins=2)
    right, k, left = dict.fromkeys(graph, 0), 1, graph
    while left := definition.core(left, k, 0):
        right.update(dict.fromkeys(left, k))
        k += 1
    assert cdsbn.bitruss_numbers(definition.events_of(graph)) == right
