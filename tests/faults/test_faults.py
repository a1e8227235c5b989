"""P7, in a few rounds of each kind."""

import signal
import socket
from contextlib import closing

import pytest

import cdsbn_neo4j as cdsbn
from tests.faults.rounds import Arena
from tests.faults.streams import StreamArena
from tests.internals import Connection, Home, new_driver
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
        ("migrate", "kill job", 1),
        ("erase", "kill job", 0),
        ("retract", "kill job", 0),
        ("retract", "lose reply", 0),
        ("window", "kill job", 0),
        ("edit", "kill job", 0),
    ],
)
def test_a_round(arena, command, fault, seed):
    """A run's packets vary a little in number, so a fault that is aimed at the very last ones may miss."""
    assert any(arena.play(command, fault, seed + 100 * retry) for retry in range(3))


@pytest.mark.parametrize(
    ("way", "sources", "fault"),
    [("one job", "both", "kill job"), ("jobs at once", "logs", "lose reply"), ("follow", "both", "cut")],
)
def test_a_round_of_streams(arena, server, broker, name, tmp_path, way, sources, fault):
    with closing(StreamArena(server, broker, name, tmp_path)) as streams:
        assert streams.play(way, sources, fault, seed=1)


def test_a_server_that_died_of_memory_is_named_as_such(tmp_path):
    log = Home(tmp_path).log_file
    log.parent.mkdir(parents=True)
    log.write_text("Terminating due to java.lang.OutOfMemoryError: Java heap space\n")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        uri = f"bolt://127.0.0.1:{unused.getsockname()[1]}"
        with closing(Connection(new_driver(uri, None), None, uri)) as connection:
            connection.died_of_memory = cdsbn.LocalServer(tmp_path)._ran_out_of_memory
            with pytest.raises(cdsbn.ServerError, match=r"ran out of memory.*CDSBN_HEAP"):
                connection.read("graph/list")


def test_followers_start_a_killed_server_again_though_its_log_is_torn(tmp_path, spawn, receiver, monkeypatch):
    with local_server(tmp_path / "own") as server, closing(Arena(server, "g", tmp_path)) as arena:
        for variable in ("NEO4J_URI", "NEO4J_DATABASE"):
            monkeypatch.delenv(variable, raising=False)
        monkeypatch.setenv("CDSBN_HOME", str(tmp_path / "own"))
        graph = arena.db.create_graph("g", window=1000)
        graph.watch("w", None)
        notifier = spawn("notify", "w", "--webhook", receiver.url, "--follow", "--graph", "g")
        eventually(lambda: arena.db.status("g").graphs[0]["watches"][0]["destinations"])
        job = spawn("ingest", tmp_path / "log.csv", "--follow", "--batch-size", 1, "--graph", "g")
        eventually(lambda: graph.stats().events > 10)
        for process in (job, notifier):
            process.send_signal(signal.SIGSTOP)
        arena.kill_server()
        eventually(lambda: not server.local.status().running)
        with max((tmp_path / "own").glob("neo4j/data/transactions/neo4j/neostore.*")).open("ab") as log:
            log.write(b"\x14\x03" + b"\xff" * 500)  # Half a commit, as a full disk leaves it.
        notifier.send_signal(signal.SIGCONT)
        assert "cannot be reached" in notifier.stderr.readline()
        assert "has died. Starting it again" in notifier.stderr.readline()
        job.send_signal(signal.SIGCONT)
        eventually(lambda: server.local.status().running, 300)
        notifier.terminate()
        assert "transaction log is damaged" in notifier.stderr.read()
        eventually(lambda: graph.stats().events >= len(arena.log))
        job.terminate()
        assert job.wait(60) == 0
        assert (graph.stats().total_weight, graph.verify().faults) == (sum(e[2] for e in arena.log), [])
