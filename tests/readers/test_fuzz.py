"""Seeded fuzzing. Set CDSBN_FUZZ to a factor for a longer run."""

import csv
import io
import json
import os
import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest

from cdsbn_neo4j import InputError, read_queries
from tests.internals import parse_time, read_items
from tests.readers.support import SECOND, Store, age, read_in_chunks_of, rows_of
from tests.readers.test_formats import PACKED, TEXTS
from tests.readers.web import LOGS

FACTOR = int(os.environ.get("CDSBN_FUZZ", "1"))
SPLINTERS = [*'"",,;;\t| \n\n\r#%[]{}:-./\\\x00\ufeffé07', "user", "item", "1e9", "NaN", "\r\n", "sep="]
EXPORTS = {
    "columns and data": '{"columns": ["user", "item"], "data": [["a", "b"], ["c", "d"]]}',
    "by column": '{"user": {"0": "a", "1": "c"}, "item": {"0": "b", "1": "d"}}',
    "back to back": '{"user": {"id": 1}, "item": "b"}{"user": {"id": 2}, "item": "d"}',
    "colons": "1::2::3::1773522900\n4::5::1::1773522901\n",
    "matrix": "%%MatrixMarket matrix coordinate integer general\n2 2 2\n1 2 3\n2 1 1\n",
    "brackets": 'user,item,tags,time\na,b,"{x,""y z""}",2026-03-14T22:15+01:00[Europe/Paris]\nc,d,[x],202603142115\n',
}


def word(chance):
    return "x" + "".join(chance.choices(SPLINTERS, k=chance.randrange(4))) + "y"


def test_what_the_csv_and_json_modules_write_is_read_back(write, monkeypatch):
    for seed in range(300 * FACTOR):
        chance = random.Random(seed)
        read_in_chunks_of(chance.choice([7, 50, 4096]), monkeypatch)
        rows = [(word(chance), word(chance), chance.randint(1, 99)) for _ in range(chance.randint(1, 9))]
        names, text = ("user", "item", "weight"), io.StringIO()
        if chance.random() < 0.7:
            quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
            csv.writer(text, delimiter=chance.choice(",;\t|"), quoting=quoting).writerows([names, *rows])
        else:
            records = [dict(zip(names, row, strict=True)) for row in rows]
            json.dump(records, text, indent=chance.choice([None, 1]), ensure_ascii=False)
        path = age(write(text.getvalue().encode(chance.choice(["utf-8", "utf-16"]))))
        assert [row[:3] for row in rows_of(path)] == rows, seed
        assert [row[:3] for row in Store().ingest(path)] == rows, seed


@pytest.mark.parametrize(
    ("forms", "rounds"),
    [(TEXTS, 600), (PACKED, 200), (LOGS, 300), (EXPORTS, 200)],
    ids=["text", "packed", "logs", "exports"],
)
def test_a_mangled_file_is_read_or_refused_in_one_line(forms, rounds, write):
    samples = [
        form.encode() if isinstance(form, str) else form for form in forms.values() if len(form) < 9999
    ]
    for seed in range(rounds * FACTOR):
        chance = random.Random(seed)
        data = bytearray(chance.choice(samples))
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(data) + 1)
            splinter = chance.choice([chance.choice(SPLINTERS).encode(), chance.randbytes(1), b""])
            data[at : at + chance.choice([0, len(splinter), len(splinter), 9])] = splinter
        path, options = age(write(bytes(data))), {"on_error": chance.choice(["stop", "skip"])}
        store = Store()
        for read in (rows_of, read_items, read_queries, store.ingest):
            try:
                read(path, options) if read is read_items else read(path)
            except InputError as error:
                assert str(error).isprintable(), seed
        with suppress(InputError):
            store.ingest(path, options=options)
            assert store.ingest(path, options=options) == [], seed


def test_times_survive_their_spellings():
    spellings = {
        "%d/%m/%Y %H:%M:%S": "dmy",
        "%m/%d/%y %I:%M:%S %p": "mdy",
        "%d.%m.%Y, %H:%M:%S": None,
        "%Y/%m/%d %H:%M:%S.%f": None,
        "%a, %d %b %Y %H:%M:%S %z": None,
        "%B %d, %Y %I:%M:%S%p": None,
        "%Y%m%dT%H%M%SZ": None,
    }
    chance = random.Random(0)
    for _ in range(1000 * FACTOR):
        seconds = chance.randrange(3 * 10**9)
        spelling, order = chance.choice(list(spellings.items()))
        text = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).strftime(spelling)
        assert parse_time(text, {"date_order": order}) == seconds * SECOND, text
        at = chance.randrange(len(text))
        with suppress(InputError):
            assert isinstance(parse_time(text[:at] + chance.choice(SPLINTERS) + text[at + 1 :], {}), int)


def test_a_quote_that_never_closes_does_not_pass_for_a_rotation(write):
    path = age(write('% bip positive\nann tea " 1772356500 \nbob jam 1 1773482400 \ncy pie 2 1773482401 \n'))
    assert Store().ingest(path) == []
