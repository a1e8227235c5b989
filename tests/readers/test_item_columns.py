"""Several kinds of item in one row."""

import json
import random

import pandas as pd
import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import check_options, read_events, remembered, run
from tests.readers.support import Store, described, rows_of

TABLE = "account,device,card,country\nann,d1,4242,DE\nbob,,4242,FR\ncy,,,DE\n"
OPTIONS = {"item_columns": ["device", "card"]}
EVENTS = [("ann", "device=d1"), ("ann", "card=4242"), ("bob", "card=4242")]


def pairs(rows):
    return [row[:2] for row in rows]


@pytest.mark.parametrize("kind", ["file", "frame", "mappings"])
def test_each_cell_is_an_item_whose_keyword_is_its_column(kind, write):
    frame = pd.read_csv(path := write(TABLE))
    mappings = [
        {name: cell for name, cell in row.items() if cell == cell} for row in frame.to_dict("records")
    ]
    [events] = read_events({"file": path, "frame": frame, "mappings": mappings}[kind], OPTIONS, ["country"])
    assert list(zip(events.users, events.items, strict=True)) == EVENTS
    assert {item: info.keywords for item, info in described(events).items()} == {
        "device=d1": ["device"],
        "card=4242": ["card"],
    }
    assert events.traits == {"country": ["DE", "DE", "FR"]}


def test_a_key_may_first_come_in_a_late_row(write):
    lines = [{"user": "ann", "card": 1}] * 9000 + [{"user": "bob", "device": "d"}]
    assert rows_of(write("".join(json.dumps(line) + "\n" for line in lines)), **OPTIONS)[-1][:2] == (
        "bob",
        "device=d",
    )


def test_a_list_in_item_column_still_joins_and_either_replaces_the_other(write):
    path, stored = write(TABLE), remembered(check_options(OPTIONS))
    assert pairs(rows_of(path, **stored)) == EVENTS
    assert rows_of(path, **stored, item_column=["country", "card"])[0][1] == "DE | 4242"
    with pytest.raises(cdsbn.InputError, match="no column 'phone'"):
        rows_of(path, item_columns=["card", "phone"])


@pytest.mark.parametrize("seed", range(10))
def test_jobs_that_are_killed_apply_each_cell_once_and_account_for_every_row(seed, write):
    rng, store = random.Random(seed), Store()
    rows = [(rng.choice(["", *"abcdef"]), rng.choice(["", "d"]), rng.choice(["", "c"])) for _ in range(40)]
    rows = list(filter(any, rows))
    path = write("user,device,card\n" + "".join(",".join(row) + "\n" for row in rows))
    right = [
        (user, f"{name}={cell}")
        for user, *cells in rows
        for name, cell in zip(OPTIONS["item_columns"], cells, strict=True)
        if cell and user
    ]
    options = OPTIONS | {"on_error": "skip"}
    store.ingest(path, options=options, batch_size=rng.choice([2, 5]), killed_after=rng.randrange(4))
    applied, feed = len(store.ingest(path, options=options)), store.feed
    assert pairs(store.rows) == right
    assert feed.already_applied + applied == len(right)
    assert feed.taken == applied + feed.already_applied + feed.bad_rows + feed.left_out
    summary = cdsbn.replay(path, window=None, **options).summary
    assert (summary.applied, summary.left_out + summary.bad_rows) == (
        len(right),
        sum(not (row[0] and any(row[1:])) for row in rows),
    )


def test_the_flag_may_be_repeated(write, capsys):
    assert (
        run(
            [
                "inspect",
                str(write(TABLE)),
                "--item-column",
                "device",
                "--item-column",
                "card",
                "--format",
                "json",
            ]
        )
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert [(one["user"], one["item"]) for one in found["first_events"]] == EVENTS
    assert (found["rows"], found["events"], found["left_out"]) == (3, 3, {"with no item": 1})
