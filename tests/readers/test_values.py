"""Ids, weights, times and bad rows."""

import csv
import io
import json
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from cdsbn_neo4j import InputError
from tests.internals import id_text, parse_time
from tests.readers.support import SECOND, rows_of

MOMENT = int(datetime(2026, 3, 14, 21, 15, tzinfo=UTC).timestamp()) * SECOND
MIDNIGHT = int(datetime(2026, 3, 14, tzinfo=UTC).timestamp()) * SECOND
IDS = ["007", "NA", "null", "1e5", "12345678901234567890", "3.0", "=1+1", "#tag", "%20", "`$x`", "a\x1b[2Jb"]
IDS += ['say "hi"', "a,b", "two\r\nlines", "a\u2028b", "<b>"]


def test_ids_come_back_as_typed(write):
    text = io.StringIO()
    csv.writer(text).writerows([("user", "item"), *zip(IDS, IDS, strict=True)])
    assert [row[:2] for row in rows_of(write(text.getvalue()))] == list(zip(IDS, IDS, strict=True))


def test_json_numbers_keep_their_digits(write):
    path = write('{"user": 12345678901234567890, "item": 1e5}\n{"user": 7.0, "item": 7}\n')
    assert [row[:2] for row in rows_of(path)] == [("12345678901234567890", "1e5"), ("7", "7")]


@pytest.mark.parametrize("value", [7, 7.0, "7", " 7 ", b"7", np.int32(7), np.float32(7), Decimal("7.0")])
def test_an_id_is_the_same_in_any_type(value):
    assert id_text(value) == "7"
    assert rows_of([(value, value)])[0][:2] == ("7", "7")


@pytest.mark.parametrize("value", [None, "", float("nan"), float("inf"), pd.NA, True, [7], 1e20, "\ud800"])
def test_what_is_no_id(value):
    with pytest.raises(InputError, match="The id"):
        id_text(value)


@pytest.mark.parametrize(
    ("cell", "options", "weight"),
    [
        ("3,00", {}, 3),
        ("+3", {}, 3),
        ("３", {}, 3),  # noqa: RUF001
        ("1e3", {}, 1000),
        ("1\xa0200", {}, 1200),
        ("1,200,000", {}, 1_200_000),
        ("1.200,0", {}, 1200),
        ("1,200", {"decimal": "point"}, 1200),
        ("1.200", {"decimal": "comma"}, 1200),
        ("2,000", {"decimal": "comma"}, 2),
        ("3.5", {"weight_scale": 2}, 7),
        ("0.3", {"weight_scale": 10}, 3),
        ("2.5", {"round_weights": True}, 3),
        ("0.1", {"round_weights": True}, 1),
        ("junk", {"weight_column": "none"}, 1),
    ],
)
def test_weights(cell, options, weight, write):
    assert rows_of(write(f"user;item;weight\na;b;{cell}\n"), **options)[0][2] == weight


