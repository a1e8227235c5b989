"""Every form of the same events gives the same result."""

import bz2
import collections
import gzip
import io
import json
import lzma
import sqlite3
import tarfile
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j import InputError
from tests.internals import read_events
from tests.readers.support import SECOND, read_in_chunks_of, rows_of

NAMES = ["user", "item", "weight", "time"]
ROWS = [("José", "7", 3, 1772356500), ("007", "café", 1, 1773482400), ("NA", "7", 12, 1773482401)]
EXPECTED = [(user, item, weight, time * SECOND) for user, item, weight, time in ROWS]
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]


def table(delimiter=",", end="\n", cell="{}", header=NAMES):
    rows = [header, *ROWS] if header else ROWS
    return "".join(delimiter.join(map(cell.format, row)) + end for row in rows)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def tarred(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:bz2") as archive:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return buffer.getvalue()


def as_parquet(frame):
    buffer = io.BytesIO()
    parquet.write_table(frame, buffer)
    return buffer.getvalue()


def as_xlsx(*sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


CLEAN = table().encode()
JSON_LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)
TEXTS = {
    "csv": CLEAN,
    "tsv": table("\t"),
    "spaces": table("   "),
    "semicolons": table(";"),
    "pipes": table("|"),
    "sep line": "sep=;\r\n" + table(";"),
    "crlf": table(end="\r\n"),
    "cr": table(end="\r"),
    "no final newline": table().rstrip(),
    "bom": table().encode("utf-8-sig"),
    "utf-16": table("\t", "\r\n").encode("utf-16"),
    "quoted": table(cell='"{}"'),
    "padded": table(cell="  {} "),
    "padded quotes": table(cell=' "{}" '),
    "title": "Clicks by user, March\n,,,\n\n" + table(),
    "comments": "# exported today\n" + table(),
    "commented header": "# " + table(" "),
    "many comments": "# note\n" * 2500 + table(),
    "empty rows": table(end="\n\n,,,\n"),
    "trailing delimiters": table(end=",,\n"),
    "repeated header": table().replace("NA,", "\ufeffuser,item,weight,time\nNA,"),
    "other names": table(header=["Customer ID", "PRODUCT", "Quantity", "Timestamp"]),
    "decimal points": table().replace(",3,", ",3.0,"),
    "decimal commas": table(";").replace(";3;", ";3,0;"),
    "no header": table(header=None),
    "konect": "% bip positive\n% 3 3 2\n" + table(" ", " \n", header=None),
    "json lines": JSON_LINES,
    "json lines of arrays": "\n".join(map(json.dumps, ROWS)),
    "json array": json.dumps(RECORDS),
    "indented json": json.dumps(RECORDS, indent=2),
    "json array of arrays": json.dumps(ROWS),
    "wrapped json": json.dumps({"total": 3, "events": RECORDS}, indent=1),
    "json values in a row": "\n".join(json.dumps(record, indent=1) for record in RECORDS),
}
PACKED = {
    "gzip": gzip.compress(CLEAN),
    "gzip members": gzip.compress(CLEAN[:30]) + gzip.compress(CLEAN[30:]),
    "bzip2": bz2.compress(CLEAN),
    "xz": lzma.compress(CLEAN),
    "zstd": pa.compress(CLEAN, "zstd", asbytes=True),
    "zip": zipped({"README.txt": "hello", "__MACOSX/._e.csv": "x", "data/e.csv": CLEAN}),
    "tar": tarred({"g/README.g": b"hello", "g/out.g": CLEAN, "g/meta.g": b"a: b"}),
    "parquet": as_parquet(pa.Table.from_pylist(RECORDS)),
    "gzipped parquet": gzip.compress(as_parquet(pa.Table.from_pylist(RECORDS))),
    "xlsx": as_xlsx([["Notes"]], [["Clicks"], [], NAMES, *ROWS]),
}


@pytest.mark.parametrize("form", TEXTS | PACKED)
def test_a_file_is_known_by_its_content(form, write, store):
    path = write((TEXTS | PACKED)[form], "data")
    assert rows_of(path) == EXPECTED
    assert rows_of(io.BytesIO(path.read_bytes())) == EXPECTED
    assert store.ingest(path, batch_size=1, killed_after=1) + store.ingest(path) == EXPECTED
    assert store.ingest(path) == []
    assert store.feed.already_applied == 3


@pytest.mark.parametrize("form", sorted(TEXTS.keys() - {"many comments"}))
@pytest.mark.parametrize("size", [5, 16])
def test_where_a_read_ends_does_not_matter(form, size, write, monkeypatch):
    read_in_chunks_of(size, monkeypatch)
    assert rows_of(write(TEXTS[form])) == EXPECTED


@pytest.mark.parametrize("form", PACKED)
def test_a_cut_off_file_is_refused(form, write):
    with pytest.raises(InputError, match="data is cut off or damaged"):
        rows_of(write(PACKED[form][:-12], "data"))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_of_several_files_is_refused(pack, write):
    with pytest.raises(InputError, match=r"several files \('a.csv', 'b.csv'\)"):
        rows_of(write(pack({"a.csv": CLEAN, "b.csv": CLEAN})))


def dated(frame):
    return frame.assign(time=pd.to_datetime(frame["time"], unit="s").astype("datetime64[ns]"))


def from_sqlite():
    database = sqlite3.connect(":memory:")
    database.execute("create table t (a, b, c, d)")
    database.executemany("insert into t values (?, ?, ?, ?)", ROWS)
    return (row for row in database.execute("select * from t"))


def refilled():
    row = {}
    for record in RECORDS:
        row.update(record)
        yield row


OBJECTS = {
    "tuples": lambda: ROWS,
    "generator": lambda: iter(map(list, ROWS)),
    "mappings": lambda: RECORDS,
    "one mapping refilled": refilled,
    "mixed": lambda: [ROWS[0], RECORDS[1], list(ROWS[2])],
    "named tuples": lambda: [collections.namedtuple("Row", NAMES[::-1])(*row[::-1]) for row in ROWS],
    "itertuples": lambda: pd.DataFrame(RECORDS).itertuples(),
    "numpy": lambda: np.array(ROWS),
    "cursor": from_sqlite,
    "text stream": lambda: io.StringIO(table()),
    "pandas": lambda: dated(pd.DataFrame(RECORDS)).astype({"weight": float, "item": "category"}),
    "pandas index": lambda: pd.DataFrame(RECORDS).set_index("user"),
    "pandas unnamed": lambda: pd.DataFrame(ROWS),
    "polars": lambda: pl.DataFrame(RECORDS).with_columns(pl.col("user").cast(pl.Categorical)),
    "polars lazy": lambda: pl.DataFrame(RECORDS).lazy().with_columns(pl.from_epoch("time")),
    "arrow": lambda: pa.Table.from_pandas(dated(pd.DataFrame(RECORDS))),
}


@pytest.mark.parametrize("form", OBJECTS)
def test_objects(form, store):
    assert rows_of(OBJECTS[form]()) == EXPECTED
    assert store.ingest(OBJECTS[form]()) == EXPECTED


def test_short_tuples_and_absent_keys_take_defaults():
    assert rows_of([(1, 2), (1, 2, 5), (1, 2, None, 9)]) == [
        ("1", "2", 1, None),
        ("1", "2", 5, None),
        ("1", "2", 1, 9 * SECOND),
    ]
    assert [row[2] for row in rows_of([{"user": 1, "item": 2}, {"item": 2, "user": 1, "count": 4}])] == [1, 4]


def test_a_header_among_tuples_is_refused():
    with pytest.raises(InputError, match="looks like a header"):
        rows_of([("user", "item"), ("a", "b")])
    assert len(rows_of([("user", "item"), ("a", "b")], as_is=True)) == 2


def test_standard_input(monkeypatch, store):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN))))
    assert store.ingest("-") == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["ann", "tea", "Мария", "новости"]),
        ("cp932", ["ann", "tea", "すずき", "ニュース"]),
        *((name, ["ann", "tea", "José", "café"]) for name in ("cp1252", "utf-16-be", "utf-32")),
    ],
)
def test_other_encodings_are_never_guessed(encoding, words, write, store):
    path = write("user,item\n{},{}\n{},{}\n".format(*words).encode(encoding))
    for read in (rows_of, store.ingest):
        with pytest.raises(InputError, match="--encoding"):
            read(path)
    assert store.rows == []
    assert [cell for row in rows_of(path, encoding=encoding) for cell in row[:2]] == words


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_overrules_the_option(encoding, write):
    assert rows_of(write(table().encode(encoding)), encoding="cp1252") == EXPECTED


