"""Files and rows as databases, analytics tools and other programs export them."""

import bz2
import json
import lzma
import sqlite3
import zipfile
from collections import namedtuple
from datetime import UTC, datetime
from pathlib import Path

import neo4j
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from cdsbn_neo4j import InputError
from tests.internals import check_options, parse_time, remembered
from tests.readers.support import MINUTE, SECOND, age, keywords_of, rows_of
from tests.readers.web import AT

PAIRS = [("u1", "a", 1, None), ("u2", "b", 1, None)]
NESTED = [{"actor": {"id": user, "x": 1}, "repo": {"at": {"name": item}}} for user, item, *_ in PAIRS]
FRAME = pd.DataFrame({"item": ["a", "b"], "user": ["u1", "u2"]})


def lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def test_nested_values(write):
    parquet.write_table(pa.Table.from_pylist(NESTED), "nested.parquet")
    sources = write(lines(NESTED)), write(json.dumps({"hits": NESTED}), "b"), NESTED, "nested.parquet"
    for source in (*sources, pd.json_normalize(NESTED)):
        assert rows_of(source, user_column="actor.id", item_column="repo.at.name") == PAIRS
    assert rows_of(sources[0], item_column="repo.at.name") == PAIRS
    with pytest.raises(
        InputError, match=r"no column 'repo.name', only 'actor.id', 'actor.x', 'repo.at.name'"
    ):
        rows_of(sources[0], item_column="repo.name")


def test_a_row_without_the_nested_value_is_bad(write):
    path = write(lines([{"actor": None, "repo": 7}, *NESTED]))
    with pytest.raises(InputError, match=r"line 1, column actor.id: the user is empty"):
        rows_of(path, item_column="repo.at.name")
    assert rows_of(path, item_column="repo.at.name", on_error="skip") == PAIRS


@pytest.mark.parametrize(
    "text",
    [
        *(FRAME.to_json(orient=orient) for orient in ("split", "columns", "table", "records")),
        json.dumps(FRAME.to_dict("list"), indent=1),
        '{"meta": [{"name": "item"}, {"name": "user"}], "data": [["a", "u1"], ["b", "u2"]], "rows": 2}',
        '{"user": "u1", "item": "a"}{"user": "u2", "item": "b"}',
        '{"user": "u1", "item": "a"} {"user": "u2",\n"item": "b"}\n',
    ],
)
def test_shapes_of_json(text, write, store):
    assert rows_of(write(text)) == store.ingest(age(write(text))) == PAIRS


@pytest.mark.parametrize(
    "text",
    [
        f"1::10::4::{AT}\n",
        f"user_id:token\titem_id:token\trating:float\ttimestamp:float\n1\t10\t4.0\t{AT}.0\n",
    ],
    ids=["MovieLens", "RecBole"],
)
def test_ratings_of_recommender_research(text, write):
    assert rows_of(write(text)) == [("1", "10", 4, AT * SECOND)]


def test_items_of_recommender_research(write):
    assert keywords_of(write("1::Up, Up (2009)::Animation|Comedy\n")) == {"1": ["Animation", "Comedy"]}
    assert keywords_of(write("item_id:token\tgenre:token_seq\n1\tDrama War\n")) == {"1": ["Drama", "War"]}


def test_addresses_are_not_cut_at_double_colons(write):
    assert rows_of(write("fe80::1 7\nfe80::2 8\n"))[0][:2] == ("fe80::1", "7")


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("event_date,event_timestamp", f"20260314,{AT}000000"),
        ("order_date,order_time", "2026-03-14,21:15"),
        ("invoice_date,invoice_timestamp", "2026-03-14,2026-03-14 21:15"),
        ("event_time,event_date", "21:15:00,14.03.2026"),
    ],
)
def test_the_finer_time_is_taken(names, cells, write, caplog):
    assert rows_of(write(f"user,item,{names}\na,b,{cells}\n"))[0][3] == AT * SECOND
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize(
    "value",
    [
        "2026-03-14T22:15:00+01:00[Europe/Paris]",
        "2026-03-14T22:15+01:00[!Europe/Paris][u-ca=iso8601]",
        "2026-03-14T21:15Z[UTC]",
        "2026-03-14T22:15:00[Europe/Paris]",
        "2026-03-14 17:15:00.000 America/New_York",
        "Sat Mar 14 2026 22:15:00 GMT+0100 (Central European Standard Time)",
        "Mar 14, 2026 @ 21:15:00.000",
        "[14/Mar/2026:22:15:00 +0100]",
        "202603142115",
        "20260314211500000",
        202603142115,
        neo4j.time.DateTime(2026, 3, 14, 21, 15),
    ],
)
def test_spellings_of_a_time(value):
    assert parse_time(value, {}) == rows_of([("a", "b", 1, value)])[0][3] == AT * SECOND


