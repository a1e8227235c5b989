"""A watch's past: what it held at a time, its changes by time, and the net of them."""

import csv
import io
import random
from datetime import UTC, datetime, timedelta

import pytest

import cdsbn_neo4j as cdsbn
from tests.support import plain

START = datetime(2026, 3, 1, tzinfo=UTC)


def day(number):
    return START + timedelta(days=number)


def on(number, users, items):
    return [(user, item, 2, day(number)) for user in users.split() for item in items.split()]


def held(groups):
    return sorted((one.id, one.users) for parts in groups.values() for one in parts)


def drift(seed, days=24):
    rng = random.Random(seed)
    for number in range(days):
        parts = rng.choices("ab", k=14)
        yield number, [(f"u{p}{rng.randrange(8)}", f"v{p}{rng.randrange(6)}", 1, day(number)) for p in parts]


@pytest.mark.parametrize(
    ("choose", "keep"), [("cover", "6d"), ("distinct", "6d"), ("cover", 5), ("distinct", None)]
)
def test_it_gives_what_it_held_at_any_time_that_it_keeps(db, name, cypher, choose, keep):
    graph, then = db.create_graph(name, on(0, "x y z", "p q r"), window="4d"), {}
    query = {"k": 2, "sigma": 1, "choose": choose}
    watch = graph.watch("w", None, keep=keep, step="1d", **query)
    for number, events in drift(1):
        graph.ingest(events)
        assert plain(watch.communities()) == plain(graph.query(**query))
        then[number] = sorted((one.id, one.users) for one in watch.communities())
    graph.export("backup")
    for one in (watch, db.restore("backup", f"{name}-copy").watch("w")):
        kept = []
        for number, groups in then.items():
            try:
                assert held(one.at(day(number + 0.5))) == groups
                kept.append(number)
            except cdsbn.ChangesGoneError:
                assert not kept
        assert kept[0] in {"6d": range(12, 18), 5: range(18, 24), None: [0]}[keep]
        assert plain(one.communities()) == plain(graph.query(**query))
    assert graph.verify().faults == []
    graph.erase("x")
    assert cypher("MATCH (c:CdsbnChange {graph: $g}) WHERE 'x' IN c.users RETURN c.seq", g=name) == []
    watch.remove()
    assert cypher("MATCH (c:CdsbnChange {graph: $g}) RETURN c.seq", g=name) == []


def test_a_log_that_format_2_trimmed_tells_only_what_it_knows(db, name, cypher):
    graph = db.create_graph(name, window="9d")
    watch = graph.watch("w", None, keep=3, step="1d")
    graph.ingest(
        on(0, "x y z", "p q r") + on(1, "a b c", "i j k") + on(2, "m n o", "s t u") + on(3, "e f g", "v w y")
    )
    graph.ingest(on(4, "d", "i j k") + on(5, "h", "i j k"))
    right = held(watch.at(day(4)))
    cypher("MATCH (c:CdsbnChange {graph: $g}) WHERE c.seq < 4 DELETE c", g=name)
    assert held(watch.at(day(4))) == right
    with pytest.raises(cdsbn.ChangesGoneError, match="earlier release"):
        watch.at(day(3))


def test_two_looks_at_one_moment_are_not_two_parts(db, name):
    graph = db.create_graph(name, window="9d")
    watch = graph.watch("w", None, step="1d")
    graph.ingest(on(0, "a b c", "i j k") + on(1, "d", "i j k"))
    graph.ingest(on(1, "e", "i j k"))
    watch.edit(k=1, center="a")
    graph.erase("d")
    assert [users for _, users in held(watch.at(day(1)))] == [["a", "b", "c", "e"]]


@pytest.fixture
def shop_days(db, name):
    """With a window of three days, so that what is not repeated is gone by day 4."""
    graph = db.create_graph(name, items=[("i", "x", "Tea")], window="3d")
    graph.watch("w", None, step="1d", choose="distinct")
    graph.watch("other", None, step="1d", k=9)
    steady = "s1 s2 s3", "s t u"
    graph.ingest(
        [
            *on(0, "a b c", "i j k"),
            *on(0, "d e f g h l", "d1 d2 d3"),
            *on(0, "m n o", "m1 m2 m3"),
            *on(0, "p q r", "p1 p2 p3"),
            *on(0, "v w x", "v1 v2 v3"),
            *on(0, *steady),
            *on(1, "y1 y2 y3", "y z y0"),
            *on(2, *steady),
            *on(2, "a b cy", "i j k"),
            *on(3, "d e f", "e1 e2 e3"),
            *on(3, "g h l", "g1 g2 g3"),
            *on(3, "m n o p q r", "n1 n2 n3"),
            *on(4, "new1 new2 new3", "w1 w2 w3"),
        ]
    )
    return graph


