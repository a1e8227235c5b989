"""Export and restore."""

import gzip
import json
from dataclasses import replace
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.support import BANKS, RING, block, plain, write_csv

# These are of `make_graph`, and must never be written again.
FIXTURE = Path(__file__).with_name("format1.cdsbn.gz")
LOG = [(*event, 1_700_000_000 + n) for n, event in enumerate(events_of(block("di ed flo", "d e f")))]


def make_graph(db, name, folder):
    items = [{"item": item, "keywords": ["Bank"], "title": f"Café {item}"} for item in BANKS]
    graph = db.create_graph(name, events_of(RING), items=items, window="1m")
    graph.watch("rings", "bank", step=1, max_overlap=0.5)
    graph.ingest(write_csv(folder / "log.csv", "user,item,weight,time", LOG))
    graph.query("bank", save="case")
    return graph


def state(graph):
    watch = graph.watch("rings")
    saved = graph.saved_queries()["case"].communities()
    stats = graph.stats().to_dict() | {"graph": None}
    return stats, watch.status(), watch.changes(), watch.communities().to_dict(), saved.to_dict()


def test_a_restored_graph_is_the_same_and_goes_on(db, name, tmp_path):
    graph = make_graph(db, name, tmp_path)
    graph.export(tmp_path / "backup")
    copy = db.restore(tmp_path / "backup", name + "-copy")
    assert state(copy) == state(graph)
    for one in (graph, copy):
        assert one.ingest(tmp_path / "log.csv").skipped == 9
        assert one.ingest(advance_to=1_700_000_100).expired == 9
    assert (state(copy), copy.verify().faults) == (state(graph), [])
    with pytest.raises(cdsbn.InputError, match="replace=True"):
        db.restore(tmp_path / "backup")


def test_format_1_opens_whole(db, name, tmp_path):
    old = db.restore(FIXTURE, name)
    stats, status, changes, *answers = state(make_graph(db, name + "-new", tmp_path))
    as_stored = [replace(one, community=replace(one.community, top_items=[])) for one in changes]
    assert state(old) == (stats, status, as_stored, *answers)
    assert (old.verify().faults, old.ingest(tmp_path / "log.csv").skipped) == ([], 9)
    old.ingest(advance_to=1_700_000_100)
    assert [change.kind for change in old.watch("rings").changes()] == ["appeared", "appeared", "vanished"]
    assert len(plain(old.saved_queries()["case"].communities())) == 2


@pytest.mark.parametrize("number", [2, 3])
def test_a_later_format_opens_whole(db, name, tmp_path, cypher, number):
    old, new = (
        db.restore(FIXTURE.with_name(f"format{number}.cdsbn.gz"), name),
        make_graph(db, name + "-new", tmp_path),
    )
    tracks = "MATCH (t:CdsbnTrack {graph: $g})-[:NOW]->(c) RETURN t.track, t.appeared, c.id ORDER BY t.track"
    assert state(old) == state(new)
    assert cypher(tracks, g=old.name) == cypher(tracks, g=new.name) != []
    assert (old.verify().faults, old.ingest(tmp_path / "log.csv").skipped) == ([], 9)


def edited(old, new):
    text = gzip.decompress(FIXTURE.read_bytes())
    assert old in text
    return gzip.compress(text.replace(old, new, 1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "not a whole file"),
        (lambda: b"user,item\n1,2\n", "not a whole file"),
        (lambda: FIXTURE.read_bytes()[:-20], "not a whole file"),
        (lambda: edited(b'["end",null]\n', b""), "not a whole file"),
        (lambda: edited(json.dumps({"format": 1})[1:].encode(), b'"format": 99}'), "newer than this release"),
    ],
)
def test_a_bad_file_is_refused_and_replaces_nothing(db, name, tmp_path, content, message):
    graph = db.create_graph(name, [("u", "v")])
    (tmp_path / "backup").write_bytes(content())
    with pytest.raises(cdsbn.InputError, match=message):
        db.restore(tmp_path / "backup", name, replace=True)
    assert graph.stats().edges == 1


@pytest.mark.parametrize(
    "content", [b"user,item\nann,tea\n", gzip.compress(b"user,item\nann,tea\n", mtime=0)]
)
def test_an_export_replaces_only_an_export(db, name, tmp_path, content):
    (path := tmp_path / "events").write_bytes(content)
    graph = db.create_graph(name, path)
    with pytest.raises(cdsbn.InputError, match="is no export"):
        graph.export(path)
    assert path.read_bytes() == content
    path.write_bytes(FIXTURE.read_bytes())
    graph.export(path)
    assert db.restore(path, name + "-copy").stats().edges == 1
