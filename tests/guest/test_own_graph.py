"""The product beside a shop's own graph, which has :User nodes too."""

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.internals import connection, load, statement
from tests.support import BANKS, RING, block

CUSTOMERS = """
MATCH (u:User)-[:PLACED]->(:Order)
RETURN labels(u), properties(u), [(u)-[link]-() | type(link)]
"""
ANN = [(["User"], {"id": "ann", "email": "ann@shop.example"}, ["PLACED"])]


def window(db, name, **options):
    graph = db.create_graph(name, window=2, **options)
    graph.ingest([("ann", "tea"), ("bob", "jam")])
    return graph


def signs_up(db, name, shop):
    graph = window(db, name, plain_labels=True)
    shop("MERGE (u:User {id: 'ann'}) SET u.email = 'ann@shop.example' CREATE (u)-[:PLACED]->(:Order)")
    return graph


def test_the_shops_count_of_users_stays(db, name, shop):
    shop("CREATE (:User {id: 'ann'}), (:User {id: 'bob'})")
    window(db, name)
    assert shop("MATCH (u:User) RETURN count(u)") == [(2,)]


def test_the_shops_merge_finds_its_own_node_alone(db, name, shop):
    shop("CREATE (:User {id: 'ann'})")
    window(db, name)
    shop("MERGE (u:User {id: 'ann'}) CREATE (u)-[:PLACED]->(:Order)")
    assert shop("MATCH (o:Order) RETURN count(o)") == [(1,)]


def test_events_go_in_under_the_shops_constraint(db, name, shop):
    shop("CREATE CONSTRAINT shop_user FOR (u:User) REQUIRE u.id IS UNIQUE")
    window(db, name + "-before")
    shop("CREATE (:User {id: 'ann'})")
    assert window(db, name).stats().users == 2
    assert shop("MATCH (u:User) RETURN collect(u.id)") == [(["ann"],)]


def test_a_customer_outlives_her_clicks(db, name, shop):
    graph = signs_up(db, name, shop)
    graph.ingest([("cy", "tea"), ("dee", "jam")])
    assert (shop(CUSTOMERS), graph.verify().faults) == (ANN, [])


def test_a_customer_outlives_the_graph(db, name, shop):
    signs_up(db, name, shop)
    db.drop_graph(name)
    assert shop(CUSTOMERS) == ANN
    assert shop("MATCH (n {graph: $name}) RETURN n", name=name) == []


def test_a_case_keeps_its_link_when_the_community_grows(db, name, shop):
    graph = db.create_graph(name, window=100, plain_labels=True)
    graph.watch("w", None, k=1, sigma=0, step=1)
    graph.ingest(events_of(block("ann bob", "tea jam")))
    shop("MATCH (c:Community) CREATE (:Case {number: 7})-[:CONCERNS]->(c)")
    graph.ingest([("cy", "tea"), ("cy", "jam")])
    assert shop("MATCH (:Case)-[:CONCERNS]->(c) RETURN count(c)") == [(1,)]


def test_the_shops_names_and_titles_are_neither_changed_nor_read(db, name, shop):
    graph = db.create_graph(
        name, events_of(RING), items=[(item, "bank", "Ours") for item in "abc"], plain_labels=True
    )
    shop(
        "MATCH (u:User {id: 'ann'}), (v:Item {id: 'a'}) SET u.name = 'Ann', v.name = 'A', v.title = 'Theirs'"
    )
    graph.set_items([(item, "bank", "New") for item in "abc"])
    assert graph.query("bank", save="case").to_dict()["titles"] == dict.fromkeys("abc", "New")
    assert shop("MATCH (v:Item {id: 'b'}) RETURN v.name, v.title") == [("New", "New")]
    db.drop_graph(name)
    assert shop("MATCH (n:User|Item) RETURN properties(n) ORDER BY n.id") == [
        ({"id": "a", "name": "A", "title": "Theirs"},),
        ({"id": "ann", "name": "Ann"},),
    ]


def test_a_node_that_gains_a_relationship_as_it_goes_is_kept(db, name, shop, monkeypatch):
    """Neo4j lets another transaction join a relationship to a node that we have found untouched."""
    graph, tries = window(db, name, plain_labels=True), []
    shop("MATCH (u:User {id: 'ann'}) CREATE (u)-[:PLACED]->(:Order)")

    def too_early(operation):
        text = statement(operation)
        if operation != "own/sort_out":
            return text
        tries.append(text if tries else text.replace("(n)-[link]-()", "(n)-[link:!PLACED]-()"))
        return tries[-1]

    monkeypatch.setattr(connection, "statement", too_early)
    assert graph.ingest([("cy", "tea"), ("dee", "jam")]).applied == 2
    assert len(set(tries)) == 2  # The first commit failed.
    assert shop("MATCH (u)-[:PLACED]->() RETURN properties(u)") == [({"id": "ann"},)]


def test_a_killed_load_is_swept_around_what_others_added(db, name, shop, monkeypatch):
    def die(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(load.Draft, "publish", die)
        db.create_graph(name, events_of(RING), items=BANKS, plain_labels=True)
    shop("MERGE (u:User {id: 'ann'}) SET u.email = 'ann@shop.example' CREATE (u)-[:PLACED]->(:Order)")
    db.create_graph(name)
    assert shop(CUSTOMERS) == ANN
    assert shop("MATCH (u:CdsbnUser {graph: $name}) RETURN u", name=name) == []


def test_a_constraint_that_comes_later_gets_an_error_with_the_fix(db, name, shop):
    graph = window(db, name, plain_labels=True)
    shop("CREATE CONSTRAINT shop_user FOR (u:User) REQUIRE u.id IS UNIQUE")
    shop("CREATE (:User {id: 'cy'})")
    with pytest.raises(cdsbn.ServerError, match="cdsbn migrate --no-plain-labels"):
        graph.ingest([("cy", "tea")])
    db.migrate(name, plain_labels=False)
    assert graph.ingest([("cy", "tea")]).applied == 1