def test_digits_that_are_no_date_stay_a_count():
    assert parse_time("2026031421", {}) == (AT - 900) * SECOND
    assert parse_time("202603142115", {"time_unit": "ms"}) == 202603142115000
    assert parse_time(AT * 1000, {}) == AT * SECOND


@pytest.mark.parametrize("value", ["2026-03-14T21:15[Mars/Olympus]", "2026-03-14 21:15 (CST)", "21:15[../x]"])
def test_a_zone_that_is_not_known_is_refused(value):
    with pytest.raises(InputError, match="is not a time"):
        parse_time(value, {})


def test_fast_ways_to_read_times_agree_with_the_plain_one():
    for texts in (
        ["14/Mar/2026:22:15:07 +0100", "14/Mar/2026:22:15:59 -0330", "", "31/Dec/1999:23:59:59 +0000"],
        [f"{AT}.000001", "", f"{AT}.999999"],
    ):
        times = [row[3] for row in rows_of([("a", "b", 1, text) for text in texts])]
        assert times == [parse_time(text, {}) if text else None for text in texts]


def test_int96_times_are_in_utc():
    table = pa.table({"user": ["a"], "item": ["b"], "time": [datetime.fromtimestamp(AT, UTC)]})
    parquet.write_table(table, "spark.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    assert rows_of("spark.parquet", timezone="Europe/Paris")[0][3] == AT * SECOND


def test_a_strict_workbook():
    book = openpyxl.Workbook()
    for row in [("user", "item"), *(pair[:2] for pair in PAIRS)]:
        book.active.append(row)
    book.save("usual.xlsx")
    with zipfile.ZipFile("usual.xlsx") as usual, zipfile.ZipFile("strict.xlsx", "w") as strict:
        for name in usual.namelist():
            part = usual.read(name)
            for kind in (b"spreadsheetml", b"officeDocument"):
                part = part.replace(
                    b"schemas.openxmlformats.org/%s/2006" % kind, b"purl.oclc.org/ooxml/" + kind
                )
            strict.writestr(name, part)
    assert rows_of("strict.xlsx") == PAIRS


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("ip,path", {}),
        ("household_id,product_category", {}),
        ("user,item,ip,path,product_category", {}),
        ("Email,Lineitem sku,Name", {}),
        ("source,target,email", {}),
        ("a+b,c.d", {"user_column": "a+b", "item_column": "c.d"}),
    ],
)
def test_known_columns(header, options, write, caplog):
    padding = ",x" * (header.count(",") - 1)
    assert rows_of(write(f"{header}\nu1,a{padding}\nu2,b{padding}\n"), **options) == PAIRS
    assert "WARNING" not in caplog.text


def test_a_source_with_no_target_is_not_taken_for_the_user(write):
    assert rows_of(write("Email,Source,sku\nann,web,a\nbob,web,a\n"))[0][0] == "ann"
    with pytest.raises(InputError, match="--user-column"):
        rows_of(write("Name,Source,sku\nann,web,a\n"))


def test_ids_of_several_columns(write):
    path = write("first,last,shop,sku\nann,lee,1,a\nann | lee,,1,a\n")
    options = {"user_column": "first+last", "item_column": [3, "sku"]}
    for given in (options, json.loads(json.dumps(remembered(options)))):
        assert [row[0] for row in rows_of(path, **given)] == ["ann | lee", "ann || lee |"]
    assert rows_of(path, **options)[0][1] == "1 | a"
    assert keywords_of(write("shop,sku,tags\n1,a,x\n", "items"), item_column="shop+sku") == {"1 | a": ["x"]}
    assert rows_of(write("7,8,9\n", "bare"), user_column="1+3", item_column=2) == [("7 | 9", "8", 1, None)]
    with pytest.raises(InputError, match="no column 'middle'"):
        rows_of(path, user_column="first+middle")
    with pytest.raises(InputError, match=r"column first \+ last: the user is empty"):
        rows_of(write("first,last,sku\n,,a\n"), user_column="first+last")


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_every_member_of_a_packed_file_counts(pack, write):
    first, second = pack(b"user,item\nu1,a\n"), pack(b"u2,b\n")
    assert rows_of(write(first + bytes(8) + second + bytes(4))) == PAIRS
    for damaged in (b"?" + second[1:], second[:20] + b"???" + second[23:], second[:-5]):
        with pytest.raises(InputError, match="cut off or damaged"):
            rows_of(write(first + damaged))


