"""Taking a file back. tests/stream/test_stateful.py does so at random."""

import gzip
import shutil
from contextlib import suppress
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
    assert "took back 1 that it corrects" in cli("ingest", "day.csv", *on).err
    assert graph.stats().total_weight == 6
    for events in (2, 0):
        assert cli("ingest", "old.gz", "--retract", "--format", "json", *on).json["events"] == events
        assert (graph.ingest("old.gz", "day.csv").applied, graph.stats().total_weight) == (0, 2)
    assert (graph.ingest("old.gz", again=True).applied, graph.retract("old.gz").events) == (3, 3)
    assert (graph.stats().total_weight, graph.verify().faults) == (2, [])


@pytest.mark.parametrize(("times", "rows"), [([10, 500], 2), ([0, 900], 2), ([998, 2000], 4), ([5000], 3)])
def test_a_rewritten_file_is_told_from_a_rotated_one(times, rows):
    store = Store()
    for user, own in (("ann", [0, 1000]), ("bob", times)):
        path = write("a.csv", "user,item,time\n" + "".join(f"{user},v,{1_700_000_000 + t}\n" for t in own))
        with suppress(cdsbn.InputError):
            store.ingest(path)
    assert len(store.rows) == rows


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
