"""P12: an erased id is nowhere, and stays away."""

import gzip
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import ServerMemoryError, past, searches, update
from tests.readers.support import age
from tests.shared import ROOT
from tests.support import eventually, write_csv

START = 1_700_000_000
CROWD = [(f"n{n}", f"m{n}") for n in range(300)]
# Each has a mark that survives any escaping or shortening.
USERS = ['QXZ "a\\b"', "QXZé\t☃", "QXZ" + "long" * 30 + "QXZ"]
ITEM = "/QXZ?a=<b>"


def everything(cypher, graph):
    graph.export("export")
    stored = cypher(
        "MATCH (n {graph: $name}) RETURN properties(n), [(n)-[link]->() | properties(link)]", name=graph.name
    )
    return f"{stored}{gzip.decompress(Path('export').read_bytes())}"


def log(name, users, items, second):
    rows = [(user, item, START + second, "curl") for user in users for item in items]
    return age(write_csv(Path(name), "user,item,time,agent", rows))


def edges(graph):
    return set(graph.bitruss_numbers())


def test_the_ids_are_nowhere_and_all_else_stays(db, name, cypher, cli):
    items, team = [ITEM, *"abcde"], ["ann", "bob", "cy", "dee"]
    base = [*CROWD, (USERS[0], "m1"), ("n1", ITEM)]
    graph = db.create_graph(name, base, items=dict.fromkeys(items, "bank"), window="1h")
    graph.watch("rings", rings=True, step="1m", known={USERS[1]: True}, ignore_users=[USERS[2] + "x", "n2"])
    graph.watch("others", rings=True, ignore_users=USERS[:1], ignore_items=[ITEM])
    graph.watch("communities", "bank", step="1m")
    graph.watch("centered", "bank", center=USERS[0])
    files = [
        log("0.csv", USERS, items, 0),
        log("1.csv", team + USERS, items, 4000),
        log("2.csv", USERS[:1], "f", 4100),
    ]
    for file in files:
        graph.ingest(file, traits="agent")
    graph.mark("bad", "t1", watch="rings", note=f"led by {USERS[0]}, on {ITEM}.")
    graph.rings(save="case")
    graph.query("bank", save="audience")
    with pytest.raises(cdsbn.InputError, match="QXZ"):
        graph.ingest(write_csv(Path("bad.csv"), "user,item,time", [("ann", "a", USERS[2])]))
    graph.watch("rings").edit(ignore_users=["n2"])
    before, history = everything(cypher, graph), graph.watch("rings").changes()
    others = {edge for edge in edges(graph) if "QXZ" not in str(edge)}

    Path("users.txt").write_text("\n".join(USERS[1:]), "utf-8")
    flags = (
        "erase",
        "--user",
        USERS[0],
        "--users",
        "users.txt",
        "--item",
        ITEM,
        "--graph",
        name,
        "--format",
        "json",
    )
    [dry] = cli(*flags, "--dry-run").json["graphs"]
    assert everything(cypher, graph) == before
    [done] = cli(*flags).json["graphs"]
    assert done | {"message": ""} == dry | {"message": ""}
    assert [done[key] for key in ("users", "items", "edges", "events", "verdicts")] == [3, 1, 25, 23, 1]

    assert "QXZ" not in everything(cypher, graph)
    assert (edges(graph), graph.verify().faults) == (others, [])
    kept = graph.watch("rings").changes()[: len(history)]
    assert [(one.seq, one.kind, one.track, one.community.users) for one in kept] == [
        (one.seq, one.kind, one.track, [user for user in one.community.users if user in team])
        for one in history
    ]
    assert graph.saved_queries()["case"].rings()[0].users == graph.watch("rings").rings()[0].users == team
    assert graph.saved_queries()["audience"].communities()[0].users == team
    for watch in graph.watches():
        for command in (("changes", watch), ("show", watch, "--html", "page.html")):
            assert cli("watch", *command, "--graph", name).code == 0

    assert graph.ingest(*files, advance_to=START + 9000).applied == 0
    assert "QXZ" not in everything(cypher, graph)
    assert (graph.stats().total_weight, graph.verify().faults) == (len(CROWD), [])
    assert db.restore("export", name, replace=True).verify().faults == []


