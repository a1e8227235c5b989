"""Verdicts, known users and traits in a stored graph, its watches and their alerts."""

import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.support import eventually, write_csv
from tests.triage.support import APP, PROBES, kinds

START = 1_700_000_000
CROWD = [(f"n{n}", f"m{n}") for n in range(400)]


def visits(name, items, minute, users=range(5)):
    return [(f"{name} {n}", item, 1, START + 60 * minute) for n in users for item in items]


@pytest.fixture
def graph(db, name):
    """Its watch holds the app's ring as t1."""
    graph = db.create_graph(name, CROWD, window="1h")
    graph.watch("w", rings=True, step="1m")
    graph.ingest(visits("app", APP, 0))
    return graph


def on_tracks(cypher, graph):
    return dict(cypher("MATCH (t:CdsbnTrack {graph: $name}) RETURN t.track, t.verdict", name=graph.name))


def test_a_harmless_track_mutes_later_ones_and_is_counted(graph, db, cli, cypher, receiver):
    watch, on = graph.watch("w"), ("--graph", graph.name)
    assert cli("mark", "harmless", "t1", "--note", "our app", *on).code == 0
    assert watch.rings()[0].verdict == ("harmless", "t1", 1.0, "our app")
    watch.notify(receiver.url)
    graph.ingest(visits("clients", APP, 200) + visits("scanner", PROBES, 201))
    assert kinds(watch.rings()) == kinds(graph.rings()) == [("scanner", None), ("clients", "harmless")]
    [health] = db.status(graph.name).graphs[0]["watches"]
    assert (health["muted"], health["muted_total"], health["destinations"][0]["backlog"]) == (1, 1, 1)
    assert "1 muted now" in cli("status", *on).out
    assert on_tracks(cypher, graph) == {"t1": "harmless", "t2": "harmless", "t3": None}
    assert (watch.notify(receiver.url).sent, receiver.posts[0].json["track"]) == (1, "t3")
    assert cli("notify", "w", "--webhook", receiver.url, "--since", 1, "--muted", *on).code == 0
    assert [post.json["track"] for post in receiver.posts[1:]] == ["t2", "t3"]
    assert graph.verify().faults == []

    assert [one.on for one in graph.mark("open", "t1")] == ["t1"]
    assert (graph.verdicts(), watch.rings().muted, set(on_tracks(cypher, graph).values())) == ([], 0, {None})
    assert (watch.notify(receiver.url).sent, receiver.posts[-1].json["message"]) == (
        1,
        "It is no longer muted.",
    )


def test_a_track_that_is_gone_can_be_marked_and_its_users_count_as_bad(graph, cypher):
    graph.ingest(visits("app", APP, 5, [5, 6]), advance_to=START + 30_000)
    [verdict] = graph.mark("bad", "t1")
    assert (len(verdict.users), list(verdict.items), on_tracks(cypher, graph)) == (
        7,
        sorted(APP),
        {"t1": "bad"},
    )
    graph.ingest(
        visits("big", "abcdefghijklmnop", 600) + visits("app", PROBES, 600) + visits("new", APP, 600)
    )
    assert kinds(graph.watch("w").rings()) == [("new", "bad"), ("app", None), ("big", None)]
    assert graph.verify().faults == []


def test_verdicts_outlast_export_restore_repair_and_a_new_load(graph, db, cypher, cli):
    given = graph.mark("harmless", "t1", note="ours")
    cypher("MATCH (v:CdsbnVerdict {graph: $name}) SET v.ticket = 7", name=graph.name)
    graph.export("export")
    copy = db.restore("export", f"{graph.name}-copy")
    assert (copy.verdicts(), copy.watch("w").rings().muted, on_tracks(cypher, copy)) == (
        given,
        1,
        {"t1": "harmless"},
    )
    cypher("MATCH (u:CdsbnUser {graph: $name, id: 'n1'}) SET u.ub_sup = -1", name=graph.name)
    assert graph.verify(repair=True).repaired
    db.create_graph(graph.name, CROWD + visits("clients", APP, 0) + visits("other", PROBES, 0), replace=True)
    assert (graph.verdicts(), graph.rings().muted) == (given, 1)
    assert cypher("MATCH (v:CdsbnVerdict {graph: $name}) RETURN v.ticket", name=graph.name) == [(7,)]
    cypher("MATCH (v:CdsbnVerdict {graph: $name}) REMOVE v.ticket", name=graph.name)

    graph.watch("w", rings=True, ignore_users=["clients *"])
    graph.mark("bad", "t1")
    assert [one.kind for one in graph.verdicts()] == ["harmless", "bad"]
    with pytest.raises(cdsbn.InputError, match=given[0].ring):
        graph.mark("open", "t1")
    db.restore("export", graph.name, replace=True)
    assert ([one.kind for one in graph.verdicts()], graph.verify().faults) == (["harmless", "bad"], [])
    Path("verdicts.json").write_text(cli("verdicts", "--format", "json", "--graph", graph.name).out)
    assert cdsbn.read_verdicts("verdicts.json") == graph.verdicts()
    db.drop_graph(graph.name)
    assert cypher("MATCH (n {graph: $name}) RETURN n", name=graph.name) == []


