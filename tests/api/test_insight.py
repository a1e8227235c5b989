"""explain, recommend and tune."""

import random

import pytest

import cdsbn_neo4j as cdsbn
from tests import definition
from tests.definition import events_of
from tests.support import BANKS, RING, block, edges_of, find


def test_a_member_is_shown_what_holds_it_in(db, name):
    graph = db.create_graph(name, events_of(RING), items=BANKS)
    found = graph.explain("ann", "bank")
    assert (found.member, found.communities) == (True, [graph.query("bank")[0].id])
    assert found.partners == [{"user": user, "items": ["a", "b", "c"], "score": 12} for user in ("bob", "cy")]
    assert found.edges == [{"item": item, "weight": 2, "support": 4} for item in "abc"]


@pytest.mark.parametrize(
    ("more", "options", "rule", "nearest"),
    [
        ({}, {}, "unknown user", (None, None)),
        (block("x", "other"), {}, "keyword", (None, None)),
        (block("x", "a"), {}, "support", (None, None)),
        (block("x", "a b"), {}, "support", (3, None)),
        (block("x", "a b c", 1), {"sigma": 5}, "score", (None, 3)),
        (block("x y z", "d e f"), {"center": "ann"}, "radius", (None, None)),
        (block("x y z", "d e f"), {"top": 1}, "filtered", (None, None)),
    ],
)
def test_an_outsider_gets_the_first_rule_and_the_nearest_setting(db, name, more, options, rule, nearest):
    found = db.create_graph(name, events_of(RING | more), items=BANKS).explain("x", "bank", **options)
    assert (found.member, found.rule, (found.nearest_k, found.nearest_sigma)) == (False, rule, nearest)


def test_explanations_agree_with_the_answers(db, name):
    rules = set()
    for seed in (0, 1, 2, 55, 165):
        edges = definition.random_graph(random.Random(seed), 16, 12, 0.33)
        graph = db.create_graph(name, events_of(edges), items={v: ["x"] for _, v in edges}, replace=True)

        def members(edges=edges, **options):
            return {user for one in find(edges, **options) for user in one.users}

        in_core = definition.rows_of(definition.core(edges, 4, 3))
        for user in definition.rows_of(edges):
            found = graph.explain(user, "x")
            rules.add(found.rule)
            assert found.member == (user in members())
            assert (found.rule in ("member", "radius", "weak pairs")) == (user in in_core)
            if not found.member:
                assert found.nearest_k == max((k for k in (1, 2, 3) if user in members(k=k)), default=None)
                assert found.nearest_sigma == max(
                    (s for s in (0, 1, 2) if user in members(sigma=s)), default=None
                )
    assert rules >= {"member", "support", "core", "weak pairs"}


def test_recommendations_are_what_fellow_members_use(db, name):
    edges = block("ann bob cy di", "a b c") | block("bob cy di", "d") | block("cy di", "e", 9)
    graph = db.create_graph(name, events_of(edges | block("bob out", "f")), items=BANKS)
    assert edges_of(graph.query("bank")[0]) == edges
    found = graph.recommend("ann", "bank", relax=False)
    assert [(one.item, one.users, one.weight) for one in found] == [
        ("d", ["bob", "cy", "di"], 6),
        ("e", ["cy", "di"], 18),
    ]
    assert found[0].reason == "used by 3 of 3 fellow members, with weight 6"
    assert (
        graph.recommend("ann", "bank", top=1, relax=False),
        graph.recommend("out", "bank", relax=False),
    ) == (found[:1], [])
    with pytest.raises(cdsbn.NotFoundError):
        graph.recommend("nobody", "bank")


def test_tune_gives_exact_cores_and_a_setting_that_finds_the_ring(db, name):
    ring = block([f"r{n}" for n in range(8)], "v0 v1 v2 v3 v4 v5", 4)
    edges = definition.random_graph(random.Random(0), 40, 30, 0.12) | ring
    graph = db.create_graph(name, events_of(edges), items={v: ["x"] for _, v in edges})
    tuning = graph.tune("x")
    for cell in tuning.grid:
        core = definition.core(edges, cell.k, cell.sigma)
        assert (cell.users, cell.edges) == (len(definition.rows_of(core)), len(core))
    assert [
        edges_of(one) for one in graph.query("x", k=tuning.suggestion.k, sigma=tuning.suggestion.sigma)
    ] == [ring]
    assert graph.bitruss_numbers() == graph.bitruss_numbers("x") == cdsbn.bitruss_numbers(events_of(edges))
