"""`cdsbn status`, the metrics, and the scheduled job as a whole."""

import os
import re
import subprocess
import sys
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

import cdsbn_neo4j as cdsbn
from tests.alerts.receivers import free_port
from tests.alerts.support import group
from tests.internals import metrics
from tests.readers.support import age, append
from tests.readers.web import entry
from tests.shared import ROOT
from tests.support import eventually


@pytest.fixture
def graph(db, name):
    graph = db.create_graph(name, items={"a": "bank"}, window="5m")
    graph.watch("w", None)
    return graph


def log(*rows):
    Path("logs").mkdir(exist_ok=True)
    Path("logs/a.csv").write_text("user,item,time\n" + "".join(f"{row}\n" for row in rows))
    return age(Path("logs/a.csv"))


def health(db, graph):
    return db.status(graph.name).graphs[0]


def test_a_bad_row_that_halts_a_feed_shows_everywhere(cli, db, graph):
    on, now = ("--graph", graph.name), int(time.time())
    log(f"u,a,{now}", f",a,{now}", f"u,b,{now}", f"u,b,{now - 3600}")
    assert cli("ingest", "logs", *on).code == 2
    found = cli("status", *on, "--format", "json").json["graphs"][0]
    assert (found["failing"], found["unread"], found["applied"], found["last_good_run"]) == (True, 3, 1, None)
    assert "line 3" in found["last_error"]
    assert "feed failed" in cli("watch", "list", *on).out
    assert (cli("status", *on).code, cli("status", *on, "--max-lag", "10m").code) == (0, 1)

    assert cli("ingest", "logs", *on, "--on-error", "skip").code == 0
    found = health(db, graph)
    totals = [found[key] for key in ("applied", "late", "bad_rows", "without_keyword", "unread", "failing")]
    assert totals == [2, 1, 1, 1, 0, False]
    assert "line 3" in found["last_error"]
    assert "up to date" in cli("watch", "list", *on).out
    assert cli("status", *on, "--max-lag", "10m").code == 0


def test_a_missing_source_is_a_failure_too(db, graph):
    with pytest.raises(cdsbn.InputError):
        graph.ingest("no-such-folder")
    assert "no-such-folder" in db.status(graph.name).problems[0]


def test_a_clock_that_lags_or_never_started(cli, db, graph):
    assert "no event yet" in db.status(graph.name, max_lag="1h").problems[0]
    graph.ingest([("u", "a", 1, time.time() - 1800)])
    assert [bool(db.status(graph.name, max_lag=lag)) for lag in ("10m", "2h")] == [False, True]
    assert cli("status", "--max-lag", "10").code == 2


def test_totals_outlive_a_restore(db, graph):
    Path("access.log").write_text(entry() + entry(request="GET /a.png HTTP/1.1") + "cut\n")
    graph.ingest("access.log")
    graph.export("export")
    db.restore("export", graph.name, replace=True)
    assert [health(db, graph)[key] for key in ("applied", "left_out", "bad_rows", "without_keyword")] == [
        1,
        1,
        1,
        0,
    ]


def test_a_job_shows_while_it_writes_and_when_it_was_killed(spawn, db, graph):
    job = spawn("ingest", log(f"u,a,{int(time.time())}"), "--follow", "--graph", graph.name)
    eventually(lambda: health(db, graph)["last_good_run"])
    assert (health(db, graph)["writer"]["pid"], bool(db.status(graph.name))) == (job.pid, True)
    job.kill()
    job.wait()
    assert (health(db, graph)["writer"], "killed" in db.status(graph.name).problems[0]) == (None, True)


def test_metrics(db, graph, receiver):
    graph.watch("w").notify(receiver.url)
    path, stop, port, now = log(), threading.Event(), free_port(), int(time.time())

    def scraped():
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/metrics") as answer:
            families = text_string_to_metric_families(answer.read().decode())
        return {sample.name: sample.value for family in families for sample in family.samples}

    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(graph.ingest, path, follow=True, stop=stop, metrics_port=port)
        try:
            append(path, "".join(f"{user},{item},{now}\n" for user, item in group(1)))
            eventually(lambda: health(db, graph)["applied"] == 9)
            with pytest.raises(cdsbn.InputError, match="metrics_port"):
                graph.ingest(path, metrics_port=port)
            wanted = {"events_applied_total": 9, "job_writing": 1, "job_failing": 0, "destination_backlog": 1}
            assert scraped().items() >= {f"cdsbn_{name}": value for name, value in wanted.items()}.items()
            manual = (ROOT / "docs/alerts.md").read_text("utf-8")
            assert [name for name in scraped() if name.removeprefix("cdsbn_") not in manual] == []
        finally:
            stop.set()
    assert job.result().applied == 9
    with pytest.raises(OSError, match="refused"):
        scraped()


def test_metrics_tell_of_a_database_that_hangs_and_ask_it_once(graph, monkeypatch):
    reads, thawed = [], threading.Event()
    monkeypatch.setattr(metrics, "_DEADLINE", 0.05)
    monkeypatch.setattr(metrics, "of_graph", lambda *_: reads.append(1) or thawed.wait(30))
    collector = metrics._Collector(graph._stored)
    try:
        for _ in range(3):
            samples = [sample for family in collector.collect() for sample in family.samples]
            assert [(sample.name, sample.value) for sample in samples] == [("cdsbn_neo4j_up", 0)]
        eventually(lambda: reads == [1])
    finally:
        thawed.set()


@pytest.mark.skipif(os.name != "posix", reason="the job is a shell script")
def test_the_scheduled_job_declares_everything_and_follows_its_items_file(environment, db, name, receiver):
    Path("cdsbn").write_text(f'#!/bin/sh\necho "$1" >> calls\nexec "{sys.executable}" -m cdsbn_neo4j "$@"\n')
    Path("cdsbn").chmod(0o755)
    Path("logs").mkdir()
    Path("logs/a.csv").write_text(
        "the who,item\n" + "".join(f"{user},{item}\n" for user, item in group(1) + group(2))
    )
    Path("items.csv").write_text("item,keywords\n" + "".join(f"v1-{item},a b\n" for item in "xyz"))
    settings = {"JOB_EVENTS": "logs", "JOB_ITEMS": "items.csv", "JOB_GRAPH": name, "JOB_WINDOW": "100"}
    settings |= {"JOB_READ": "--user-column 'the who'", "JOB_WATCH": "w", "JOB_QUERY": '"a b" -k 2'}
    settings |= {"CDSBN_WEBHOOK": receiver.url, "PATH": f"{Path.cwd()}:{os.defpath}", "JOB_NOTES": "notes"}

    def run():
        Path("calls").write_text("")
        done = subprocess.run([ROOT / "docker/cdsbn-job"], env=os.environ | settings, capture_output=True)
        assert done.returncode == 0, done.stderr
        return re.findall(r"load|items|watch", Path("calls").read_text())

    assert (run(), len(receiver.posts)) == (["load", "watch"], 1)
    assert (run(), len(receiver.posts)) == ([], 1)
    append(Path("items.csv"), "".join(f"v2-{item},a b\n" for item in "xyz"))
    assert (run(), [post.json["community"]["users"][0] for post in receiver.posts]) == (
        ["items"],
        ["u1-a", "u2-a"],
    )
