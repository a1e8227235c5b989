"""Each kind of wrong value is found, and repaired."""

import pytest

from tests.definition import events_of
from tests.internals import Layout
from tests.support import BANKS, RING, block, plain

ANN = "MATCH (u:CdsbnUser {graph: $g, id: 'ann'})"


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (f"{ANN}-[e:USED]->() SET e.ub_sup = 99", "ub_sup is 99"),
        (f"{ANN}-[e:USED]->() REMOVE e.ub_sup", "ub_sup is"),
        (f"{ANN}-[p:PAIR]-() SET p.X = p.X + 1", "is wrong"),
        (f"{ANN}-[p:PAIR]-() DELETE p", "is missing"),
        (f"{ANN} SET u.ub_score = 1", "too low"),
        (f"{ANN} SET u.bv = []", "too low"),
        (f"{ANN}<-[link:CHILD]-() DELETE link", "0 leaves"),
        ("MATCH (s:SynNode {graph: $g}) SET s.ub_sup = 0", "too low"),
        ("MATCH (v:CdsbnItem {graph: $g, id: 'a'}) SET v.bv = [1]", "bv is"),
        ("MATCH (v:CdsbnItem {graph: $g, id: 'a'}) SET v.hub = true", "counted"),
        ("MATCH (v:CdsbnItem {graph: $g, id: 'a'}) REMOVE v.hub", "hub is"),
        ("MATCH (:CdsbnItem {graph: $g, id: 'a'})-[link:HAS_KEYWORD]->() DELETE link", "keyword nodes"),
        ("MATCH (c:CdsbnCommunity {graph: $g}) DETACH DELETE c", "watch 'rings'"),
    ],
)
def test_damage(db, name, cypher, damage, fault):
    db._layout = Layout(fanout=4)
    graph = db.create_graph(name, events_of(RING), items=BANKS, window=5)
    watch = graph.watch("rings", "bank")
    graph.ingest(events_of(block("di ed flo", "d")))
    before, stats = plain(graph.query("bank")), graph.stats()
    cypher(damage, g=name)
    found = graph.verify()
    assert not found.ok
    assert any(fault in line for line in found.faults)
    assert graph.verify(repair=True).repaired
    assert (graph.verify().faults, graph.stats()) == ([], stats)
    assert plain(graph.query("bank")) == plain(watch.communities()) == before
    assert graph.ingest([("x", "y")] * 5).expired == 3
