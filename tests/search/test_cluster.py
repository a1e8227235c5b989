"""Searches that are spread over a real Dask cluster on loopback, and over executors."""

import multiprocessing
import os
import random
import shutil
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import cdsbn_neo4j as cdsbn
from tests.alerts.receivers import free_port
from tests.internals import parallel, progress
from tests.rings import graphs

pytestmark = pytest.mark.slow

EVENTS = graphs.with_rings(random.Random(1))


def results(**options):
    communities = cdsbn.find_communities(EVENTS, k=2, sigma=1, **options)
    return communities.to_dict(), cdsbn.find_rings(EVENTS, **options).to_dict()


@pytest.fixture(scope="module")
def expected():
    communities, rings = results()
    assert communities["communities"]
    assert rings["rings"]
    return communities, rings


@pytest.fixture(scope="module")
def client(expected):
    """Its workers start once the kernels are compiled, and one that dies is replaced."""
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**settings) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def after_the_first_part(monkeypatch, strike):
    struck = []

    @contextmanager
    def display(description, total):
        def advance(done):
            if description == "Searching" and not struck:
                struck.append(strike())

        yield advance

    monkeypatch.setattr(progress, "_display", display)
    return struck


def test_a_cluster_gives_the_same_results(client, expected):
    assert results(cluster=client) == expected
    assert all(client.run(lambda: len(parallel._unpacked)).values())


def test_the_commands_take_an_address(client, expected, cli, db, name):
    db.create_graph(name, EVENTS)
    flags = "--graph", name, "--format", "json", "--cluster", client.scheduler.address
    assert cli("query", "-k", 2, "--sigma", 1, *flags).json["communities"] == expected[0]["communities"]
    assert cli("rings", *flags).json["rings"] == expected[1]["rings"]


@pytest.mark.parametrize("killed", [1, 2])
def test_workers_that_are_killed_midway_change_nothing(client, expected, monkeypatch, killed):
    client.wait_for_workers(2, timeout=60)
    pids = list(client.run(os.getpid).values())[:killed]
    struck = after_the_first_part(monkeypatch, lambda: [os.kill(pid, signal.SIGKILL) for pid in pids])
    assert results(cluster=client) == expected
    assert struck


def test_a_pool_of_processes_gets_the_graph_once_a_worker_and_may_break(expected, monkeypatch):
    carried = []

    class Counting(ProcessPoolExecutor):
        def submit(self, run, token, content, task):
            carried.extend([token] * (content is not None))
            return super().submit(run, token, content, task)

    with Counting(2, multiprocessing.get_context("spawn")) as pool:
        assert results(cluster=pool) == expected
        assert max(map(carried.count, carried)) <= 3  # The first worker to start can take both first tasks.
        struck = after_the_first_part(monkeypatch, lambda: next(iter(pool._processes.values())).kill())
        assert results(cluster=pool) == expected
        assert struck


def test_a_pool_of_threads_keeps_no_graph(expected):
    with ThreadPoolExecutor(3) as pool:
        assert results(cluster=pool) == expected
    assert parallel._unpacked == {}


def test_a_cluster_that_is_not_there(monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 0.5)
    with pytest.raises(cdsbn.CdsbnError, match="No Dask scheduler answers"):
        results(cluster=f"tcp://127.0.0.1:{free_port()}")
    for cluster in ("", "nosuch://127.0.0.1:1", 7):
        with pytest.raises(cdsbn.InputError, match="address"):
            results(cluster=cluster)


def test_a_cluster_without_the_package_is_told_so_and_lives_on(client, expected, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(parallel, "_HAS_PACKAGE", parallel._HAS_PACKAGE.replace("cdsbn_neo4j", "not_there"))
        with pytest.raises(cdsbn.CdsbnError, match="Install cdsbn-neo4j on the scheduler, the worker tcp:"):
            results(cluster=client)
    assert results(cluster=client) == expected


@pytest.mark.parametrize("file", ["_communities/centers.py", "_rings/search.py"])
def test_a_worker_with_any_other_code_is_refused(file, tmp_path, monkeypatch):
    token = parallel.Payload.of(max, None).token
    copy = shutil.copytree(
        Path(cdsbn.__file__).parent, tmp_path / "copy", ignore=shutil.ignore_patterns("*.nb?")
    )
    monkeypatch.setattr(parallel, "__file__", str(copy / "_communities" / "parallel.py"))
    monkeypatch.setattr(parallel, "_release", parallel._release.__wrapped__)
    assert parallel.run(token, None, b"") is None
    (copy / file).write_text((copy / file).read_text("utf-8") + "# Another release.\n", "utf-8")
    with pytest.raises(cdsbn.CdsbnError, match="another release"):
        parallel.run(token, None, b"")
