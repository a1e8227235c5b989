"""A new source is one subclass of `Source` and a place in a list."""

from dataclasses import dataclass

import pytest

from cdsbn_neo4j import InputError
from cdsbn_neo4j._model.events import Checkpoint
from cdsbn_neo4j._readers import sources
from cdsbn_neo4j._readers.fields.parser import RowParser
from cdsbn_neo4j._readers.formats.objects import ObjectRows
from cdsbn_neo4j._readers.sources.lanes import Lane, Signal
from cdsbn_neo4j._readers.sources.source import Source
from cdsbn_neo4j._readers.sources.stray_filter import StrayFilter
from tests.readers.support import rows_of
from tests.readers.test_follow import following, until

MESSAGES = []
ACKNOWLEDGED = []


class Queue(Source):
    """The least that a source can be."""

    @staticmethod
    def accepts(given):
        return given == "queue://clicks"

    def blocks(self, offset=0):
        messages = MESSAGES[offset:]
        numbers = range(offset + 1, offset + len(messages) + 1)
        yield from ObjectRows(self.name, self.settings, "message").blocks(messages, numbers, None)


@dataclass
class Offset:
    rows: int

    def advance(self, block, start, stop, events):
        self.rows = block.numbers[stop - 1]

    def skip(self, block, at):
        self.rows = block.numbers[at]

    def checkpoint(self):
        return Checkpoint("clicks", "clicks", str(self.rows))

    def committed(self):
        ACKNOWLEDGED.append(self.rows)


class Topic(Queue):
    """A source that resumes at an offset of its own, and can be followed."""

    @staticmethod
    def accepts(given):
        return given == "topic://clicks"

    def lanes(self, context):
        return [Lane(self.steps(context))]

    def steps(self, context):
        offset = Offset(sum(int(stored.state) for stored in context.lookup(["clicks"])))
        stray_filter = StrayFilter(context, RowParser(self.name, self.settings, timed=True), offset)
        while True:
            for block in self.blocks(offset.rows):
                yield from stray_filter.add(stray_filter.check(block))
            yield from stray_filter.finish()
            if not context.follow:
                return
            yield Signal.PAUSE


def send(*users):
    MESSAGES.extend({"visitor": user, "page": "home"} for user in users)


def users(rows):
    return "".join(row[0] for row in rows)


@pytest.fixture(autouse=True)
def _toy_sources(monkeypatch):
    monkeypatch.setattr(sources, "SOURCES", [Queue, Topic, *sources.SOURCES])
    MESSAGES.clear()
    ACKNOWLEDGED.clear()


def test_the_least_source_is_read_whole_and_resumed_by_a_batch_id(store):
    send(*"abcde")
    assert users(rows_of("queue://clicks")) == "abcde"
    assert users(store.ingest("queue://clicks", batch_id="monday", killed_after=1)) == "abc"
    assert users(store.ingest("queue://clicks", batch_id="monday")) == "de"


def test_a_source_resumes_at_its_own_position_after_a_kill_or_a_bad_row(store):
    send(*"abcd", "", "e")
    assert users(store.ingest("topic://clicks", killed_after=1)) == "abc"
    with pytest.raises(InputError, match="message 5, column visitor"):
        store.ingest("topic://clicks")
    assert (users(store.rows), ACKNOWLEDGED) == ("abcd", [3, 4])
    assert users(store.ingest("topic://clicks", options={"on_error": "skip"})) == "e"
    assert store.feed.bad_rows == 1
    assert store.ingest("topic://clicks") == []


def test_a_source_is_followed_beside_files(write, store):
    send("a")
    path = write("user,item\nb,x\n", "logs/first.csv")
    with following(store, "topic://clicks", path.parent):
        until(lambda: users(store.rows) == "ab")
        send("c")
        until(lambda: users(store.rows) == "abc")
        write("user,item\nd,x\n", "logs/second.csv")
        until(lambda: users(store.rows) == "abcd")