def test_which_ring_is_meant(graph):
    graph.watch("second", rings=True)
    graph.watch("communities", None)
    for ids, watch, words in [
        (["t1"], None, "each have"),
        (["t1"], "communities", "only rings"),
        (["t1", "t9"], "w", "'t9'"),
    ]:
        with pytest.raises(cdsbn.InputError, match=words):
            graph.mark("bad", *ids, watch=watch)
    assert graph.verdicts() == []
    for name in ("w", "second"):
        graph.watch(name).remove()
    assert graph.mark("harmless", graph.rings()[0].id)[0].items.keys() == set(APP)


def test_a_verdict_that_someone_set_on_a_track_stays_theirs(graph, cypher):
    cypher("MATCH (t:CdsbnTrack {graph: $name}) SET t.verdict = 'mine'", name=graph.name)
    graph.mark("bad", "t1")
    assert on_tracks(cypher, graph) == {"t1": "mine"}
    cypher("MATCH (t:CdsbnTrack {graph: $name}) REMOVE t.verdict", name=graph.name)


def test_a_job_that_follows_takes_up_a_verdict(graph):
    stop, logs = threading.Event(), Path("logs")
    logs.mkdir()
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(graph.ingest, "logs", follow=True, stop=stop)
        try:
            write_csv(logs / "a.csv", "user,item,weight,time", visits("app", APP, 1))
            eventually(lambda: graph.stats().events == 100)
            graph.mark("harmless", "t1")
            write_csv(logs / "b.csv", "user,item,weight,time", visits("clients", APP, 62))
            eventually(lambda: kinds(graph.watch("w").rings()) == [("clients", "harmless")])
        finally:
            stop.set()
    assert job.result().applied == 100


def test_a_watch_with_traits_keywords_and_known_users_equals_the_files_search(db, name):
    cdsbn.generate_daily_logs("logs", days=2, users=60)
    first, second = sorted(Path("logs").iterdir())
    options = {"traits": ["agent"], "known": {"192.0.2.1": False}}
    graph = db.create_graph(name, window="1d")
    watch = graph.watch("w", rings=True, step="6h", **options)
    graph.ingest(first, batch_size=400)
    graph.mark("harmless", *(one.track for one in watch.rings()), alike=True)
    graph.ingest(second, batch_size=400)
    graph.export("export")
    copy = db.restore("export", f"{name}-copy")
    expected = cdsbn.find_rings("logs", window="1d", verdicts=graph.verdicts(), **options)
    for found in (watch.rings(), graph.rings(**options), copy.rings(**options)):
        assert found.to_dict()["rings"] == expected.to_dict()["rings"]
    assert (expected.muted, expected[0].traits[0].value) == (len(expected) - 1, "example-scanner/0.9")
    assert any("have the agent 'example-scanner/0.9'" in one.community.reason for one in watch.changes())
    assert graph.verify().faults == []


