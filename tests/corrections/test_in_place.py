"""Changing a window or a watch without starting again."""

from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.alerts.support import group

START = 1_767_225_600
CROWD = [(f"n{n}", f"m{n}") for n in range(300)]


def test_a_longer_window_brings_nothing_back_and_says_when_it_is_complete(db, name, cli):
    graph = db.create_graph(name, window="1h")
    graph.ingest([("u", minute, 1, START + 60 * minute) for minute in range(0, 121, 10)])
    code, _, err = cli("window", "30m", "--graph", name)
    assert (code, "3 events" in err, "--force" in err) == (2, True, True)
    assert (graph.stats().edges, str(graph.stats().window), graph.verify().faults) == (6, "1h", [])
    assert (graph.set_window("30m", force=True).events, graph.stats().edges) == (3, 3)
    assert graph.set_window("1h").complete_from == "2026-01-01T02:30:00Z"
    said = cli("window", "2h", "--graph", name).out
    assert "after 2026-01-01T01:30:00Z, and is complete once the clock reaches 2026-01-01T03:30:00Z" in said
    graph.ingest(advance_to=START + 60 * 225)
    assert (graph.stats().edges, graph.verify().faults, graph.set_window("2h").complete_from) == (2, [], None)
    assert cli("window", "500", "--graph", name).code == 2


def test_a_window_of_events(db, name):
    graph = db.create_graph(name, window=5)
    graph.ingest([("u", n) for n in range(3)])
    assert graph.set_window(9).complete_from is None
    graph.ingest([("u", n) for n in range(9)])
    assert graph.set_window(20).message.endswith("It is complete after 11 more events.")


def test_an_edit_keeps_tracks_numbers_and_destinations_and_reads_lists_again(db, name, cli, receiver):
    graph, on = db.create_graph(name, CROWD + group(1) + group(2) + group(3), window="1h"), ("--graph", name)
    Path("ours.txt").write_text("u3-*\n")
    assert (
        cli(
            "watch", "add", "w", "--rings", "--ignore-users", "ours.txt", "--step", "1m", "--keep", 50, *on
        ).code
        == 0
    )
    watch = graph.watch("w")
    assert watch.notify(receiver.url, since=0).sent == 2
    tracks = {ring.users[0]: ring.track for ring in watch.rings()}

    Path("ours.txt").write_text("u1-*\n")
    status = cli("watch", "edit", "w", "--min-users", 2, "--format", "json", *on).json
    assert (status["step"], status["keep"], status["rings"]["min_users"], status["last_seq"]) == (
        "1m",
        50,
        2,
        3,
    )
    assert {ring.users[0]: ring.track for ring in watch.rings()} == {"u2-a": tracks["u2-a"], "u3-a": "t3"}
    assert (watch.notify(receiver.url).sent, receiver.posts[-1].json["track"]) == (1, "t3")

    status = cli(
        "watch", "edit", "w", "--reset", "ignore-users", "--reset", "step", "--format", "json", *on
    ).json
    assert (status["step"], status["communities"], status["rings"]["min_users"]) == ("6m", 3, 2)
    assert (watch.notify(receiver.url).sent, graph.verify().faults) == (0, [])


def test_an_edit_of_communities_changes_only_what_is_given(db, name, cli):
    graph = db.create_graph(name, group(1) + group(2), items={f"v1-{item}": "bank" for item in "xyz"})
    watch = graph.watch("w", "bank", k=2, sigma=1, max_overlap=0.7)
    assert cli("watch", "edit", "w", "-k", 4, "--reset", "keywords", "--graph", name).code == 0
    query = graph.watch("w").query
    assert (query.keywords, query.k, query.sigma, query.max_overlap) == ((), 4, 1, 0.7)
    assert [(one.kind, one.track) for one in watch.changes()] == [("appeared", "t1"), ("appeared", "t2")]
    for options, words in [
        ({"min_users": 5}, "only to a watch of rings"),
        ({"k": 0}, "at least 1"),
        ({"kk": 1}, "no option"),
    ]:
        with pytest.raises(cdsbn.InputError, match=words):
            watch.edit(**options)
    assert (graph.watch("w").query, cli("watch", "edit", "w", "--rings", "--graph", name).code) == (query, 2)
