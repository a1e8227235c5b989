"""A new format is two functions and a place in a list. All the rest comes with that."""

import gzip
import io
import re
import struct
from types import SimpleNamespace

import pytest

from cdsbn_neo4j import InputError
from tests.internals import formats, from_rows, line_blocks
from tests.readers.support import SECOND, age, append, rows_of
from tests.readers.test_follow import following
from tests.support import eventually

VISIT = re.compile(r"(\w+) saw (\w+) at (\d+)")
DIARY = "zoë saw a at 1\n\nbob saw b at 2\n"
EVENTS = [("zoë", "a", 1, SECOND), ("bob", "b", 1, 2 * SECOND)]


def visits(lines, numbers):
    matches = list(map(VISIT.fullmatch, lines))
    rows = [match.groups() if match else [line] for match, line in zip(matches, lines, strict=True)]
    block = from_rows(("user", "item", "time"), 3, rows, numbers)
    block.faults = {at: "the line is no visit." for at, match in enumerate(matches) if not match}
    yield block


def pairs(content):
    file = content.file()
    file.seek(len(b"PAIRS"))
    rows = list(struct.iter_unpack("BB", file.read()))
    yield from_rows(("user", "item"), 2, rows, range(1, len(rows) + 1))


@pytest.fixture(autouse=True)
def _toy_formats(monkeypatch):
    diary = SimpleNamespace(
        recognises=lambda text: bool(VISIT.match(text.start)), blocks=lambda text: line_blocks(text, visits)
    )
    binary = SimpleNamespace(recognises=lambda content: content.start.startswith(b"PAIRS"), blocks=pairs)
    monkeypatch.setattr(formats, "TEXT_FORMATS", [diary, *formats.TEXT_FORMATS])
    monkeypatch.setattr(formats, "BINARY_FORMATS", [binary, *formats.BINARY_FORMATS])


@pytest.mark.parametrize(
    "content",
    [DIARY.encode(), DIARY.replace("\n", "\r\n").encode("utf-16"), gzip.compress(DIARY.strip().encode())],
    ids=["plain", "windows", "packed"],
)
def test_a_text_format_is_unpacked_and_decoded(write, content):
    assert rows_of(write(content)) == rows_of(io.BytesIO(content)) == EVENTS


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_binary_format_is_unpacked_and_applied_once(write, store, pack):
    content, events = pack(b"PAIRS\x01\x02\x03\x04"), [("1", "2", 1, None), ("3", "4", 1, None)]
    assert rows_of(io.BytesIO(content)) == events
    assert store.ingest(write(content)) == events
    assert store.ingest(write(content, "copy")) == []


def test_its_bad_rows_stop_or_are_skipped(write):
    path = write(DIARY + "nobody came\n")
    with pytest.raises(InputError, match="line 4: the line is no visit"):
        rows_of(path)
    assert rows_of(path, on_error="skip") == EVENTS


def test_it_resumes_after_growth_and_rotation(write, store):
    path = age(write(DIARY + "cy sa", "logs/diary"))
    assert store.ingest(path.parent) == EVENTS
    assert store.feed.waiting == 1
    append(path, "w c at 3\n")
    write(gzip.compress(path.read_bytes()), "logs/diary.1.gz")
    write("di saw d at 4\n", "logs/diary")
    assert [row[0] for row in store.ingest(path.parent)] == ["cy", "di"]
    assert store.feed.already_applied == 2


def test_it_is_followed(write, store):
    path = write(DIARY)
    with following(store, path):
        eventually(lambda: store.rows == EVENTS)
        append(path, "cy saw c at 3\n")
        eventually(lambda: len(store.rows) == 3)