@pytest.mark.parametrize("batch_size", [3, 100])
def test_the_summary_of_traits_is_bounded_and_expires(db, name, cypher, batch_size):
    rng = random.Random(0)
    rows = [(f"u{rng.randrange(3)}", "v", f"agent {n}") for n in range(40)]
    graph = db.create_graph(name, [{"user": "base", "item": "v", "agent": "old"}], window=20, traits="agent")
    graph.ingest(write_csv(Path("a.csv"), "user,item,agent", rows), batch_size=batch_size)
    graph.ingest([("u0", "v")])
    stored = dict(cypher("MATCH (u:CdsbnUser {graph: $name}) RETURN u.id, u.cdsbn_traits", name=name))
    latest = {user: [agent for own, _, agent in rows if own == user][-3:] for user in ("u0", "u1", "u2")}
    assert {user: list(json.loads(text)["agent"]) for user, text in stored.items()} == latest | {
        "base": ["old"]
    }
    with pytest.raises(cdsbn.InputError, match="no column 'city'"):
        graph.ingest(write_csv(Path("b.csv"), "user,item", [("u", "v")]), traits="city")
    with pytest.raises(cdsbn.InputError, match="keeps no trait 'city'"):
        graph.rings(traits="city")


def test_changes_list_who_joined_and_left(graph):
    graph.ingest(visits("app", APP, 30, [3, 4, 5]) + visits("app", APP, 61, [6]))
    turnover = [(one.joined, one.left) for one in graph.watch("w").changes() if one.kind == "changed"]
    assert turnover == [(["app 5"], []), ([], ["app 0", "app 1", "app 2"]), (["app 6"], [])]


@pytest.mark.parametrize("runs", [1, 40])
def test_growth_names_every_user_in_few_messages(fake_clock, graph, db, receiver, runs):
    watch, events = graph.watch("w"), [visits("app", APP, n / 2, [n + 4]) for n in range(1, 41)]
    watch.notify(receiver.url, since=0)
    for start in range(0, 40, 40 // runs):
        graph.ingest([event for some in events[start : start + 40 // runs] for event in some])
        watch.notify(receiver.url)
    assert db.status(graph.name).graphs[0]["watches"][0]["destinations"][0]["backlog"] == (runs > 1)
    fake_clock.wait(3600)
    watch.notify(receiver.url)
    first, *growth = (post.json for post in receiver.posts)
    assert sorted(first["community"]["users"] + [user for one in growth for user in one["joined"]]) == sorted(
        f"app {n}" for n in range(45)
    )
    assert len(growth) == (1 if runs == 1 else 5)
    assert watch.notify(receiver.url, since=0, kinds="appeared").sent == 1


def test_a_chat_gets_the_growth_of_a_ring_that_has_vanished_since(graph, receiver):
    graph.ingest(visits("app", APP, 5, [5]) + visits("app", APP, 9, [6]), advance_to=START + 30_000)
    assert graph.watch("w").notify(to=receiver.chat_url, since=0).sent == 2
    appeared, grown = (post.json["message"] for post in receiver.posts)
    assert ("Users: app 0, app 1, app 2, app 3, app 4." in appeared, "Joined: app 5, app 6." in grown) == (
        True,
        True,
    )


@pytest.mark.parametrize("loaded", [False, True])
def test_a_stored_log_keeps_its_agents_unasked(db, name, loaded):
    def log(path, rows, agent):
        entry = '{} - - [14/Mar/2026:10:00:00 +0000] "GET /{} HTTP/1.1" 200 9 "-" "{}"\n'.format
        Path(path).write_text("".join(entry(user, item, agent) for user, item in rows))
        return path

    invoices = [f"invoices/{n}" for n in range(9)]
    app, scraper = ([(f"192.0.{net}.{n}", item) for n in range(6) for item in invoices] for net in (2, 3))
    crowd = [(f"198.18.{n // 200}.{n % 200}", f"page-{n}") for n in range(900)]
    Path("day").mkdir()
    log("day/crowd.log", crowd, "Browser")
    log("day/app.log", app, "OurApp/4.1")
    graph = db.create_graph(name, "day" if loaded else None)
    graph.ingest("day")
    [ring] = graph.rings()
    [verdict] = graph.mark("harmless", ring.id, alike=True)
    assert (verdict.traits, graph.verdicts()) == ([{"column": "agent", "value": "OurApp/4.1"}], [verdict])
    graph.erase(users=ring.users)
    graph.ingest(log("scraper.log", scraper, "python-requests/2.31"))
    assert "python-requests/2.31', so it is not muted" in graph.rings()[0].reason
