"""Taking a file back. tests/stream/test_stateful.py does so at random."""

import gzip
import shutil
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.readers.support import Store, age, append
from tests.shared import ROOT


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return age(Path(name))


@pytest.mark.parametrize("window", ["1d", 100, None])
def test_n7_a_corrected_file(db, name, cli, window):
    graph, on = db.create_graph(name, window=window), ("--graph", name)
    old = shutil.copy(ROOT / "tests/cases/day.csv", "day.csv")
    assert "Warning" not in cli("ingest", old, *on).err
    Path("old.gz").write_bytes(gzip.compress(Path(old).read_bytes()))
    write("day.csv", Path(old).read_text().replace(",20,", ",2,"))
    said = cli("ingest", "day.csv", *on).err
    assert ("rewritten for a time" in said, "--retract" in said, graph.stats().total_weight) == (
        True,
        True,
        30,
    )
    for events in (3, 0):
        assert cli("ingest", "old.gz", "--retract", "--format", "json", *on).json["events"] == events
        assert (graph.ingest("old.gz", "day.csv").applied, graph.stats().total_weight) == (0, 6)
    assert (graph.ingest("old.gz", again=True).applied, graph.retract("old.gz").events) == (3, 3)
    assert (graph.stats().total_weight, graph.verify().faults) == (6, [])


@pytest.mark.parametrize(
    ("times", "warns"), [([10, 500], True), ([0, 900], True), ([998, 2000], False), ([5000], False)]
)
def test_a_rewritten_file_is_told_from_a_rotated_one(times, warns, caplog):
    store = Store()
    for user, own in (("ann", [0, 1000]), ("bob", times)):
        store.ingest(
            write("a.csv", "user,item,time\n" + "".join(f"{user},v,{1_700_000_000 + t}\n" for t in own))
        )
    assert ("--retract" in caplog.text) == warns


def test_what_was_never_applied_is_refused_and_nothing_changes(db, name):
    graph, rows = db.create_graph(name), "user,item\n" + "".join(f"u{n},a\n" for n in range(9))
    graph.ingest(write("logs/a.csv", rows))
    for paths, words in [
        (["logs/a.csv", write("other.csv", "user,item\nann,a\n")], "never applied"),
        ([write("edited.csv", rows.replace("u5", "u55"))], "never applied"),
        ([write("short.csv", rows[:-10])], "only the start"),
        ([write("empty.csv", "")], "never applied"),
        (["-"], "Only files"),
        ([], "Give the files"),
    ]:
        with pytest.raises(cdsbn.InputError, match=words):
            graph.retract(*paths)
    assert (graph.stats().edges, graph.retract("logs").events) == (9, 9)


@pytest.mark.parametrize("window", [100, None])
def test_a_file_is_taken_back_as_it_was_read_and_as_far(db, name, window):
    graph = db.create_graph(name, [("ann", "card=1", 10)], window=window)
    file = write("a.csv", "user,card,phone,weight\nann,1,,1\n,2,,1\nbob,1,5,2\n")
    graph.ingest(file, item_columns=["card", "phone"], weight_scale=2, on_error="skip")
    graph.ingest(write("b.csv", "user,item,weight\ncy,a,1\n"), item_column="item", weight_scale=3)
    graph.erase("bob")
    append(file, "bob,1,,1\n")
    assert (graph.retract(file).events, graph.stats().total_weight) == (1, 13)


def test_the_events_of_format_1_are_known_by_their_values(db, name, cypher):
    graph = db.create_graph(name, window="1d")
    graph.ingest(
        ROOT / "tests/cases/day.csv",
        write("more.csv", "user,item,weight,time\nbob,tea,20,2026-03-14 21:00:10\n"),
    )
    cypher("MATCH (s:CdsbnSlice {graph: $name}) REMOVE s.sources", name=name)
    cypher(
        "MATCH (s:CdsbnSource {graph: $name}) SET s.state = replace(s.state, ',\"read\":{}', '')", name=name
    )
    assert [graph.retract(ROOT / "tests/cases/day.csv").events for _ in range(2)] == [3, 0]
    assert (graph.stats().total_weight, graph.verify().faults) == (20, [])
