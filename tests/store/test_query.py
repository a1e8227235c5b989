"""A query through Neo4j gives the answers of one in memory, whichever way it prunes."""

import random
from dataclasses import fields, replace
from urllib.parse import parse_qs, urlsplit

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of, random_graph
from tests.internals import QUERY, Layout, Rules, make_query, pruned_search, pruning
from tests.support import BANKS, RING, block, plain

SWITCHES = [field.name for field in fields(Rules) if field.default is True]
WAYS = [
    replace(Rules(plan=side), **off)
    for side in ("synopsis", "edges")
    for off in [{}, *({switch: False} for switch in SWITCHES)]
]


def snapshot(stored, query, budget, rules):
    return cdsbn.Communities(pruned_search(stored, query, budget, rules)[0])


@pytest.mark.parametrize("seed", range(8))
def test_no_rule_changes_an_answer(db, name, seed, monkeypatch):
    monkeypatch.setattr(pruning, "_FEW_EDGES", 0)
    rng = random.Random(seed)
    db._layout = Layout(bits=rng.choice([2, 1024]), fanout=rng.choice([4, 32]))
    events = events_of(random_graph(rng, 30, 20, 0.27, twins=3))
    items = {f"v{n}": rng.sample("abcdef", rng.randint(0, 3)) for n in range(20)}
    graph = db.create_graph(name, events, items=items, hub_limit=[3, 9, 128, 128][seed % 4])
    found = 0
    for center in (None, None, None, "u1", "u2"):
        words, k, r, sigma = rng.sample("abcdef", 3), rng.randint(1, 3), rng.randint(1, 2), rng.randint(0, 5)
        right = plain(
            cdsbn.find_communities(events, words, items=items, k=k, r=r, sigma=sigma, center=center)
        )
        assert plain(graph.query(words, k=k, r=r, sigma=sigma, center=center)) == right
        for plan in ("synopsis", "edges"):
            result = graph.query(words, k=k, r=r, sigma=sigma, center=center, plan=plan)
            in_memory = cdsbn.find_communities(
                events, words, items=items, k=k, r=r, sigma=sigma, center=center
            )
            assert (plain(result), result.plan["name"], result.why_empty) == (
                right,
                plan,
                in_memory.why_empty,
            )
        for rules in WAYS:
            query = make_query(words, k=k, r=r, sigma=sigma, center=center)
            assert plain(snapshot(graph._stored, query, QUERY, rules)) == right, rules
        found += len(right)
    assert found


def test_a_result_counts_what_each_rule_removed(db, name):
    graph = RING | block("ann", "other") | block("lone", "a") | block("p q r s t", "d e", 1)
    stored = db.create_graph(name, events_of(graph), items=BANKS)._stored
    result = snapshot(stored, make_query("bank"), QUERY, Rules(plan="edges"))
    assert {rule: n for rule, n in result.pruning.items() if n} == {"keyword": 1, "support": 1, "score": 10}
    assert [result.plan["removed"][rule]["users"] for rule in ("support", "score")] == [1, 5]


def test_the_synopsis_prunes_whole_leaves(db, name):
    db._layout = Layout(fanout=4)
    graph = db.create_graph(name, events_of(RING | block([f"u{n}" for n in range(40)], "d")), items=BANKS)
    result = snapshot(graph._stored, make_query("bank"), QUERY, Rules(plan="synopsis"))
    assert (result.pruning["synopsis"], result[0].users) == (40, ["ann", "bob", "cy"])
    assert result.pruning["synopsis score"] < 10
    by_score = result.plan["removed"]["score"]
    assert 0 < by_score["nodes"] < result.plan["visited"]
    assert by_score["nodes"] + by_score["users"] == result.pruning["synopsis score"]


def test_browser_draws_the_branches_that_a_query_goes_down(db, name, cypher):
    db._layout = Layout(fanout=4)
    graph = db.create_graph(name, events_of(RING | block([f"u{n}" for n in range(40)], "d")), items=BANKS)
    visited = graph.query("bank", plan="synopsis", save="q").plan["visited"]
    [text] = parse_qs(urlsplit(graph.browser_url("q", view="synopsis")).query)["arg"]
    ends = [path.end_node for (path,) in cypher(text)]
    assert sorted(node["id"] for node in ends if "CdsbnUser" in node.labels) == ["ann", "bob", "cy"]
    assert sum("SynNode" in node.labels for node in ends) == visited


def test_the_plan_is_told_and_a_bad_one_is_refused(cli, db, name):
    db.create_graph(name, events_of(RING), items=BANKS)
    assert "Plan: edges, because the keyword edges are few." in cli("query", "bank", "--graph", name).out
    assert "tree nodes" in cli("query", "bank", "--graph", name, "--plan", "synopsis").out
    assert "cannot use the synopsis" in cli("query", "--graph", name, "--plan", "synopsis").out
    assert "plan must be auto, synopsis or edges" in cli("query", "--plan", "heap").err


def test_weights_past_the_stored_cap_still_meet_the_largest_sigma(db, name):
    graph = db.create_graph(name, events_of(block("ann bob cy", "a b", 10**9)), items=BANKS, window=9)
    graph.ingest(events_of(block("ann bob cy", "c", 10**9)) * 3)
    assert (len(graph.query("bank", sigma=10**9)[0].edges), graph.verify().faults) == (9, [])


@pytest.mark.parametrize(
    ("keywords", "options", "cause"),
    [
        ("bnak", {}, "No item has the keyword 'bnak'. Did you mean 'bank'?"),
        ("bank", {"k": 5}, "k = 5 leaves nothing"),
        ("bank", {"sigma": 13}, "sigma = 13 leaves nothing"),
        ("bank", {"k": 5, "sigma": 13}, "each leave nothing"),
        ("bank", {"center": "nobody"}, "User 'nobody' has no edge"),
    ],
)
def test_an_empty_result_says_why(db, name, keywords, options, cause):
    stored = db.create_graph(name, events_of(RING), items=BANKS).query(keywords, **options)
    in_memory = cdsbn.find_communities(events_of(RING), keywords, items=BANKS, **options)
    assert not stored
    assert cause in stored.why_empty
    assert stored.why_empty == in_memory.why_empty