def test_later_events_are_a_new_users_unless_blocked(db, name, cypher):
    graph = db.create_graph(name, window=100)
    graph.ingest([("ann", "a", 5), ("QXZ", "a")])
    graph.erase("ann")
    graph.erase("QXZ", items="QXZ", block=True)
    graph.export("export")
    graph = db.restore("export", name, replace=True)
    summary = graph.ingest([("ann", "a"), ("QXZ", "a")], [{"user": "ann", "item": "QXZ", "keywords": "k"}])
    assert (summary.taken, summary.applied, summary.left_out, graph.set_items({"QXZ": "k"})) == (3, 1, 2, 0)
    assert (graph.stats().total_weight, "QXZ" in everything(cypher, graph)) == (1, False)


def test_a_thousand_ids_take_one_pass_over_the_window_of_each_graph(db, name, cli, monkeypatch):
    for graph in (name, f"{name}-2"):
        db.create_graph(graph, window=5000).ingest([(f"{name} {n}", f"v{n % 7}") for n in range(2500)])
    passes, every_slice = [], past.every_slice
    monkeypatch.setattr(
        past, "every_slice", lambda run, header: passes.append(header.name) or every_slice(run, header)
    )
    monkeypatch.setattr(cdsbn.Database, "graphs", lambda _: [name, f"{name}-2"])
    Path("ids").write_text("\n".join(f"{name} {n}" for n in range(0, 2000, 2)))
    assert cli("erase", "--users", "ids", "--all-graphs").out.count("1,000 users") == 2
    assert (passes, db.graph(name).stats().users) == ([name, f"{name}-2"], 1500)


def test_a_node_with_data_of_the_users_stays_without_its_id(db, name, shop):
    graph = db.create_graph(name, [("QXZ", "a"), ("bob", "a")], plain_labels=False)
    shop(
        "MATCH (u:CdsbnUser {graph: $name, id: 'QXZ'}) CREATE (:Case)-[:CONCERNS]->(u) SET u.seen = 1",
        name=name,
    )
    assert "1 node with data of yours stayed" in graph.erase("QXZ").message
    assert shop("MATCH (:Case)-[:CONCERNS]->(u) RETURN properties(u), labels(u)") == [({"seen": 1}, [])]


def test_the_rest_of_a_split_batch_is_erased_too(db, name, cypher, monkeypatch):
    graph, apply, calls = db.create_graph(name), update.apply, []
    file = age(
        write_csv(Path("a.csv"), "user,item", [(user, n) for n in range(4) for user in ("QXZ", "bob")])
    )

    def dies_after_one_half(run, header, outcome, *more):
        calls.append(outcome)
        if len(calls) != 2:
            raise ServerMemoryError("full") if len(calls) == 1 else KeyboardInterrupt
        return apply(run, header, outcome, *more)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(update, "apply", dies_after_one_half)
        graph.ingest(file)
    with pytest.raises(cdsbn.BusyError, match="finish a batch"):
        graph.retract(file)
    graph.erase("QXZ")
    assert "QXZ" not in everything(cypher, graph)
    graph.ingest(file)
    assert edges(graph) == {("bob", str(n)) for n in range(4)}
    assert (graph.retract(file).events, graph.stats().edges) == (4, 0)


def test_every_correction_works_beside_a_job_that_follows(db, name, cypher):
    graph, stop = db.create_graph(name, window="1h"), threading.Event()
    Path("logs").mkdir()

    def arrive(file, users, second, events):
        rows = [(user, item, START + second) for user in users for item in "abc"]
        write_csv(Path(file), "user,item,time", rows).rename(f"logs/{file}")
        eventually(lambda: graph.stats().events == events)

    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(graph.ingest, "logs", follow=True, stop=stop)
        try:
            arrive("0.csv", ["QXZ", "ann", "bob"], 0, 9)
            watch = graph.watch("w", None, k=1)
            graph.erase("QXZ", block=True)
            arrive("1.csv", ["QXZ", "cy"], 100, 12)
            graph.retract("logs/0.csv")
            watch.edit(sigma=1)
            graph.set_window("1m", force=True)
            arrive("2.csv", ["dee"], 120, 15)
            assert watch.communities()[0].users == ["cy", "dee"]
            arrive("3.csv", ["eve"], 170, 18)
        finally:
            stop.set()
    assert (job.result().left_out, watch.communities()[0].users, graph.verify().faults) == (
        3,
        ["dee", "eve"],
        [],
    )
    assert "QXZ" not in everything(cypher, graph)


