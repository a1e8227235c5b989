"""What the tests and the docstrings' examples share: one real Neo4j for each process."""

import os

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import java, settings
from tests.servers import neo4j_for_tests
from tests.shared import ROOT

# The tests' servers live too briefly for Java's optimising compiler to earn back its time.
# With that compiler alone, Java reserves a fifth of its usual room for code, which a whole run can fill.
java.SERVER += ("-XX:TieredStopAtLevel=1", "-XX:ReservedCodeCacheSize=240m")
# Their graphs come and go so fast that Neo4j would spend much of its time planning the same statements again.
settings.SERIES_5["dbms.cypher.min_replan_interval"] = "1h"
# The planner gives up early, as it does on a busy machine. tests/guest/test_plans.py relies on that.
settings.SERIES_5["internal.cypher.idp_solver_duration_threshold"] = "10"


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out the tests that need a server, or are slow"
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        heavy = {
            one
            for one in items
            if {"server", "broker"} & {*one.fixturenames} or one.get_closest_marker("slow")
        }
        config.hook.pytest_deselected(items=list(heavy))
        items[:] = [one for one in items if one not in heavy]


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with neo4j_for_tests(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def environment(server, monkeypatch, tmp_path):
    """Points `connect()` and commands at the server."""
    for variable, value in (server.env | {"CDSBN_HOME": str(tmp_path / "home")}).items():
        monkeypatch.setenv(variable, value)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)


@pytest.fixture(autouse=True)
def example(request):
    """An example runs with `cdsbn` imported. The graphs that it makes are dropped."""
    if not isinstance(request.node, pytest.DoctestItem):
        yield
        return
    request.getfixturevalue("doctest_namespace")["cdsbn"] = cdsbn
    if not any("connect(" in line.source for line in request.node.dtest.examples):
        yield
        return
    request.getfixturevalue("environment")
    with cdsbn.connect() as db:
        before = set(db.graphs())
        yield
        for name in set(db.graphs()) - before:
            if name.startswith("example"):
                db.drop_graph(name)
