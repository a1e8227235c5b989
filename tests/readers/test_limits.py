"""Input past a limit is refused, in a process whose memory and processor time are capped."""

import bz2
import gzip
import json
import re
import subprocess
import sys
import zipfile

import pyarrow as pa
import pytest
from pyarrow import parquet

from tests.internals import events
from tests.readers.support import keywords_of, rows_of
from tests.readers.web import entry
from tests.shared import ROOT

CAPPED = """
import json, resource, sys
from cdsbn_neo4j._base.errors import InputError
from cdsbn_neo4j._input.whole import read_items
from cdsbn_neo4j._input.stream.at_once import read_events
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
outcomes = {}
for path in sys.argv[1:]:
    try:
        read = read_items(path, {}) if "items" in path else read_events(path, {})
        outcomes[path] = f"read {sum(map(len, read))}"
    except InputError as error:
        outcomes[path] = str(error)
print(json.dumps(outcomes))
"""
HEADER = b"user,item\n"
ENTRY = entry().encode()
CASES = {
    "id": (lambda: HEADER + b"a," + "é".encode() * 2049 + b"\n", "limit of 4,096 bytes"),
    "weight": (lambda: b"user,item,weight\na,b,1000000001\n", "limit of 1,000,000,000"),
    "exponent": (lambda: b"user,item,weight\na,b,1e999999999\n", "not a number"),
    "digits": (lambda: b"user,item,time\na,b," + b"9" * 1_000_000 + b"\n", "not a time"),
    "line": (lambda: HEADER + b"a" * 5_000_000, "line 2: the row is longer than the limit"),
    "columns": (lambda: b"user,item" + b",c" * 100_000 + b"\n", "over 20,000 columns"),
    "open quote": (lambda: HEADER + b'a,"b\n' + (b"c" * 99 + b",d\n") * 50_000, "line 2.*quote"),
    "reopened quotes": (lambda: HEADER + b'a","b\n' * 50_000, "line 2.*quote"),
    "json value": (lambda: b'[{"user": "' + b"a" * 5_000_000, "longer than the limit"),
    "json depth": (lambda: b'{"user":1,"item":2,"x":' + b"[" * 65 + b"]" * 65 + b"}\n", "over 64 levels"),
    "json recursion": (lambda: b"[" * 1_000_000, "over 64 levels"),
    "endless line": (lambda: gzip.compress(b"a" * 10**7) * 500, "longer than the limit"),
    "gzip bomb": (lambda: gzip.compress(HEADER) + gzip.compress(b"\n" * 10**7) * 20, "unpacks to over 200"),
    "bzip2 bomb": (lambda: bz2.compress(b"\n" * 10**6) * 10_000, "unpacks to over 200"),
    "nesting": (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(HEADER)))), "levels deep"),
    "log line": (lambda: ENTRY + ENTRY[:-2] + b"a" * 5_000_000, "line 2: the row is longer than the limit"),
    "log of spaces": (lambda: ENTRY + b"a - " * 900_000 + b"\n", "read 1"),
    "log of extras": (lambda: ENTRY[:-1] + b' "a" b' * 600_000 + b"\n", "read 1"),
    "log of brackets": (lambda: ENTRY + ENTRY[:-1] * 40_000 + b"\n", "read 1"),
    "log of logins": (lambda: ENTRY + b"a - " + b"[1-23456789] " * 300_000 + b"\n", "read 1"),
    "log of words": (lambda: ENTRY + ENTRY.replace(b"/a", b"/a" + b" b" * 1_900_000)[:-9] + b"\n", "read 1"),
    "log fields": (lambda: b"#Fields: c-ip cs-uri" + b" x" * 100_000 + b"\n1 2\n", "over 20,000 fields"),
    "log of headings": (
        lambda: b"#Fields: c-ip cs-uri\n1 /a\n#Fields: cs-uri c-ip\n/b 2\n" * 5000,
        "read 10000",
    ),
    "json back to back": (lambda: b'{"user":1,"item":2}' * 300_000, "read 300000"),
    "items in braces": (lambda: b"item\tkeywords\n1\t{" + b'a"b,' * 900_000 + b"}\n", "read 1"),
    "items keyword": (lambda: b"item,keywords\n1," + b"k" * 257 + b"\n", "limit of 256 characters"),
    "items in a row": (
        lambda: b"item,keywords\n1," + b"|".join(b"%d" % n for n in range(10_001)) + b"\n",
        "over 10,000 keywords",
    ),
    "items in rows": (
        lambda: b"item,keywords\n" + b"".join(b"1,%d\n" % n for n in range(10_001)),
        "over 10,000 keywords",
    ),
    "items nested": (lambda: b"item,keywords\n1," + b"[" * 10**5 + b"]" * 10**5 + b"\n", "nested too deeply"),
}
MESSAGES = {name: message for name, (_, message) in CASES.items()} | {
    "zip bomb": "unpacks to over 200",
    "parquet repeats": "limit of 4,096 bytes",
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (content, _) in CASES.items():
        (folder / name).write_bytes(content())
    with zipfile.ZipFile(folder / "zip bomb", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("events.csv", b"\n" * 30_000_000)
    repeated = pa.DictionaryArray.from_arrays([0] * 8000, ["a" * 500_000])
    table = pa.table({"user": repeated, "item": range(8000)})
    parquet.write_table(table, folder / "parquet repeats", store_schema=False)
    command = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(ROOT)!r})" + CAPPED, *MESSAGES]
    run = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("name", MESSAGES)
def test_past_a_limit(name, outcomes):
    assert re.search(MESSAGES[name], outcomes[name])
    assert len(outcomes[name]) < 400


def test_at_the_limits(write):
    user = "u" * events.MAX_ID_BYTES
    path = write(f"user,item,weight\n{user},b,{events.MAX_WEIGHT}\n")
    assert rows_of(path) == [(user, "b", events.MAX_WEIGHT, None)]
    words = [str(n).zfill(events.MAX_KEYWORD_LENGTH) for n in range(events.MAX_KEYWORDS_PER_ITEM)]
    assert keywords_of(write(f'item,keywords\n1,"{"|".join(words)}"\n')) == {"1": words}
