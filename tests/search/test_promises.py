"""P1 to P5 on seeded random graphs, against the plain definitions."""

import json
import os
import random
import subprocess
import sys
from itertools import combinations, permutations

import pytest

import cdsbn_neo4j as cdsbn
from tests import definition
from tests.internals import snapshot_query as finding
from tests.shared import ROOT
from tests.support import block, edges_of, find, plain


def options(rng):
    return {"k": rng.randint(1, 4), "r": rng.randint(1, 3), "sigma": rng.choice([0, 1, 2, 3, 4, 7, 12])}


@pytest.mark.parametrize("seed", range(4))
def test_p1_to_p4_against_every_subset(seed):
    rng, checked = random.Random(seed), 0
    while checked < 25:
        graph = definition.random_graph(rng, rng.randint(3, 6), rng.randint(3, 5), 0.6)
        k, r, sigma = rng.randint(1, 2), rng.randint(1, 2), rng.randint(0, 4)
        if not 4 < sum(support >= k for support in definition.supports(graph).values()) < 13:
            continue
        checked += 1
        communities = definition.all_communities(graph, k, r, sigma)
        found = find(graph, k=k, r=r, sigma=sigma)
        sets = [frozenset(edges_of(one)) for one in found]
        assert all(edges in communities[one.center] for one, edges in zip(found, sets, strict=True))
        for own in filter(None, communities.values()):
            largest = max(own, key=len)
            if all(edges <= largest for edges in own):
                assert any(largest <= edges for edges in sets)
        rows, covered = definition.rows_of(graph), {user for one in found for user in one.users}
        for a, b in combinations(rows, 2):
            if len(definition.minima(rows[a], rows[b])) > k and definition.score(rows[a], rows[b]) >= sigma:
                assert {a, b} <= covered
        assert not any(first <= second for first, second in permutations(sets, 2))


@pytest.mark.parametrize("seed", range(6))
def test_the_answers_are_those_of_the_stated_rule(seed):
    rng, total = random.Random(seed), 0
    for _ in range(40):
        size = rng.randint(3, 14), rng.randint(3, 10), rng.uniform(0.2, 0.7)
        graph, query = definition.random_graph(rng, *size, twins=rng.choice([0, 4])), options(rng)
        found = find(graph, **query)
        assert [(one.center, edges_of(one)) for one in found] == definition.answers(graph, **query)
        for one in found:
            assert definition.is_community(edges_of(one), one.center, **query)
            assert {edge[:2]: edge.support for edge in one.edges} == definition.supports(edges_of(one))
        total += len(found)
    assert total > 20


@pytest.mark.parametrize(("users", "items", "density"), [(80, 12, 0.3), (10, 140, 0.15), (90, 80, 0.06)])
def test_bitsets_of_several_words(users, items, density):
    rng = random.Random(users)
    graph = definition.random_graph(rng, users, items, density, twins=5)
    centers = sorted(definition.rows_of(definition.core(graph, 2, 3)))
    for center in rng.sample(centers, 4):
        right = definition.answer_of(graph, center, 2, 2, 3)
        assert [edges_of(one) for one in find(graph, k=2, center=center)] == ([right] if right else [])


def test_p5_order_of_events_and_threads_change_nothing(monkeypatch):
    rng = random.Random(1)
    graph = definition.random_graph(rng, 150, 40, 0.15, twins=20)
    items = {item: ["x"] for _, item in graph}
    clicks = [edge for edge, weight in graph.items() for _ in range(weight)]
    monkeypatch.setattr(finding, "_SMALL", 1)
    results = []
    for threads in "123":
        monkeypatch.setenv("CDSBN_THREADS", threads)
        rng.shuffle(clicks)
        results.append(plain(cdsbn.find_communities(clicks, "x", items=items)))
    assert len(results[0]) > 50
    assert results[0] == results[1] == results[2]


def test_p5_the_hash_seed_changes_nothing():
    graph = definition.random_graph(random.Random(2), 30, 12, 0.35)
    script = (
        "import json, random; from tests import definition, support; "
        "print(json.dumps(support.plain(support.find(definition.random_graph(random.Random(2), 30, 12, 0.35)))))"
    )
    expected = plain(find(graph))
    for seed in "12":
        env = os.environ | {"PYTHONHASHSEED": seed}
        assert (
            json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=env)) == expected
        )


@pytest.mark.parametrize("limit", [0, 0.3, 0.5, 1])
def test_top_and_max_overlap_only_choose(limit):
    graph = definition.random_graph(random.Random(3), 40, 25, 0.16, twins=6)
    kept = []
    for one in find(graph, k=2):
        users = set(one.users)
        if all(len(users & set(other.users)) / len(users | set(other.users)) <= limit for other in kept):
            kept.append(one)
    assert find(graph, k=2, max_overlap=limit) == kept
    assert find(graph, k=2, max_overlap=limit, top=2) == kept[:2]


def test_huge_weights_do_not_overflow():
    graph = block("a b c", "x y z", 10**9)
    assert [edges_of(one) for one in find(graph, sigma=10**9)] == [graph]


def test_keywords_match_after_normalising_and_folding():
    items = {"x": ["Straße"], "y": ["CAFE\u0301"], "z": ["other"]}
    events = definition.events_of(block("a b c", "x y z"))
    assert cdsbn.find_communities(events, ["STRASSE", "café"], items=items, k=2)[0].items == ["x", "y"]
