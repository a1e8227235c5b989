"""What a load writes, and what it leaves alone."""

import random
from itertools import combinations

import pytest

import cdsbn_neo4j as cdsbn
from tests import definition
from tests.definition import events_of
from tests.internals import Layout, load
from tests.support import BANKS, RING, block


def nodes(cypher, name):
    return cypher("MATCH (n {graph: $name}) RETURN count(n)", name=name)[0][0]


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize("hub_limit", [6, 128])
def test_the_aggregates_equal_a_plain_recount(db, name, cypher, hub_limit, streamed):
    graph = definition.random_graph(random.Random(1), 14, 12, 0.42)
    items = {f"v{n}": [f"k{n % 3}"] for n in range(10)}
    db._layout = Layout(fanout=4)
    stored = db.create_graph(name, None if streamed else events_of(graph), items=items, hub_limit=hub_limit)
    if streamed:
        stored.ingest(events_of(graph), batch_size=7)
    columns = definition.columns_of(graph)
    counted = {(u, v): w for (u, v), w in graph.items() if v in items and len(columns[v]) <= hub_limit}
    support, rows = definition.supports(counted), definition.rows_of(counted)

    edges = cypher(
        "MATCH (u:CdsbnUser {graph: $g})-[e:USED]->(v:CdsbnItem) RETURN u.id, v.id, e.weight, e.ub_sup",
        g=name,
    )
    assert sorted(edges) == sorted((*edge, weight, support.get(edge, 0)) for edge, weight in graph.items())
    pairs = cypher(
        "MATCH (a:CdsbnUser {graph: $g})-[p:PAIR]-(b) WHERE a.id < b.id RETURN a.id, b.id, p.X, p.Y", g=name
    )
    minima = {(a, b): definition.minima(rows[a], rows[b]) for a, b in combinations(sorted(rows), 2)}
    right = [(*pair, sum(m), sum(x * x for x in m)) for pair, m in minima.items() if len(m) > 1]
    assert sorted(pairs) == right != []
    depths = cypher(
        "MATCH p = (:CdsbnGraph {live: $g})-[:SYNOPSIS]->()-[:CHILD*]->(:CdsbnUser) RETURN length(p)", g=name
    )
    assert (len(depths), len(set(depths))) == (len(definition.rows_of(graph)), 1)
    stats = stored.stats()
    assert (stats.edges, stats.total_weight, stats.items) == (len(graph), sum(graph.values()), len(columns))
    assert stored.verify().faults == []


def test_a_graph_is_replaced_only_on_request(db, name, cypher):
    graph = db.create_graph(name, events_of(RING), items=BANKS)
    graph.watch("rings", "bank")
    with pytest.raises(cdsbn.InputError, match="replace=True"):
        db.create_graph(name, [("u", "v")])
    assert graph.stats().edges == 9
    db.create_graph(name, [("u", "v")], replace=True)
    assert (graph.stats().edges, graph.watches(), nodes(cypher, name)) == (1, {}, 6)


def test_a_load_that_fails_leaves_the_old_graph_and_nothing_else(db, name, cypher, monkeypatch):
    graph = db.create_graph(name, events_of(RING), items=BANKS)
    before, seen = nodes(cypher, name), []

    def fail(*_):
        seen.append(graph.query("bank")[0].users)
        raise cdsbn.ServerError("gone")

    monkeypatch.setattr(load.Draft, "_write_synopsis", fail)
    with pytest.raises(cdsbn.ServerError):
        db.create_graph(name, events_of(block("x y z", "a b c")), items=BANKS, replace=True)
    assert (seen, nodes(cypher, name)) == ([["ann", "bob", "cy"]], before)


def test_a_bad_row_creates_nothing(db, name, cypher):
    with pytest.raises(cdsbn.InputError, match="weight"):
        db.create_graph(name, [*events_of(RING), ("u", "v", -1)])
    assert nodes(cypher, name) == 0


def test_graphs_and_other_peoples_nodes_do_not_meet(db, name, cypher):
    theirs = (
        "(:User {id: 'ann', graph: $g, own: $g})-[:USED {weight: 7}]->(:Item {id: 'a', graph: $g, own: $g})"
    )
    cypher(f"CREATE {theirs}, (:Community {{graph: $g, own: $g}}), (:SynNode {{graph: $g, own: $g}})", g=name)
    look = "MATCH (n {own: $g}) RETURN properties(n), [(n)-[e]-() | properties(e)] ORDER BY elementId(n)"
    before = cypher(look, g=name)
    first = db.create_graph(name, events_of(RING), items=BANKS, window=2)
    second = db.create_graph(name + "2", events_of(block("ann bob di", "a b c")), items=BANKS)
    first.watch("rings", "bank")
    first.ingest([("ann", "a")] * 5 + [("new", "thing")])
    assert (first.stats().total_weight, first.verify().faults) == (20, [])
    assert db.drop_graph(name)
    assert not db.drop_graph(name)
    assert (cypher(look, g=name), nodes(cypher, name)) == (before, 4)
    assert (second.query("bank")[0].users, second.verify().faults) == (["ann", "bob", "di"], [])
    cypher("MATCH (n {own: $g}) DETACH DELETE n", g=name)


def test_a_graph_from_the_users_own_cypher(db, name, cypher):
    cypher(
        "UNWIND $rows AS row CREATE (:Sale {own: $g, buyer: row[0], sku: row[1], n: row[2], at: datetime()})",
        g=name,
        rows=[list(event) for event in events_of(RING)],
    )
    sales = "MATCH (s:Sale {own: $g}) RETURN s.buyer AS user, s.sku AS item, s.n AS weight, s.at AS time"
    tags = "MATCH (s:Sale {own: $g}) RETURN DISTINCT s.sku AS item, ['bank', 'a, b'] AS keywords"
    graph = db.create_graph(name, db.rows(sales, g=name), items=db.rows(tags, g=name))
    assert graph.query("a, b")[0].users == ["ann", "bob", "cy"]
    with pytest.raises(cdsbn.InputError, match="only reads"):
        db.create_graph(name + "2", db.rows("MATCH (s:Sale {own: $g}) DELETE s RETURN 1 AS user", g=name))
    assert cypher("MATCH (s:Sale {own: $g}) DELETE s RETURN count(*)", g=name) == [(9,)]
