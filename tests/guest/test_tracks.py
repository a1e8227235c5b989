"""A track's node lasts while its communities come and go."""

from datetime import UTC, datetime

import pytest

from tests.definition import events_of
from tests.support import block

TRACKS = """
MATCH (t:CdsbnTrack {graph: $g, watch: 'w'})
RETURN t.track, t.open, t.appeared, t.vanished, [(t)-[:NOW]->(c:CdsbnCommunity) | c.users] ORDER BY t.track
"""
CASE = "MATCH (:Case)-[:CONCERNS]->(t) RETURN t.track, t.open, COUNT { (t)-[:NOW]->() }"


def minute(n):
    return datetime(2026, 1, 1, 9, n, tzinfo=UTC)


def at(n, users):
    return [(*event, minute(n)) for event in events_of(block(users, [f"{users[0]}1", f"{users[0]}2"]))]


@pytest.fixture
def graph(db, name, shop):
    graph = db.create_graph(name, window="10m")
    graph.watch("w", None, k=1, sigma=0, step="1m", keep=6)
    graph.ingest(at(0, "ann bob"))
    shop("MATCH (t:CdsbnTrack {graph: $g}) CREATE (:Case)-[:CONCERNS]->(t)", g=name)
    return graph


def test_it_says_when_it_appeared_what_it_holds_and_when_it_vanished(graph, shop):
    assert shop(TRACKS, g=graph.name) == [("t1", True, minute(0), None, [["ann", "bob"]])]
    graph.ingest(at(0, "ann cy"))
    assert shop(TRACKS, g=graph.name) == [("t1", True, minute(0), None, [["ann", "bob", "cy"]])]
    graph.ingest(at(15, "di ed"), advance_to=minute(30))
    assert shop(TRACKS, g=graph.name) == [
        ("t1", False, minute(0), minute(10), []),
        ("t2", False, minute(15), minute(25), []),
    ]
    assert shop(CASE) == [("t1", False, 0)]


@pytest.mark.parametrize("batch_size", [4, 1000])
def test_an_ended_one_goes_with_its_last_change_unless_a_case_hangs_on_it(graph, shop, batch_size):
    events = [
        (user, item, 1, time.replace(hour=10 + n)) for n in range(8) for user, item, _, time in at(0, "di ed")
    ]
    graph.ingest(events, batch_size=batch_size)
    logged = {change.track for change in graph.watch("w").changes()}
    assert {row[0] for row in shop(TRACKS, g=graph.name)} == logged | {"t1"} == {"t1", "t6", "t7", "t8", "t9"}
    assert shop(CASE) == [("t1", False, 0)]


def test_a_repair_keeps_the_node_and_an_export_copies_it(db, graph, shop):
    graph.ingest(at(5, "di ed"), advance_to=minute(12))
    shop("MATCH (t:CdsbnTrack {graph: $g, track: 't2'}) CREATE (:Case)-[:CONCERNS]->(t)", g=graph.name)
    before = shop(TRACKS, g=graph.name)
    shop("MATCH (g:CdsbnGraph {live: $g}) SET g.edges = 0", g=graph.name)
    assert graph.verify(repair=True).repaired
    assert sorted(shop(CASE)) == [("t1", False, 0), ("t2", True, 1)]
    graph.export("backup")
    copy = db.restore("backup", graph.name + "2")
    assert shop(TRACKS, g=graph.name) == shop(TRACKS, g=copy.name) == before
    db.drop_graph(graph.name)
    assert (shop(TRACKS, g=graph.name), shop(TRACKS, g=copy.name)) == ([], before)
