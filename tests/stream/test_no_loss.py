"""P10 on a stored graph: no event goes missing in silence."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import InterruptedWorkError, lease, ownership
from tests.support import BANKS, write_csv

T = 1_700_000_000


def adds_up(summary):
    return summary.taken == summary.applied + summary.skipped + summary.late + summary.bad_rows


def test_a_lease_is_free_even_if_deleting_its_node_fails(db, name, monkeypatch):
    def deadlock(*_):
        raise InterruptedWorkError("A deadlock.")

    with monkeypatch.context() as patch:
        patch.setattr(ownership, "release", deadlock)
        with lease(db._connection, name):
            pass
    with lease(db._connection, name, wait=0) as is_held:
        assert is_held()


def test_jobs_that_start_at_once_each_get_their_turn(db, name, cypher):
    graph, inside, together = db.create_graph(name), [], threading.Barrier(8)

    def job(number):
        together.wait()
        for _ in range(3):
            with lease(db._connection, name):
                inside.append(number)
                time.sleep(0.001)
                assert inside.pop() == number and not inside
        return graph.ingest([(f"u{number}", "v")]).applied

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(job, range(8))) == [1] * 8
    assert graph.stats().users == 8
    db.drop_graph(name)
    assert cypher("MATCH (n {graph: $g}) RETURN n", g=name) == []


def test_a_ring_that_two_hosts_saw_appears(db, name, tmp_path):
    graph = db.create_graph(name, items=BANKS, window="5m")
    watch = graph.watch("w", "bank", sigma=1)
    ring = [(user, item, T + 600 + at) for at, item in enumerate("abc") for user in ("ann", "bob", "cy")]
    for host, share in enumerate((ring[::2], ring[1::2])):
        others = [(f"host{host}", "home", T + 500 * n) for n in range(7)]
        write_csv(tmp_path / f"{host}.csv", "user,item,time", sorted(share + others, key=lambda row: row[2]))
    summary = graph.ingest(tmp_path)
    assert (summary.applied, summary.late) == (23, 0)
    assert [change.kind for change in watch.changes()] == ["appeared", "vanished"]


def test_the_summary_adds_up_and_the_rejects_file_holds_the_rest(cli, db, name, tmp_path):
    db.create_graph(name, window="1m")
    times = [0, 1, "soon", 100, 101, 2, 3, 10**6, 102, 103, 104]
    rows = [("u", "v", T + time if isinstance(time, int) else time) for time in times]
    command = "ingest", "log.csv", "--graph", name, "--on-error", "skip", "--keep-late", "--format", "json"
    counts = ("taken", "applied", "skipped", "late", "bad_rows")
    write_csv(tmp_path / "log.csv", "user,item,time", rows[:2])
    assert [*map(cli(*command).json.get, counts)] == [2, 2, 0, 0, 0]
    write_csv(tmp_path / "log.csv", "user,item,time", rows)
    assert [*map((outcome := cli(*command)).json.get, counts)] == [11, 5, 2, 2, 2]
    assert "Kept 2 late rows" in outcome.err
    rejects = (tmp_path / "cdsbn-rejects.jsonl").read_text().splitlines()
    assert [json.loads(line)["line"] for line in rejects] == [4, 7, 8, 9]
    assert db.graph(name).stats().clock == datetime.fromtimestamp(T + 104, UTC)


def test_a_stray_time_does_not_end_the_window_of_a_past_graph(caplog):
    ring = [(user, item, 2, T + at) for at, item in enumerate("abc") for user in ("ann", "bob", "cy")]
    stray = [("dan", "a", 1, T + 10**6)]
    assert len(cdsbn.find_communities(ring[:4] + stray + ring[4:], window="5m")) == 1
    assert len(cdsbn.find_communities(ring + stray, window="5m")) == 0


@pytest.mark.parametrize("window", ["5m", 10, None])
def test_the_clock_is_not_advanced_into_the_future(cli, db, name, tmp_path, window):
    graph = db.create_graph(name, window=window)
    graph.ingest([("u", "v", 1, T)])
    before, log = graph.stats(), write_csv(tmp_path / "log.csv", "user,item,time", [("w", "v", T + 1)])
    code, _, err = cli("ingest", log, "--advance-to", f"{datetime.now(UTC).year + 36}-01-01", "--graph", name)
    assert (code, graph.stats()) == (2, before)
    assert "is in the future" in err


def test_checkpoints_of_files_that_are_long_gone_expire(db, name, tmp_path, cypher):
    graph = db.create_graph(name, window=1)
    files = {
        fate: write_csv(tmp_path / f"{fate}.csv", "user,item", [(fate, "v")])
        for fate in ("gone", "stays", "moved", "released", "recent")
    }
    graph.ingest(*files.values())
    graph.ingest([("batch", "v")], batch_id="monday")
    sources = "MATCH (s:CdsbnSource {graph: $g}) "
    cypher(sources + "WHERE NOT s.path ENDS WITH 'recent.csv' SET s.seen = s.seen - 91 * 86400", g=name)
    cypher(sources + "WHERE s.path ENDS WITH 'released.csv' REMOVE s.path, s.seen", g=name)
    contents = {path: path.read_bytes() for path in files.values()}
    moved = files["moved"].rename(tmp_path / "moved.csv.1")
    for fate in ("gone", "released", "recent"):
        files[fate].unlink()

    assert graph.ingest(moved).applied == 0
    assert cypher(sources + "WHERE s.path ENDS WITH 'gone.csv' RETURN s", g=name) == []
    for path, content in contents.items():
        path.write_bytes(content)
    assert graph.ingest([("batch", "v")], batch_id="monday").applied == 0
    summary = graph.ingest(*files.values())
    assert (summary.applied, summary.skipped, adds_up(summary)) == (1, 4, True)
