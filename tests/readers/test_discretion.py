"""A message names a row by its line, and shows no column that is not used."""

import pytest

from cdsbn_neo4j import InputError
from tests.internals import parse_span
from tests.readers.support import Store

ENTRY = '192.0.2.7 - - [14/Mar/2026:10:00:00 +0000] "GET /{} HTTP/1.1" 200 99 "-" "Browser"\n'
FILES = {
    "a cell too many": "user,item,card\nann,tea,1\nbob,tea,SECRET,2\n",
    "a bad quote": 'user,item,card\nann,tea,1\nbob,"tea"s,SECRET\ncy,tea,3\n',
    "broken JSON": '{"user": "ann", "item": "tea"}\n{"user": "bob", "card": SECRET}\n{"user": "cy", "item": "tea"}\n',
    "a broken log line": ENTRY.format("a") + "192.0.2.8 GET /reset?token=SECRET\n" + ENTRY.format("b"),
    "half a log line": ENTRY.format("a") + ENTRY.format("reset?token=SECRET")[:-4],
    "a stray time": "user,item,time,card\nann,tea,1773522000,1\nbob,tea,1773622000,SECRET\n"
    + "".join(f"u{n},tea,{1773522001 + n},3\n" for n in range(9)),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_row_is_not_printed(kind, write, caplog):
    try:
        Store().ingest(write(FILES[kind]), window=parse_span("window", "5m") if "time" in kind else None)
        said = caplog.text
    except InputError as error:
        said = str(error)
    assert ("line " in said, "SECRET" in said) == (True, False)
