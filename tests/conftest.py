"""The ways in which tests reach the server."""

import json
import secrets
import subprocess
import sys
from functools import partial
from typing import NamedTuple

import neo4j
import pytest

import cdsbn_neo4j as cdsbn
from tests.alerts.receivers import Receiver
from tests.clocks import FakeClock
from tests.internals import Connection, run
from tests.internals import database as database_module
from tests.kafka.broker import Broker


@pytest.fixture
def db(server):
    with cdsbn.connect(server.uri, auth=server.auth, database=server.database) as database:
        yield database


@pytest.fixture
def fake_clock(monkeypatch):
    """For the connections that are made from here on, also by commands. Ask for it before `db`."""
    clock = FakeClock()
    monkeypatch.setattr(database_module, "Connection", partial(Connection, wall=clock))
    return clock


@pytest.fixture
def name(db, cypher, server):
    """A graph name of the test's own. Every graph whose name starts with it is dropped afterwards."""
    own = f"test-{secrets.token_hex(4)}"
    yield own
    for graph in db.graphs():
        if graph.startswith(own):
            db.drop_graph(graph)
    if server.local:  # Such nodes would keep the plain labels off the graphs of later tests.
        assert cypher("MATCH (n:User|Item|Community) WHERE n.cdsbn_key IS NULL RETURN n LIMIT 3") == []


@pytest.fixture(scope="session")
def cypher(server):
    """Runs a statement past the product, and gives its rows."""
    with neo4j.GraphDatabase.driver(server.uri, auth=server.auth, notifications_min_severity="OFF") as driver:

        def execute(text, **parameters):
            records = driver.execute_query(text, parameters, database_=server.database).records
            return [tuple(record) for record in records]

        yield execute


@pytest.fixture
def shop(db, name, cypher, server):
    """Runs the shop's Cypher. Afterwards the new nodes go, with the indexes and constraints named shop_*."""
    if not server.local and cypher("MATCH (n:User|Item|Community) RETURN n LIMIT 1"):
        pytest.skip("this database already has :User, :Item or :Community nodes")
    [(before,)] = cypher("MATCH (n) RETURN collect(elementId(n))")
    yield cypher
    for kind in ("CONSTRAINT", "INDEX"):
        for (one,) in cypher(f"SHOW {kind} YIELD name WHERE name STARTS WITH 'shop_' RETURN name"):
            cypher(f"DROP {kind} {one}")
    cypher("MATCH (n) WHERE NOT elementId(n) IN $before AND NOT n:CdsbnSchema DETACH DELETE n", before=before)


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("kafka")) as running:
        yield running


@pytest.fixture
def receiver(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    running = Receiver().start()
    yield running
    running.stop()


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(environment, capsys):
    """Runs a command in this process."""

    def command(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return command


@pytest.fixture
def spawn(environment, name):
    """Starts a command as a process of its own. It ends with the test, before `name` drops its graph."""
    started = []

    def command(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        words = [sys.executable, "-m", "cdsbn_neo4j", *map(str, arguments)]
        started.append(subprocess.Popen(words, **pipes | options))
        return started[-1]

    yield command
    for process in started:
        with process:
            process.kill()