def test_the_net_has_one_line_for_each_track_that_differs(shop_days):
    net = shop_days.watch("w").changes(day(0), day(4), net=True)
    assert len({one.track for one in net}) == len(net)
    assert sorted((" ".join(one.community.users), one.kind, one.joined, one.left) for one in net) == [
        ("a b cy", "changed", ["cy"], ["c"]),
        ("d e f", "split", [], ["g", "h", "l"]),
        ("g h l", "split", [], []),
        ("m n o p q r", "merged", ["p", "q", "r"], []),
        ("new1 new2 new3", "appeared", [], []),
        ("p q r", "merged", [], []),
        ("v w x", "vanished", [], []),
        ("y1 y2 y3", "came and went", [], []),
    ]
    assert shop_days.watch("w").changes("4d", net=True) == net


def test_changes_by_time_and_of_several_watches(shop_days, cli):
    graph, watch = shop_days, shop_days.watch("w")
    assert (
        watch.changes(day(1), "2026-03-04")
        == [one for one in watch.changes() if day(1) < one.time <= day(3)]
        != []
    )
    both = graph.changes(since=day(0))
    assert {one.watch for one in both} == {"w", "other"}
    assert [one.time for one in both] == sorted(one.time for one in both)
    assert {"watch", "community", "joined", "left"} <= set(both.to_pandas())
    rows = list(
        csv.DictReader(
            io.StringIO(
                cli("watch", "changes", "--since", "2026-03-01", "--format", "csv", "--graph", graph.name).out
            )
        )
    )
    assert [(row["watch"], row["joined"]) for row in rows] == [
        (one.watch, "|".join(one.joined)) for one in both
    ]
    assert (
        "on Tea, j +1; joined: cy"
        in cli("watch", "changes", "w", "--net", "--since", "4d", "--graph", graph.name).out
    )
    past = cli(
        "watch", "show", "w", "--at", "2026-03-01 12:00", "--format", "json", "--graph", graph.name
    ).json
    assert (len(past["communities"]), past["titles"]) == (6, {"i": "Tea"})
    for bad in (
        ["--since", "3"],
        ["--since", "soon"],
        ["--since", "1d", "--until", "2d"],
        ["--follow"],
        ["nope"],
    ):
        assert cli("watch", "changes", *bad, "--graph", graph.name).code == 2


def test_a_tracks_size_over_time(shop_days):
    changes = shop_days.watch("w").changes()
    track = next(one.track for one in changes if "a" in one.community.users)
    assert changes.sizes(track)["users"].to_dict() == {day(0): 3, day(2): 4, day(3): 3}
    gone = next(one.track for one in changes if one.kind == "vanished")
    assert changes.sizes(gone).iloc[-1].tolist() == [0, 0]


def test_a_watch_of_rings_has_a_past_too(db, name):
    clicks = cdsbn.generate_clickstream(ring_duration=900)
    graph = db.create_graph(name, window="5m")
    watch = graph.watch("w", rings=True, keep="1d")
    graph.ingest(clicks.events)
    [[ring]] = watch.at("2026-01-01T00:10").values()
    assert set(ring.users) <= set(clicks.rings[0].users)
    assert ring.bits > 7
    assert [one.kind for one in watch.changes(net=True)][:2] == ["came and went"] * 2
    assert watch.status()["keep"] == "1d"


def test_a_graph_with_no_times_says_so(db, name):
    graph = db.create_graph(name, window=100)
    watch = graph.watch("w", None, keep="1d")
    graph.ingest([event[:2] for event in on(0, "a b c", "i j k")])
    assert [one.kind for one in watch.changes(net=True)] == ["appeared"]
    with pytest.raises(cdsbn.InputError, match="no times"):
        watch.at("2026-01-01")


def test_a_stored_watch_keeps_its_options_and_an_edit_changes_the_choice(db, name):
    graph = db.create_graph(name, items={"a": "x"})
    graph.watch("old", "x", max_overlap=0.5)
    watch = graph.watch("old", "x")
    assert (watch.query.choose, watch.query.max_overlap, graph.watch("new", "x").query.choose) == (
        "all",
        0.5,
        "cover",
    )
    for edit, right in [
        ({"choose": "distinct"}, ("distinct", None, 1)),
        ({"k": 2}, ("distinct", None, 1)),
        ({"choose": None}, ("cover", None, 2)),
        ({"max_overlap": 0.2}, ("all", 0.2, 2)),
    ]:
        watch.edit(**edit)
        assert (watch.query.choose, watch.query.max_overlap, watch.query.r) == right
