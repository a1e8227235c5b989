"""Scheduled jobs: each event once, whatever happens to the files."""

import gzip
import json
import signal
import subprocess

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.internals import ServerMemoryError, lease, update
from tests.support import BANKS, RING, eventually

HEADER = "user,item,weight\n"


def append(path, text):
    with path.open("a") as file:
        file.write(text)


@pytest.fixture
def graph(db, name):
    return db.create_graph(name, items=BANKS, window=1000)


def test_files_that_grow_rotate_and_repeat(graph, tmp_path):
    log = tmp_path / "clicks.csv"

    def job(**options):
        summary = graph.ingest(tmp_path, **options)
        return summary.applied, summary.waiting

    log.write_text(HEADER + "u,a,1\nu,a,1\n")
    assert (job(), job()) == ((2, 0), (0, 0))
    assert str(graph.ingest(tmp_path)).startswith("Nothing new")
    append(log, "v,a,1\nw,a,1")
    assert job() == (1, 1)
    append(log, "0\n")
    assert job() == (1, 0)
    append(log, "x,a,1\n")
    (tmp_path / "clicks.csv.1.gz").write_bytes(gzip.compress(log.read_bytes()))
    log.write_text(HEADER + "y,b,1\n")
    assert (job(), job(), graph.stats().total_weight) == ((2, 0), (0, 0), 15)
    assert job(again=True) == (6, 0)


def test_a_job_resumes_once_a_bad_row_is_mended(graph, tmp_path):
    log = tmp_path / "clicks.csv"
    rows = [f"u{n},a,1\n" for n in range(30)]
    log.write_text(HEADER + "".join([*rows[:25], "u25,a,many\n", *rows[26:]]))
    with pytest.raises(cdsbn.InputError, match=r"line 27.*many"):
        graph.ingest(log, batch_size=10)
    assert graph.stats().events >= 20
    log.write_text(HEADER + "".join(rows))
    graph.ingest(log, batch_size=10)
    assert (graph.stats().users, graph.stats().total_weight) == (30, 30)


def test_a_named_batch_is_safe_to_send_again(graph):
    summaries = [graph.ingest(iter(events_of(RING)), batch_id=id, batch_size=4) for id in ("a", "a", "b")]
    assert [(one.applied, one.skipped) for one in summaries] == [(9, 0), (0, 9), (9, 0)]


def test_a_graph_remembers_how_to_read(db, name, tmp_path):
    (tmp_path / "base.csv").write_text("who,what\nu,a\n")
    (tmp_path / "log.csv").write_text("what,who\na,v\na,w\n")
    db.create_graph(name, tmp_path / "base.csv", user_column="who", item_column="what")
    db.graph(name).ingest(tmp_path / "log.csv")
    assert (db.graph(name).stats().users, db.graph(name).stats().items) == (3, 1)


def test_a_second_job_leaves_with_a_clear_message(db, graph):
    with lease(db._connection, graph.name), pytest.raises(cdsbn.BusyError, match=r"Another job \(process"):
        graph.ingest([("u", "a")], wait=0)
    assert graph.ingest([("u", "a")], wait=0).applied == graph.stats().events == 1


def test_the_lease_of_a_job_on_another_machine_runs_out(graph, cypher):
    owner = json.dumps([["elsewhere", ""], 1, 0, ""])
    cypher(
        "CREATE (:CdsbnLease {graph: $g, owner: $owner, until: timestamp() + 700})", g=graph.name, owner=owner
    )
    assert graph.ingest([("u", "a")]).applied == 1


def test_a_batch_too_large_for_the_server_is_split_and_survives_a_death(graph, tmp_path, monkeypatch):
    log = tmp_path / "clicks.csv"
    log.write_text(HEADER + "".join(f"u{n},a,1\n" for n in range(40)))
    apply = update.apply

    def short_of_memory(run, header, outcome, *more):
        if outcome.events - header.events > 10:
            raise ServerMemoryError("full")
        if header.events >= 15:
            raise KeyboardInterrupt
        return apply(run, header, outcome, *more)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(update, "apply", short_of_memory)
        graph.ingest(log)
    done = graph.stats().events
    assert 15 <= done < 30
    assert (graph.ingest(log).applied, graph.ingest(log).applied) == (40 - done, 0)
    assert (graph.stats().users, graph.stats().total_weight) == (40, 40)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_follow_tails_a_folder_until_it_is_stopped(graph, spawn, tmp_path, ending):
    (logs := tmp_path / "logs").mkdir()
    graph.watch("rings", "bank")
    job = spawn("ingest", logs, "--follow", "--graph", graph.name, "--format", "json")
    reader = spawn("watch", "changes", "rings", "--follow", "--graph", graph.name, "--format", "json")
    rows = [f"{user},{item},2\n" for user, item in RING]
    (logs / "a.csv").write_text(HEADER + "".join(rows[:5]))
    eventually(lambda: graph.stats().events == 5)
    append(logs / "a.csv", "".join(rows[5:]))
    assert json.loads(reader.stdout.readline())["community"]["users"] == ["ann", "bob", "cy"]
    for process in (job, reader):
        process.send_signal(ending)
    out, err = job.communicate(timeout=60)
    if ending != signal.SIGKILL:
        assert (job.returncode, reader.wait(60), json.loads(out)["changes"]) == (0, 0, {"rings": 1})
        assert "Traceback" not in err
        assert "\x1b" not in err
    assert graph.ingest(logs, wait=0).skipped == 9


def test_standard_input(graph, spawn):
    for applied in (2, 0):
        arguments = "ingest", "-", "--batch-id", "b1", "--graph", graph.name, "--format", "json"
        out, _ = spawn(*arguments, stdin=subprocess.PIPE).communicate(HEADER + "u,a,1\nv,a,1", timeout=90)
        assert json.loads(out)["applied"] == applied
