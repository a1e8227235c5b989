"""P7, in a few rounds of each kind."""

from contextlib import closing

import pytest

from tests.faults.rounds import Arena
from tests.servers import local_server
from tests.support import eventually


@pytest.fixture(scope="module")
def arena(server, tmp_path_factory):
    if "+s" in server.uri:
        pytest.skip("the proxy cannot read a connection under TLS")
    with closing(Arena(server, "test-faults", tmp_path_factory.mktemp("faults"))) as own:
        yield own


@pytest.mark.parametrize(
    ("command", "fault", "seed"),
    [
        ("ingest", "kill job", 1),
        ("ingest", "kill job", 2),
        ("ingest", "lose reply", 0),
        ("ingest", "cut", 5),
        ("load", "kill job", 1),
        ("load", "lose reply", 0),
        ("drop", "kill job", 0),
        ("migrate", "cut", 0),
    ],
)
def test_a_round(arena, command, fault, seed):
    assert arena.play(command, fault, seed)


def test_a_following_job_outlives_a_killed_server(tmp_path, spawn, monkeypatch):
    with local_server(tmp_path / "own") as server, closing(Arena(server, "g", tmp_path)) as arena:
        for variable, value in server.env.items():
            monkeypatch.setenv(variable, value)
        monkeypatch.delenv("NEO4J_DATABASE", raising=False)
        graph = arena.db.create_graph("g", window=1000)
        job = spawn("ingest", tmp_path / "log.csv", "--follow", "--batch-size", 1, "--graph", "g")
        eventually(lambda: graph.stats().events > 10)
        arena.kill_server()
        eventually(lambda: not server.local.status().running)
        server.local.start()
        eventually(lambda: graph.stats().events >= len(arena.log))
        job.terminate()
        assert job.wait(60) == 0
        assert (graph.stats().total_weight, graph.verify().faults) == (sum(e[2] for e in arena.log), [])
