import csv
import json

import pytest

from cdsbn_neo4j import (
    InputError,
    generate_access_log,
    generate_clickstream,
    generate_daily_logs,
    generate_synthetic,
)
from tests.internals import PlantedRing


def rows(path):
    with path.open(newline="") as file:
        return list(csv.reader(file))


def test_the_files_hold_the_dataset(tmp_path):
    data, folder = generate_clickstream(events=2000), tmp_path / "new folder"
    data.write(folder)
    header, *events = rows(folder / "events.csv")
    assert header == ["user", "item", "weight", "time"]
    assert [(user, item, int(weight), int(time)) for user, item, weight, time in events] == list(data.events)
    header, *items = rows(folder / "items.csv")
    assert header == ["item", "keywords"]
    assert {item: words.split("|") for item, words in items} == data.items
    assert [line.split(" ") for line in (folder / "queries.txt").read_text().splitlines()] == data.queries()
    assert [
        PlantedRing(**ring) for ring in json.loads((folder / "rings.json").read_text())["rings"]
    ] == data.rings


def test_an_earlier_datasets_rings_do_not_stay(tmp_path):
    generate_clickstream(events=2000).write(tmp_path)
    generate_synthetic(users=5, items=5).write(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"events.csv", "items.csv", "queries.txt"}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="a file is in the way"):
        generate_synthetic(users=5, items=5).write(tmp_path / "file")


def test_a_file_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "items.csv").mkdir()
    with pytest.raises(InputError, match=r"Cannot write .*items\.csv"):
        generate_synthetic(users=5, items=5).write(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"events.csv", "items.csv"}


def test_events_read_like_a_list():
    events = generate_clickstream(events=70_000).events
    plain = list(events)
    assert list(events) == plain
    assert (len(events), events[-1], list(events[10:-10:7])) == (70_000, plain[-1], plain[10:-10:7])
    assert [type(value) for value in events[0]] == [type(value) for value in plain[0]] == [str, str, int, int]


def test_queries_follow_the_keywords_of_the_items():
    data = generate_synthetic(users=1, items=5000, keywords="pareto")
    assert [len(set(query)) for query in data.queries()] == [5] * 10
    assert 0.5 < sum(int(word[1:]) <= 50 for (word,) in data.queries(1000, 1)) / 1000 < 0.7
    assert generate_synthetic(users=1, items=9, keyword_domain=3).queries(1) == [["k1", "k2", "k3"]]
    with pytest.raises(InputError, match="size"):
        data.queries(size=0)


WRITERS = {
    "items.csv": lambda folder, seed: generate_synthetic(users=9, items=9, seed=seed).write(folder),
    "rings.json": lambda folder, seed: generate_clickstream(events=2000, seed=seed).write(folder),
    "a.log": lambda folder, seed: generate_access_log(folder / "a.log", users=5, seed=seed),
    "access-2026-01-02.log": lambda folder, seed: generate_daily_logs(folder, days=2, users=5, seed=seed),
}


@pytest.mark.parametrize("name", WRITERS)
def test_only_files_as_they_were_generated_are_replaced(tmp_path, name):
    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    WRITERS[name](tmp_path, 0)
    first = contents()
    WRITERS[name](tmp_path, 1)
    assert contents()[name] != first[name]
    with (tmp_path / name).open("a") as file:
        file.write("a real row\n")
    edited = contents()
    with pytest.raises(InputError, match=f"{name}' is there already"):
        WRITERS[name](tmp_path, 0)
    assert contents() == edited
