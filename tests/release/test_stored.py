"""A graph that a release left in the middle of a job opens, verifies and goes on."""

import gzip
import json

import pytest

import cdsbn_neo4j as cdsbn
from tests.release import stored


@pytest.fixture(params=stored.WINDOWS)
def kind(request):
    return request.param


@pytest.fixture
def recording(release, kind, environment):
    recorded = json.loads(gzip.decompress((release / f"{kind}.json.gz").read_bytes()))
    stored.write_files(recorded["files"])
    return recorded


def cut_to(now, then):
    """`now`, without the keys that were added since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: cut_to(now[key], then[key]) for key in now if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(cut_to, now, then))
    return now


def assert_answers(graph, recorded):
    for bound in ("hubs", "pairs"):  # A restore works these out afresh, and `verify` judges them.
        del recorded["stats"][bound]
    assert cut_to(stored.answers(graph), recorded) == recorded
    assert graph.verify().faults == []


@pytest.mark.parametrize("route", ["database", "export"])
def test_a_half_read_file_resumes(release, kind, recording, route, cypher, name):
    if route == "database":
        stored.plant(cypher, recording["database"], name)
    with cdsbn.connect() as db:
        graph = db.graph(name) if route == "database" else db.restore(release / f"{kind}.cdsbn.gz", name)
        assert_answers(graph, recording["halfway"])

        assert stored.send_named_batch(graph).applied == 0
        rest = stored.read_log(graph)
        assert (rest.skipped, rest.applied) == (stored.ROWS_READ, stored.ROWS - stored.ROWS_READ)
        assert stored.read_log(graph).applied == 0
        assert_answers(graph, recording["at the end"])

        db.drop_graph(name)
    assert cypher("MATCH (n {graph: $name}) RETURN labels(n)", name=name) == []


def test_an_uninterrupted_run_ends_the_same(kind, recording, db, name):
    graph = stored.begin(db, name, stored.WINDOWS[kind], rings="gangs" in recording["halfway"])
    assert stored.read_log(graph).applied == stored.ROWS
    assert_answers(graph, recording["at the end"])
