"""An item that only events described goes with its last edge, and takes its keywords and title with it."""

import gzip
import json
import random
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import schema
from tests.support import plain, summed, write_csv

T = 1_700_000_000


def after_each(events, window, listed):
    """By the definition: after each event, the edges, and the keywords of the items."""
    live, words = [], {item: list(own) for item, own in listed.items()}

    def expire(holds):
        live[:] = [(number, event) for number, event in live if holds(number, event[3])]
        for item in set(words) - {event[1] for _, event in live} - set(listed):
            del words[item]

    for now, event in enumerate(events):
        if isinstance(window, str):
            expire(lambda _, time, clock=event[3]: time > clock - int(window[:-1]))
        live.append((now, event))
        if event[4]:
            words[event[1]] = list(dict.fromkeys([*words.get(event[1], []), event[4]]))
        if isinstance(window, int):
            expire(lambda number, _, now=now: number > now - window)
        yield [(*edge, weight) for edge, weight in summed(event for _, event in live).items()], dict(words)


def stream(seed):
    rng, time, events = random.Random(seed), T, []
    for _ in range(90):
        time += rng.choice([1, 1, 1, 2])
        word = rng.choice(["a", "a", "b", "c", ""])
        events.append((f"u{rng.randrange(3)}", f"v{min(rng.randrange(6), rng.randrange(6))}", 1, time, word))
    return events, [9, "11s"][seed % 2], {"v5": ["c"]} if seed % 3 else {}


def logged(name, events):
    return write_csv(Path(name), "user,item,weight,time,keywords", events)


def ids(edges, words):
    found = cdsbn.find_communities(edges, "b", items={"none": ["b"], **words}, k=1, sigma=0)
    return {one.id for one in found}


OPTIONS = {"k": 1, "sigma": 0, "max_overlap": 1}


@pytest.mark.parametrize("seed", range(12))
def test_a_replay_and_a_moment_forget_as_the_definition_does(seed):
    events, window, listed = stream(seed)
    path, states = logged("log.csv", events), list(after_each(events, window, listed))
    items = listed or None
    for size in (1, 7, None):
        played = cdsbn.replay(path, "b", window=window, items=items, step=1, batch_size=size, **OPTIONS)
        held, changes = {}, list(played)
        for number, state in enumerate(states, 1):
            while changes and changes[0].event <= number:
                change = changes.pop(0)
                held[change.track] = None if change.kind == "vanished" else change.community.id
            assert set(held.values()) - {None} == ids(*state)
    for at in range(20, 90, 3):
        found = cdsbn.find_communities(path, "b", window=window, at=events[at][3], items=items, **OPTIONS)
        assert {one.id for one in found} == ids(*states[at])


@pytest.mark.parametrize("seed", range(6))
def test_a_stored_graph_forgets_as_the_definition_does(db, name, cypher, seed):
    events, window, listed = stream(seed)
    states = list(after_each(events, window, listed))
    graph = db.create_graph(name, items=listed or None, window=window)
    watch, snapshot = graph.watch("w", "b", **OPTIONS), graph.snapshot()
    for end in range(15, 91, 15):
        graph.ingest(logged(f"{end}.csv", events[end - 15 : end]), batch_size=[1, 4, 100][seed // 2])
        edges, words = states[end - 1]
        stored = cypher("MATCH (v:CdsbnItem {graph: $g}) RETURN v.id, v.keywords", g=name)
        assert dict(stored) == {edge[1]: [] for edge in edges} | words
        assert {one.id for one in watch.communities()} == ids(edges, words)
        snapshot.refresh()
        assert plain(snapshot.query("b", **OPTIONS)) == plain(graph.query("b", **OPTIONS))
        assert graph.verify().faults == []


def items_of(cypher, name):
    return {item for (item,) in cypher("MATCH (v:CdsbnItem {graph: $g}) RETURN v.id", g=name)}


@pytest.mark.parametrize("way", ["expire", "erase", "retract", "window", "restore"])
def test_however_the_last_edge_goes(db, name, cypher, way):
    graph = db.create_graph(
        name,
        items=write_csv(Path("items.csv"), "item,keywords,title", [("x", "", "X"), ("y", "k", "")]),
        window="1h",
    )
    rows = [("ann", item, T, "secret", "Secret") for item in ("x", "y", "z")]
    graph.ingest(log := write_csv(Path("log.csv"), "user,item,time,keywords,title", rows), advance_to=T + 60)
    if way == "restore":
        graph.export("backup.gz")
        graph = db.restore("backup.gz", name=name, replace=True)
    {
        "erase": lambda: graph.erase(users="ann"),
        "retract": lambda: graph.retract(log),
        "window": lambda: graph.set_window("1s", force=True),
    }.get(way, lambda: graph.ingest(advance_to=T + 3600))()
    assert (items_of(cypher, name), graph.verify().faults) == ({"x", "y"}, [])


def test_an_item_with_only_a_title_outlasts_its_edges(db, name, cypher):
    items = write_csv(Path("items.csv"), "item,keywords,title", [("x", "", "X"), ("y", "k", "")])
    graph = db.create_graph(name, items=items, window=1)
    graph.ingest([("ann", "x"), ("ann", "other")], batch_size=1)
    assert cypher("MATCH (v:CdsbnItem {graph: $g, id: 'x'}) RETURN v.title", g=name) == [("X",)]


def test_an_item_that_an_items_file_describes_later_stays(db, name, cypher):
    graph = db.create_graph(name, window="1h")
    graph.ingest(logged("log.csv", [("ann", item, 1, T, "k") for item in "xy"]))
    graph.set_items({"x": ["k"]})
    graph.ingest(advance_to=T + 3600)
    assert items_of(cypher, name) == {"x"}


def test_an_event_with_a_keyword_is_not_counted_as_without_one(db, name):
    graph = db.create_graph(name, window=1)
    graph.ingest(
        logged("log.csv", [("ann", "x", 1, T, "k"), ("ann", "y", 1, T, ""), ("ann", "z", 1, T, "k")])
    )
    assert db.status(name).graphs[0]["without_keyword"] == 1


@pytest.mark.parametrize("stored_as", ["graph", "export"])
def test_the_paths_that_format_2_stored_go_too(db, name, cypher, stored_as):
    """It kept the items that events described just as those of an items file are kept now."""
    items = {
        "/reset/TOKEN": ["reset", "200"],
        "/a": ["/", "404", "200"],
        "/shop/tea": ["drinks"],
        "tea": ["200"],
    }
    graph = db.create_graph(name, items=items, window="1h")
    graph.ingest([("ann", "/a", 1, T)])
    if stored_as == "graph":
        schema.to_format3(db._connection, lambda stored: None)
    else:
        graph.export("backup.gz")
        _, *lines = gzip.decompress(Path("backup.gz").read_bytes()).splitlines()
        records = [
            (kind, [row[:3] for row in data] if kind == "items" else data)
            for kind, data in map(json.loads, lines)
        ]
        old = [{"product": "cdsbn-neo4j", "format": 2}, *records]
        Path("old.gz").write_bytes(gzip.compress("\n".join(map(json.dumps, old)).encode()))
        graph = db.restore("old.gz", name=name, replace=True)
    assert items_of(cypher, name) == {"/a", "/shop/tea", "tea"}
    graph.ingest(advance_to=T + 3600)
    assert (items_of(cypher, name), graph.verify().faults) == ({"/shop/tea", "tea"}, [])