@pytest.mark.parametrize("items", [None, {"tea": "drink"}])
@pytest.mark.parametrize("expires", [False, True])
def test_n8_a_user_who_was_deleted_by_hand(db, name, cypher, cli, items, expires):
    graph = db.create_graph(name, items=items, window="1d")
    graph.ingest(ROOT / "tests/cases/day.csv")
    cypher("MATCH (u:CdsbnUser {graph: $name, id: 'bob'}) DETACH DELETE u", name=name)
    if expires:
        graph.ingest(advance_to="2026-03-15 21:00:15")
    assert (
        cypher("MATCH (:CdsbnUser {graph: $name})-[e:USED]->() WHERE e.weight < 1 RETURN e", name=name) == []
    )
    assert "`cdsbn erase`" in cli("verify", "--graph", name).out
    graph.erase("bob")
    assert ("bob" in everything(cypher, graph), graph.verify().faults) == (False, [])


def test_a_checkpoint_holds_no_readable_row(db, name, cypher):
    db.create_graph(name).ingest(log("a.csv", ["QXZ"], ["QXZ"], 0))
    states = cypher("MATCH (s:CdsbnSource {graph: $name}) RETURN s.state", name=name)
    assert ("QXZ" in json.dumps(states), any('"rows":1' in state for (state,) in states)) == (False, True)


def test_an_id_as_the_products_csv_writes_it(db, name):
    graph = db.create_graph(name, [("+1555", "tea"), ("'tis", "tea"), ("tis", "tea")])
    assert (graph.erase(users=["'+1555", "'tis"]).users, graph.stats().users) == (2, 1)


@pytest.mark.parametrize("restored", [False, True])
def test_a_block_outlasts_a_new_graph_of_that_name(db, name, cypher, restored):
    rows = [("Yolanda77", "tea"), ("ann", "tea")]
    other = db.create_graph(name + "-other", rows)
    other.erase("Xavier66", block=True)
    other.export("backup")
    db.create_graph(name, rows).erase(users=["Yolanda77", "Zachary88"], block=True)
    for _ in range(2):
        graph = (
            db.restore("backup", name, replace=True)
            if restored
            else db.create_graph(name, rows, replace=True)
        )
    graph.ingest([(user, "jam") for user in ("Xavier66", "Yolanda77", "Zachary88", "bob")])
    users = cypher("MATCH (u:CdsbnUser {graph: $g}) RETURN u.id ORDER BY u.id", g=name)
    assert (users, graph.verify().faults) == ([("Xavier66",)] * (not restored) + [("ann",), ("bob",)], [])


@pytest.mark.parametrize("path", ["in/user=Yolanda77/p.csv", "in/orders_Yolanda77.csv"])
def test_no_checkpoints_path_keeps_the_id(db, name, cypher, path):
    Path(path).parent.mkdir(parents=True)
    Path(path).write_text("user,item,time\nYolanda77,tea,2026-03-14 20:00:30\n")
    graph = db.create_graph(name, window="1d")
    graph.ingest("in")
    graph.erase("Yolanda77")
    assert "Yolanda77" not in str(cypher("MATCH (s:CdsbnSource {graph: $g}) RETURN properties(s)", g=name))
    assert graph.ingest("in").applied == 0


@pytest.mark.parametrize(
    ("module", "function", "method"),
    [(searches, "find_communities", "query"), (searches, "find_rings", "rings")],
)
def test_a_search_that_is_saved_after_an_erasure_is_repeated(db, name, monkeypatch, module, function, method):
    ring = [(user, item) for user in ("Yolanda77", "ann", "bob", "cy") for item in "abcd"]
    graph = db.create_graph(name, ring + [(f"u{n}", f"v{n}") for n in range(200)])
    search, victims = getattr(module, function), ["Yolanda77"]

    def overtaken(*given):
        found = search(*given)
        while victims:
            graph.erase(victims.pop())
        return found

    monkeypatch.setattr(module, function, overtaken)
    assert getattr(graph, method)(save="case")[0].users == ["ann", "bob", "cy"]
    graph.export("backup")
    assert b"Yolanda77" not in gzip.decompress(Path("backup").read_bytes())