def test_a_title_or_a_list_that_does_not_decode_names_the_option(write):
    with pytest.raises(InputError, match="--encoding"):
        rows_of(write("user,item,title\na,b,Café\n".encode("cp1252")))
    with pytest.raises(InputError, match="--encoding"):
        cdsbn.find_rings([("a", "b")], ignore_users=write("José\n".encode("cp1252")))


def test_a_code_page_is_refused_for_a_file_that_it_would_garble(write):
    with pytest.raises(InputError, match="--encoding utf-8"):
        rows_of(write(CLEAN), encoding="cp1252")


def test_a_named_encoding_is_used(write, caplog):
    assert rows_of(write("user,item\nŁoś,a\n".encode("cp1250")), encoding="cp1250")[0][0] == "Łoś"
    assert "--encoding" not in caplog.text


def test_spreadsheet_cells(write):
    path = write(as_xlsx([NAMES, [7, 8.0, 2.0, datetime(2026, 3, 1, 9, 15)], ["#N/A", 1, 1]]))
    assert rows_of(path, on_error="skip") == [("7", "8", 2, 1772356500 * SECOND)]


def test_chunks_are_bounded(write):
    sizes = [len(chunk) for chunk in read_events(write("user,item\n" + "a,b\n" * 200_000), {})]
    assert sum(sizes) == 200_000
    assert max(sizes) < 50_000


def test_a_folder_is_read_whole(write, tmp_path):
    write("user,item\nb,2\n", "in/part-10.csv")
    write("user,item\na,1\n", "in/part-9.csv")
    assert [row[0] for row in rows_of(tmp_path / "in")] == ["a", "b"]


@pytest.mark.parametrize("content", ["", "user,item\n"])
def test_an_empty_file_is_announced(content, write, caplog):
    assert rows_of(write(content)) == []
    assert "has no events" in caplog.text


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("absent.csv", "Cannot read absent.csv: No such file"),
        ("", "path is empty"),
        (7, "type 'int'"),
        ({"user": [1], "item": [2]}, "type 'dict'"),
        (["ab"], "'ab' is not a row"),
        ([(1,)], "is not a row"),
        ([(1, 2, 3, 4, 5)], "is not a row"),
        (io.BytesIO(bytes(range(256)) * 9), "is not text"),
        (io.BytesIO(b"\xd0\xcf\x11\xe0" + bytes(99)), "old or encrypted Excel"),
        (io.StringIO("hello\n"), "only one column"),
        (io.StringIO('[{"user": 1, "item": 2},\n{"user": '), "line 2: the JSON is cut off"),
    ],
)
def test_what_is_no_source_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        rows_of(source)
