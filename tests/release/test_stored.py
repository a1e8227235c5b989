"""A graph that a release left in the middle of a job opens, verifies and goes on."""

import gzip
import json
import re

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
    for name in recorded.keys() & {"gang", "gangs"}:  # The changelog tells of these.
        for option in ("k", "r", "sigma", "center", "top", "max_overlap"):
            recorded[name]["status"].pop(option, None)
    now = json.loads(re.sub(r" The window holds the last \d+ \w+\.", "", json.dumps(stored.answers(graph))))
    assert cut_to(now, recorded) == recorded
    assert graph.verify().faults == []


def assert_nodes(cypher, graph):
    """Cypher that names the plain labels works, and each track that a watch holds or tells of has its node."""
    edges = "MATCH (:User {graph: $g})-[e:USED]->(:Item) RETURN sum(e.weight)"
    assert cypher(edges, g=graph.name) == [(graph.stats().total_weight,)]
    tracks = "MATCH (t:CdsbnTrack {graph: $g, watch: $w}) RETURN t.track, [(t)-[:NOW]->(c:Community) | c.id]"
    for name, watch in graph.watches().items():
        right = {change.track: set() for change in watch.changes()}
        for one in watch.rings() if watch.holds_rings else watch.communities():
            right.setdefault(one.track, set()).add(one.id)
        right.pop(None, None)
        assert {track: set(ids) for track, ids in cypher(tracks, g=graph.name, w=name)} == right


@pytest.mark.parametrize("route", ["database", "export"])
def test_a_half_read_file_resumes(release, kind, recording, route, cypher, name):
    if route == "database":
        stored.plant(cypher, recording["database"], name)
    with cdsbn.connect() as db:
        graph = (
            db.graph(name)
            if route == "database"
            else db.restore(release / f"{kind}.cdsbn.gz", name, plain_labels=True)
        )
        assert_answers(graph, recording["halfway"])
        assert_nodes(cypher, graph)

        assert stored.send_named_batch(graph).applied == 0
        rest = stored.read_log(graph)
        assert (rest.skipped, rest.applied) == (stored.ROWS_READ, stored.ROWS - stored.ROWS_READ)
        assert stored.read_log(graph).applied == 0
        assert_answers(graph, recording["at the end"])
        assert_nodes(cypher, graph)

        db.drop_graph(name)
    assert cypher("MATCH (n {graph: $name}) RETURN labels(n)", name=name) == []


def test_an_uninterrupted_run_ends_the_same(kind, recording, db, name):
    had = recording["halfway"]
    graph = stored.begin(db, name, stored.WINDOWS[kind], rings="gangs" in had, verdicts="verdicts" in had)
    assert stored.read_log(graph).applied == stored.ROWS
    assert_answers(graph, recording["at the end"])
