"""Input that is valid as it stands gets a warning where it is probably not what was meant."""

import pytest

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._model.span import Span
from cdsbn_neo4j._readers import read_events
from tests.readers.support import T, append, rows_of, timed_lines

MANY = "user,item\n" + "".join(f"{n},{n % 7}\n" for n in range(30_000))
PAID = "user,item,status,amount\n" + "".join(f"u{n},v{n},paid,2\n" for n in range(5))


@pytest.fixture
def warnings(caplog):
    return lambda: [record.message for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1.23457E+18,1", ["column user", "'1.23457E+18'", "spreadsheet"]),
        ('1,"1,2E+11"', ["column item", "rounded"]),
        ("1,17001.0", ["column item", "'17001.0'", "blank cell"]),
        ("\\N,1", ["column user", "'\\N'", "missing value"]),
        ("1,NULL", ["column item", "'NULL'"]),
    ],
)
def test_ids_that_an_export_has_changed(row, words, write, warnings):
    rows_of(write(f"{MANY}{row}\n{MANY[10:]}{row}\n"))
    [warning] = warnings()
    assert all(word in warning for word in words)


def test_ordinary_ids_get_no_warning(write, warnings):
    rows_of(write("user,item\n10.0.0.1,2.0\n1e5,2.1\nnull-island,3.0\n"))
    assert warnings() == []


@pytest.mark.parametrize(
    ("pair", "shown"),
    [
        (
            ("Ann@x.example", "ann@x.example"),
            "'Ann@x.example' and 'ann@x.example' differ only in letter case",
        ),
        (("zoë", "zoe\u0308"), r"'zo\xeb' and 'zoe\u0308' differ only in Unicode form"),
        (("a b", "a\xa0b"), r"'a b' and 'a\xa0b'"),
        (("ab", "a\u200bb"), r"'ab' and 'a\u200bb'"),
    ],
)
def test_ids_that_look_alike_stay_apart(pair, shown, store, warnings):
    rows = [(pair[0], "v"), *[(f"u{n}", "v") for n in range(9)], (pair[1], "v")]
    assert len(cdsbn.bitruss_numbers(rows)) == len(store.ingest([row[::-1] for row in rows])) == 11
    assert [shown in warning for warning in warnings()] == [True, True]
    assert [warning.split()[1] for warning in warnings()] == ["users", "items"]


@pytest.mark.parametrize("time", [str(T), f"{T}000", "2023-11-14T22:13:20Z"])
def test_a_time_where_the_item_should_be(time, write, warnings):
    path = write(f"1,{time},5,1\n")
    rows_of(path, user_column=1, item_column=3, time_column=2)
    assert warnings() == []
    rows_of(path)
    assert "--item-column" in warnings()[0]


@pytest.mark.parametrize("text", ["account,sku\nshop,a\nshop,b\n", "7 1\n7 2\n"])
def test_a_guess_that_leaves_one_user(text, write, store, warnings):
    rows_of(write(text), user_column=1)
    assert warnings() == []
    assert rows_of(write(text)) == store.ingest(write(text))
    assert ["same user" in warning and "--user-column" in warning for warning in warnings()] == [True, True]


def test_times_that_run_backwards_matter_only_to_a_window(write, store, warnings):
    path = write("user,item,time\n" + timed_lines("a", [9, 8, 8, 5, 1]))
    list(read_events(path, {}))
    store.ingest(
        write("user,item,time\n" + timed_lines("a", [2, 1, 4, 3, 6, 5]), "jitter"), window=Span(3, False)
    )
    assert warnings() == []
    store.ingest(path, window=Span(3, False))
    cdsbn.find_communities(path, window=3)
    assert ["run backwards" in warning for warning in warnings()] == [True, True]


def test_skipping_most_rows_names_the_likely_cause(write, store, warnings):
    options = {"on_error": "skip", "weight_column": "status"}
    path = write(PAID + "u,v,3,3\n")
    assert rows_of(path, **options) == store.ingest(path, options=options)
    causes = [warning for warning in warnings() if "likely cause" in warning]
    assert ["5 of 6" in one and "column status does not hold the weight" in one for one in causes] == [
        True,
        True,
    ]


def test_skipping_a_few_rows_names_none(write, warnings):
    rows_of(write(PAID + "u,v,paid,0\n" * 2), on_error="skip", weight_column="amount")
    assert "likely cause" not in "".join(warnings())


@pytest.mark.parametrize("batch_id", [None, "monday"])
def test_a_corrected_option_applies_rows_that_were_all_skipped(batch_id, write, store):
    def run(column):
        with path.open() as stream:
            options = {"on_error": "skip", "weight_column": column}
            return len(store.ingest(stream if batch_id else path, options=options, batch_id=batch_id))

    path = write(PAID)
    assert (run("status"), store.feed.bad_rows) == (0, 5)
    assert (run("status"), store.feed.bad_rows) == (0, 0)
    assert [run(column) for column in ("amount", "amount", "status", "none")] == [5, 0, 0, 0]
    append(path, "u,v,paid,2\n")
    assert [run(column) for column in ("amount", "none")] == [1, 0]


def test_a_corrected_option_says_once_what_it_cannot_apply(write, store, warnings):
    path = write(PAID + "u,v,3,3\n")
    store.ingest(path, options={"on_error": "skip", "weight_column": "status"})
    for _ in range(2):
        assert store.ingest(path, options={"weight_column": "amount"}) == []
    assert sum("5 of those 6 rows gave no event" in warning for warning in warnings()) == 1
