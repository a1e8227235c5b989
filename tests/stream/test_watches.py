"""What a watch reports, and keeps."""

import random
from itertools import islice

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of, random_graph
from tests.internals import peeling
from tests.support import BANKS, RING, block, plain, summed

NOISE = [("someone", "elsewhere", 1)]
T = 1_700_000_000


def story(watch, since=None):
    return [(change.kind, change.track, change.event) for change in watch.changes(since)]


def test_p9_a_ring_that_lives_inside_one_batch(db, name):
    graph = db.create_graph(name, items=BANKS, window=20)
    every, tenth = graph.watch("every", "bank", step=1), graph.watch("tenth", "bank")
    assert graph.ingest(events_of(RING) + NOISE * 40).changes == {"every": 2, "tenth": 2}
    assert story(every) == [("appeared", "t1", 9), ("vanished", "t1", 21)]
    assert story(tenth) == [("appeared", "t1", 10), ("vanished", "t1", 22)]
    assert (every.changes()[1].community.users, list(every.communities())) == (["ann", "bob", "cy"], [])


def test_p9_a_ring_that_lives_between_two_events(db, name):
    graph = db.create_graph(name, items=BANKS, window="100s")
    watch = graph.watch("rings", "bank")
    graph.ingest([(*event, T + 1) for event in events_of(RING)] + [(*NOISE[0], T + 5000)])
    assert [(c.kind, c.time.timestamp()) for c in watch.changes()] == [
        ("appeared", T + 10),
        ("vanished", T + 110),
    ]


@pytest.mark.parametrize("batch_size", [1, 13, 1000])
def test_p9_the_changes_give_the_answer_after_every_event(db, name, batch_size):
    rng = random.Random(5)
    events = [(f"u{rng.randrange(6)}", rng.choice("abcde"), rng.randint(1, 2)) for _ in range(90)]
    graph = db.create_graph(name, items=BANKS, window=25)
    watch = graph.watch("rings", "bank", k=2, step=1, max_overlap=1)
    graph.ingest(events, batch_size=batch_size)
    changes, tracks = watch.changes(), {}
    assert len(changes) > 30
    for count in range(1, len(events) + 1):
        for change in (change for change in changes if change.event == count):
            tracks[change.track] = change.kind != "vanished" and change.community.id
        window = events_of(summed(events[max(count - 25, 0) : count]))
        right = cdsbn.find_communities(window, "bank", items=BANKS, k=2)
        assert set(tracks.values()) - {False} == {one.id for one in right}


def test_a_track_lasts_while_its_community_grows_and_follows_keywords(db, name):
    graph = db.create_graph(name, events_of(RING), items=BANKS)
    watch = graph.watch("rings", "bank")
    graph.ingest(events_of(block("di", "a b c")))
    graph.ingest(events_of(block("x y z", "d e f")))
    graph.ingest([("ann", "a", 50)])
    assert graph.set_items({"a": ["other"], "b": [], "c": ["bank"]}) == 2
    assert story(watch) == [
        ("appeared", "t1", 0),
        ("changed", "t1", 3),
        ("appeared", "t2", 12),
        ("vanished", "t1", 13),
    ]
    assert story(watch, since=3) == story(watch)[3:]
    assert list(islice(watch.follow(1), 3)) == watch.changes(1)


def test_a_reader_is_told_of_changes_that_are_gone(db, name, cypher):
    graph = db.create_graph(name, items=BANKS, window=9)
    watch = graph.watch("rings", "bank", step=1, keep=3)
    graph.ingest((events_of(RING) + NOISE * 9) * 4, batch_size=20)
    assert (
        [change.seq for change in watch.changes()] == [change.seq for change in watch.changes(5)] == [6, 7, 8]
    )
    assert cypher("MATCH (c:CdsbnChange {graph: $g}) RETURN count(c)", g=name) == [
        (4,)
    ]  # And the one before.
    with pytest.raises(cdsbn.ChangesGoneError, match=r"Changes 5 to 5 .* since=5"):
        watch.changes(since=4)
    with pytest.raises(cdsbn.InputError, match="latest is 8"):
        watch.changes(since=9)


def test_adding_again_is_harmless_and_removing_leaves_nothing(db, name, cypher):
    graph = db.create_graph(name, events_of(RING), items=BANKS)
    count = "MATCH (n {graph: $g}) RETURN count(n)"
    before = cypher(count, g=name)
    graph.watch("rings", "bank")
    watch = graph.watch("rings", "bank")
    assert story(watch) == [("appeared", "t1", 0)]
    with pytest.raises(cdsbn.InputError, match="is taken"):
        graph.watch("rings", "bank", k=2)
    with pytest.raises(cdsbn.InputError, match="is taken"):
        graph.query("bank", save="rings")
    watch.remove()
    assert cypher(count, g=name) == before
    with pytest.raises(cdsbn.NotFoundError):
        graph.watch("rings")


def test_a_watch_added_while_a_job_runs_is_picked_up(db, name):
    graph = db.create_graph(name, items=BANKS, window=50)

    def events():
        yield from NOISE * 5000
        db.graph(name).watch("late", "bank")
        yield from events_of(RING)

    graph.ingest(events(), batch_size=500)
    assert plain(graph.watch("late").communities()) == plain(graph.query("bank")) != []


def test_an_overloaded_watch_says_so_and_recovers(db, name, monkeypatch):
    monkeypatch.setattr(peeling, "WATCH", peeling.Budget(500, 1e9, 1e9))
    dense = random_graph(random.Random(0), 30, 8, 0.7)
    graph = db.create_graph(name, events_of(RING), items=BANKS | {v: ["bank"] for _, v in dense}, window=200)
    watch = graph.watch("rings", "bank", step=1000)
    assert graph.ingest(events_of(dense)).applied == len(dense)
    assert "out of reach" in watch.status()["overloaded"]
    assert "Raise k" in watch.changes()[-1].message
    graph.ingest(NOISE * 200)
    assert [change.kind for change in watch.changes()] == ["appeared", "overloaded", "recovered"]
    assert (watch.status()["overloaded"], graph.verify().faults) == (None, [])


def test_a_saved_query_outlives_its_edges(db, name):
    graph = db.create_graph(name, items=BANKS, window=9)
    graph.ingest(events_of(RING))
    found = plain(graph.query("bank", save="case"))
    graph.ingest(NOISE * 9)
    saved = graph.saved_queries()["case"]
    assert (plain(saved.communities()), graph.stats().users, graph.verify().faults) == (found, 1, [])
    graph.ingest(events_of(RING)[:3])
    saved.remove()
    assert (graph.saved_queries(), graph.stats().users, graph.verify().faults) == ({}, 2, [])


def test_a_dense_query_saves_a_bounded_part(db, name):
    graph = {edge: 2 for n in range(120) for edge in block([f"a{n}", f"b{n}"], [f"x{n}", f"y{n}"])}
    stored = db.create_graph(name, events_of(graph), items={item: ["x"] for _, item in graph})
    result = stored.query("x", k=1, save="many")
    assert (len(result), plain(stored.saved_queries()["many"].communities())) == (120, plain(result[:100]))
