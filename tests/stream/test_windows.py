"""Time as it really arrives."""

import random
import time
from datetime import UTC, datetime

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import Layout
from tests.support import BANKS

T = 1_700_000_000


def test_a_duration_window_is_open_at_its_old_end(db, name):
    graph = db.create_graph(name, [("base", "a")], window="10s")
    graph.ingest([("u", "a", 1, T), ("v", "a", 1, T + 1)])
    assert graph.ingest(advance_to=T + 9).expired == 0
    assert graph.ingest(advance_to=T + 10).expired == 1
    assert graph.ingest(advance_to=T).expired == 0
    assert (graph.stats().users, graph.stats().clock) == (2, datetime.fromtimestamp(T + 10, UTC))
    assert (graph.ingest(advance_to="now").expired, graph.stats().users) == (1, 1)


def test_events_out_of_order_count_and_late_ones_are_reported(db, name):
    graph = db.create_graph(name, window="10s")
    summary = graph.ingest([("u", "a", 1, T + 20), ("v", "a", 2, T + 11), ("w", "a", 4, T + 10)])
    assert (summary.applied, summary.late, graph.stats().total_weight) == (2, 1, 3)
    assert (graph.ingest(advance_to=T + 21).expired, graph.stats().total_weight) == (1, 1)


def test_an_event_far_in_the_future_is_a_bad_row(db, name, tmp_path):
    graph, now = db.create_graph(name, window="5m"), int(time.time())
    events = [("u", "a", 1, now), ("v", "a", 1, now + 86_400), ("w", "a", 1, now)]
    with pytest.raises(cdsbn.InputError, match="future"):
        graph.ingest(events)
    before = graph.stats().total_weight
    summary = graph.ingest(events, on_error="skip", rejects_file=tmp_path / "bad.csv")
    assert (summary.bad_rows, summary.expired, graph.stats().total_weight) == (1, 0, before + 2)


def test_a_duration_window_needs_times(db, name):
    with pytest.raises(cdsbn.InputError, match="time"):
        db.create_graph(name, window="5m").ingest([("u", "a")])


def test_a_graph_that_starts_empty_stays_bounded_and_balanced(db, name, cypher):
    db._layout = Layout(fanout=4)
    graph, sizes = db.create_graph(name, items=BANKS, window=60), []
    for turn in range(6):
        graph.ingest(
            [(f"u{turn}-{n // 2}", "ab"[n % 2] if n % 3 else f"v{turn}-{n}") for n in range(240)],
            batch_size=25,
        )
        sizes.append(cypher("MATCH (n:!CdsbnCommit {graph: $g}) RETURN count(n)", g=name)[0][0])
        assert (graph.verify().faults, graph.stats().users) == ([], 30)
    assert max(sizes) < 120
    assert cypher("MATCH (s:SynNode {graph: $g}) RETURN max(s.level)", g=name)[0][0] <= 6


def test_users_who_stay_do_not_each_keep_a_leaf(db, name, cypher):
    db._layout = Layout(fanout=8)
    graph, regulars = db.create_graph(name, items=dict.fromkeys(range(100), "bank"), window=100), []
    for turn in range(30):
        regulars.append(f"regular-{turn}")
        users = regulars + [f"visitor-{turn}-{n}" for n in range(100 - len(regulars))]
        graph.ingest([(user, item) for item, user in enumerate(random.Random(turn).sample(users, 100))])
    leaves = "MATCH (s:SynNode {graph: $g, level: 1}) RETURN min(COUNT { (s)-[:CHILD]->() })"
    assert (cypher(leaves, g=name)[0][0] > 2, graph.verify().faults) == (True, [])


def test_an_item_becomes_a_hub_and_stops_being_one(db, name):
    graph = db.create_graph(name, items=BANKS, window=20, hub_limit=8)
    graph.ingest([(f"u{n}", item) for n in range(8) for item in "ab"])
    assert (graph.stats().hubs, graph.stats().pairs) == (0, 28)
    graph.ingest([("u8", "a"), ("u8", "b")])
    assert (graph.stats().hubs, graph.stats().pairs, len(graph.query("bank", sigma=1)[0].users)) == (2, 0, 9)
    graph.ingest([("x", "y")] * 14)
    assert (graph.stats().hubs, graph.stats().pairs, graph.verify().faults) == (0, 3, [])


@pytest.mark.parametrize("early, late", [("u1", "u2"), ("u2", "u1")])
def test_a_pair_counts_once_when_its_new_wedge_is_on_a_new_hub(db, name, early, late):
    """Only the user who was on the item before it became a hub has an edge there that the bounds counted."""
    base = [("u1", "a"), ("u2", "a"), (early, "b"), (early, "hub"), ("x", "hub"), ("y", "hub")]
    graph = db.create_graph(name, base, items={item: ["bank"] for item in ("a", "b", "hub")}, hub_limit=3)
    graph.ingest([(late, "b"), (late, "hub")])
    assert (graph.stats().hubs, graph.stats().pairs, graph.verify().faults) == (1, 1, [])


def test_keywords_may_come_with_the_events(db, name):
    graph = db.create_graph(name, window=100)
    watch = graph.watch("rings", "bank")
    graph.ingest({"user": u, "item": v, "weight": 2, "tags": "bank|x"} for u in "pqr" for v in "abc")
    assert ([one.users for one in watch.communities()], graph.verify().faults) == ([["p", "q", "r"]], [])
