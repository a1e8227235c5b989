"""From format 1 to today's."""

import random
from itertools import count, pairwise

import pytest

import cdsbn_neo4j as cdsbn
from tests import definition, format1
from tests.internals import Connection, Layout, paging, schema
from tests.support import BANKS, RING

NODES = "MATCH (n {graph: $g}) RETURN labels(n), n {.*, version: null}, COUNT { (n)-[{cdsbn: true}]->() }"
OLD_INDEXES = "SHOW INDEXES YIELD labelsOrTypes WHERE labelsOrTypes IN [['User'], ['Item']] RETURN *"


@pytest.fixture
def graph(db, name, shop):
    db._layout = Layout(fanout=4)
    items = [(f"v{n}", "bank", f"Bank {n}") for n in range(5)]
    graph = db.create_graph(name, items=items, window=25, plain_labels=True)
    graph.watch("w", "bank", k=1, sigma=1, step=5)
    graph.ingest(definition.events_of(definition.random_graph(random.Random(1), 10, 8, 0.6)))
    graph.query(k=1, sigma=1, save="case")
    shop("MATCH (commit:CdsbnCommit {graph: $g}) DETACH DELETE commit", g=name)  # Format 1 has no journal.
    yield graph
    db.migrate()


def stored(cypher, name):
    rows = cypher(NODES, g=name)
    return sorted(repr((sorted(labels), sorted(values.items()), links)) for labels, values, links in rows)


def test_however_often_it_is_killed_it_ends_as_if_written_today(db, graph, shop, monkeypatch):
    before, transaction, marked = stored(shop, graph.name), Connection.transaction, []
    format1.go_back(shop, graph.name, indexes=True)
    monkeypatch.setattr(paging, "PAGE", 4)
    monkeypatch.setattr(schema, "_MOST_MARKED", 15)

    def killed_after(transactions):
        def begin(connection):
            marked.append(
                shop("MATCH ({graph: $g})-[r {cdsbn: true}]->() RETURN count(r)", g=graph.name)[0][0]
            )
            if next(begun) == transactions:
                raise KeyboardInterrupt
            return transaction(connection)

        begun = count()
        return begin

    for transactions in (1, 2, 5, 9):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Connection, "transaction", killed_after(transactions))
            db.migrate()
        assert shop("MATCH (s:CdsbnSchema) RETURN s.format") == [(1,)]
    assert 0 < max(later - earlier for earlier, later in pairwise(marked)) <= 15
    assert db.migrate() == 3
    assert (stored(shop, graph.name), graph.verify().faults, shop(OLD_INDEXES)) == (before, [], [])


def test_relationships_between_pages_are_found_in_one_run(db, graph, shop, monkeypatch):
    before = stored(shop, graph.name)
    format1.go_back(shop, graph.name)
    monkeypatch.setattr(paging, "PAGE", 2)
    db.migrate()
    assert stored(shop, graph.name) == before


def test_it_says_what_it_does_and_leaves_others_data_alone(cli, db, graph, shop):
    stats = graph.stats()
    format1.go_back(shop, graph.name)
    shop(
        """MATCH (u:User {graph: $g})-[:USED]->(v) WITH u, v LIMIT 1
           CREATE (:User {id: u.id, graph: $g})-[:USED {weight: 1, counted: 1}]->(v),
                  (u)-[:USED {weight: 5}]->(v), (u)-[:CHILD]->(u), (u)-[:MEMBER]->(:Community)
           SET u.name = 'Ann'""",
        g=graph.name,
    )
    assert f"Converting graph '{graph.name}', which has {stats.edges} edges." in cli("graphs").err
    assert (graph.stats(), graph.verify().faults) == (stats, [])
    db.drop_graph(graph.name)
    links = shop("MATCH (u:User)-[link]->() RETURN u.name, type(link), link.weight")
    assert set(links) == {
        ("Ann", "USED", 5),
        ("Ann", "CHILD", None),
        ("Ann", "MEMBER", None),
        (None, "USED", 1),
    }


def test_a_graph_that_an_old_process_made_afterwards_is_refused(db, graph, shop):
    format1.go_back(shop, graph.name)
    shop("MATCH (s:CdsbnSchema) SET s.format = 3")
    with pytest.raises(cdsbn.ServerError, match="older release after the upgrade"):
        graph.stats()
    shop("MATCH (s:CdsbnSchema) SET s.format = 1")


def test_what_a_killed_load_left_in_format_1_is_still_swept(db, name, shop):
    db.create_graph(name, definition.events_of(RING), items=BANKS, plain_labels=True)
    format1.go_back(shop, name)
    shop("MATCH (g:CdsbnGraph {live: $g}) REMOVE g.live", g=name)
    db.migrate()
    assert db.drop_graph(name)
    assert shop("MATCH (n) WHERE n.graph = $g OR n:User OR n:Item RETURN n", g=name) == []