@pytest.mark.parametrize(
    "value",
    [
        *[MOMENT // SECOND, MOMENT // 1000, MOMENT, MOMENT * 1000, MOMENT / SECOND, f"{MOMENT // SECOND}.0"],
        *["2026-03-14T21:15:00Z", "2026-03-14 21:15", "2026-03-14T23:15:00+02:00", "20260314211500"],
        *["2026-03-14 21:15:00 UTC", "2026-03-14 16:15:00 -0500", "2026/3/14 21:15", "14.03.2026 21:15"],
        *["14/03/2026 21:15:00", "3/14/26 9:15 PM", "March 14th, 2026 at 9:15 p.m.", "14-Mar-26 21:15"],
        *["Sat, 14 Mar 2026 21:15:00 GMT", "[14/Mar/2026:22:15:00 +0100]", "Sat Mar 14 21:15:00 2026"],
        *["2026年3月14日 21:15", datetime(2026, 3, 14, 21, 15), np.datetime64("2026-03-14T21:15")],
        pd.Timestamp("2026-03-14 22:15", tz="Europe/Paris"),
    ],
)
def test_spellings_of_one_moment(value):
    assert parse_time(value, {}) == MOMENT
    assert rows_of([(1, 2, 1, value)])[0][3] == MOMENT


@pytest.mark.parametrize(
    ("value", "options", "expected"),
    [
        (date(2026, 3, 14), {}, MIDNIGHT),
        ("20260314", {}, MIDNIGHT),
        ("20260314", {"time_unit": "s"}, 20260314 * SECOND),
        ("2026-03-14 22:15", {"timezone": "Europe/Paris"}, MOMENT),
        ("2026-03-14 15:45", {"timezone": "-05:30"}, MOMENT),
        ("2026-03-14T21:15Z", {"timezone": "Asia/Tokyo"}, MOMENT),
        ("26-03-14", {"date_order": "ymd"}, MIDNIGHT),
        ("46095", {"time_unit": "excel"}, MIDNIGHT),
        ("1500", {"time_unit": "ms"}, 1_500_000),
        ("0", {}, 0),
    ],
)
def test_times_with_options(value, options, expected):
    assert parse_time(value, options) == expected


@pytest.mark.parametrize(
    "value", ["soon", "2026-02-30", "13/13/2026", "21:15", "1.7E+09", "1 Mar 2026 9:15 -59", "", 10**30, True]
)
def test_what_is_no_time(value):
    with pytest.raises(InputError, match="time"):
        parse_time(value, {})


def test_a_counter_does_not_turn_into_a_date():
    assert [row[3] // SECOND for row in rows_of([(1, 2, 1, 20260299), (1, 2, 1, 20260301)])] == [
        20260299,
        20260301,
    ]


def test_date_and_time_in_two_columns(write):
    assert rows_of(write("user,item,date,time\na,b,14/03/2026,21:15\n"))[0][3] == MOMENT


def test_ambiguous_dates_stop_only_a_reader_that_needs_them(write, store):
    path = write("user,item,date\na,b,03/04/2026\n")
    assert rows_of(path) == [("a", "b", 1, None)]
    with pytest.raises(InputError, match=r"line 2, column date: the time '03/04/2026' .* --date-order"):
        store.ingest(path, options={"on_error": "skip"})
    assert store.ingest(path, options={"date_order": "dmy"})[0][3] == parse_time("2026-04-03", {})


def test_a_date_far_down_the_file_settles_the_order(write, store):
    path = write("user,item,date\n" + "a,b,03/04/2026\n" * 20_000 + "a,b,03/14/2026\n")
    assert store.ingest(path, batch_size=5000)[0][3] == parse_time("2026-03-04", {})


def test_dates_in_both_orders_are_refused(write):
    with pytest.raises(InputError, match=r"line 3.*does not fit the date order dmy"):
        rows_of(write("user,item,date\na,b,14/03/2026\na,b,03/14/2026\n"))


def test_spreadsheet_days_are_not_taken_for_seconds(write, store):
    with pytest.raises(InputError, match="--time-unit excel"):
        store.ingest(write("user,item,date\na,b,46095\n"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",b,1,5", "column user: the user is empty"),
        ("a,b,0,5", "column weight: the weight '0' is not positive"),
        ("a,b,-2,5", "column weight: the weight '-2' is not positive"),
        ("a,b,2.5,5", "column weight: the weight '2.5' is not a whole number.*--weight-scale"),
        ("a,b,NaN,5", "column weight: the weight 'NaN' is not a number"),
        ("a,b,,5", "column weight: the weight is empty"),
        ('a,b,"1,200",5', "column weight: the weight '1,200' is ambiguous.*--decimal"),
        ("a,b,1,\x1b[2J", r"column time: the time '\\x1b\[2J' is not a time"),
        ("a,b", "the row has 2 cells, not 4"),
        ("a,b,1,5,6", "has 5 cells, not 4"),
        ('a,"b,1,5', "quote that is not closed"),
        ('"a"x,b,1,5', "quote that is not closed"),
    ],
)
def test_a_bad_row_is_named_or_skipped(row, message, write, tmp_path, store):
    path = write(f"user,item,weight,time\n\nx,y,1,1\n{row}\nz,y,1,2\n")
    for read in (rows_of, store.ingest):
        with pytest.raises(InputError, match=f"events.csv, line 4.*{message}") as caught:
            read(path)
        assert str(caught.value).isprintable()
    assert [row[0] for row in rows_of(path, on_error="skip")] == ["x", "z"]
    (reject,) = map(json.loads, (tmp_path / "cdsbn-rejects.jsonl").read_text().splitlines())
    assert reject["line"] == 4
    assert reject["reason"] in str(caught.value)


def test_a_stray_byte_spoils_only_its_row(write):
    path = write("user,item\né,é\n".encode() + b"\xe9,b\nc,d\n")
    assert [row[0] for row in rows_of(path, on_error="skip")] == ["é", "c"]


def test_bad_json_lines(write):
    path = write('{"user":1,"item":2}\n{"user":1,\n{"user":3}\n{"user":1,"item":2,"weight":null}\n[4,5]\n')
    assert [row[0] for row in rows_of(path, on_error="skip")] == ["1", "4"]
    with pytest.raises(InputError, match=r"line 2: .* is not JSON"):
        rows_of(path)


def test_a_missing_value_in_a_frame_is_a_bad_row():
    with pytest.raises(InputError, match="frame>, row 2, column weight"):
        rows_of(pd.DataFrame({"user": [1, 2], "item": [1, 2], "weight": [1, None]}))


def test_an_unwritable_rejects_file(write):
    with pytest.raises(InputError, match="--rejects-file"):
        rows_of(write("user,item\n,b\n"), on_error="skip", rejects_file="absent/rejects.jsonl")