@pytest.mark.parametrize("delimiter", "\t,")
def test_quotes_that_swallow_rows(delimiter, write):
    path = write('user,item,note\nu1,a,"so\nu2,b,12"\n'.replace(",", delimiter))
    with pytest.raises(InputError, match=r"line 2.*--no-quotes"):
        rows_of(path)
    assert rows_of(path, quotes=False) == PAIRS
    assert rows_of(path, quotes=True) == rows_of(path, as_is=True) == PAIRS[:1]


@pytest.mark.parametrize(
    "cell", ["[bank, a b]", "{bank,a b}", '{bank,"a b"}', "('bank', 'a b')", "{'bank', 'a b'}", "[bank|a b]"]
)
def test_keywords_in_brackets(cell):
    assert keywords_of([("a", cell), ("b", "[bank]"), ("c", "{}"), ("d", "(none listed)")]) == {
        "a": ["bank", "a b"],
        "b": ["bank"],
        "c": [],
        "d": ["(none listed)"],
    }


def test_a_keyword_that_grows_past_what_an_index_holds(store):
    rows = [{"user": "a", "item": "b", "keywords": word} for word in ("x", "\ufdfa" * 256, "\ufdfa" * 100)]
    assert len(store.ingest(rows, options={"on_error": "skip"})) == 2


def test_matrix_market(write):
    banner = "%%MatrixMarket matrix coordinate {}\n% made by hand\n3 3 1\n"
    for options in ({}, {"weight_column": 3}):
        assert rows_of(write(banner.format("integer general") + "1 2 5\n"), **options) == [
            ("1", "2", 5, None)
        ]
    assert rows_of(write(banner.format("pattern general") + "1 2\n")) == [("1", "2", 1, None)]


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"%%MatrixMarket matrix coordinate real symmetric\n", "Matrix Market"),
        (b"%%MatrixMarket matrix array real general\n", "Matrix Market"),
        (b"SQLite format 3\0", "SQLite"),
        (b"Obj\x01\x04", "Avro"),
        (b'<?xml version="1.0"?>\n', "XML"),
        (b"*Vertices 4 2\n", "Pajek"),
    ],
)
def test_other_formats_are_refused_by_name(start, name, write):
    with pytest.raises(InputError, match=name):
        rows_of(write(start + b"1 2\n"))


@pytest.mark.parametrize(
    ("log", "name"),
    [("_delta_log/0.json", "Delta"), (".hoodie/1.commit", "Hudi"), ("metadata/v1.metadata.json", "Iceberg")],
)
def test_a_table_with_a_log_of_its_own_is_refused_by_name(log, name, write, store):
    write("user,item\nu1,a\n", "lake/table/part-0.csv")
    write("{}", f"lake/table/{log}")
    for read in (rows_of, store.ingest):
        with pytest.raises(InputError, match=name):
            read("lake")


@pytest.mark.parametrize(
    "folder", ["date=2026-03-{}", "dt=202603{}", "year=2026/month=3/day={}", "ts=2026-03-{} 00%3A00%3A00"]
)
def test_folders_hold_columns(folder, write, store):
    for day in (13, 14):
        write("user,item\nu1,a\nu2,b\n", f"table/{folder.format(day)}/part-0.csv")
    times = [parse_time(f"2026-03-{day}", {}) for day in (13, 13, 14, 14)]
    assert [row[3] for row in rows_of("table")] == times
    assert [row[3] for row in store.ingest("table", window=MINUTE)] == times
    assert store.ingest("table") == []
    Path("table").rename("moved")
    assert store.ingest("moved", write("user,item\nu1,a\nu2,b\n")) == []


def test_a_folder_may_hold_any_role_but_the_file_comes_first(write):
    path = write(f"user,created_at\nu1,{AT}\n", "sku=a%2Fb/date=2026-03-14/hour=5/part-0.csv")
    assert rows_of(path) == [("u1", "a/b", 1, AT * SECOND)]
    assert rows_of(path, time_column="datetime", user_column="user+hour")[0][::3] == (
        "u1 | 5",
        parse_time("2026-03-14 05:00", {}),
    )


def test_rows_that_know_their_names():
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    FRAME.to_sql("events", database, index=False)
    records = FRAME.to_dict("records")
    for rows in (
        database.execute("select item, user from events"),
        list(map(neo4j.Record, records)),
        [namedtuple("Row", "item user")(**record) for record in records],
        FRAME.itertuples(),
        FRAME.to_records(index=False),
    ):
        assert rows_of(rows) == PAIRS
    database.close()


def test_numpy_values_are_options_too():
    given = {"weight_scale": np.float32(0.1), "user_column": np.int64(1), "round_weights": np.True_}
    assert (
        json.dumps(check_options(given)) == '{"weight_scale": 0.1, "user_column": 1, "round_weights": true}'
    )
