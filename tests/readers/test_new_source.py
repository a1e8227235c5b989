"""A new source is one subclass of `Source` and a place in a list. One that knows its position adds a connector."""

from dataclasses import dataclass
from itertools import pairwise

import pytest

from cdsbn_neo4j import InputError
from tests.internals import (
    Checkpoint,
    Connector,
    Covered,
    Lane,
    ObjectRows,
    RowParser,
    Signal,
    Source,
    StrayFilter,
    feed,
    sources,
)
from tests.readers.support import rows_of

MESSAGES = []
ACKNOWLEDGED = []
ASKED = []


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

    def checkpoints(self):
        return [Checkpoint("clicks", "clicks", str(self.rows))]

    def committed(self):
        ACKNOWLEDGED.append(self.rows)


class Topic(Queue):
    @staticmethod
    def accepts(given):
        return given == "topic://clicks"


class TopicLane(Lane):
    def __init__(self, topic, context):
        self.topic, self.context = topic, context

    def steps(self):
        topic, context = self.topic, self.context
        offset = Offset(sum(int(stored.state) for stored in context.lookup(["clicks"])))
        stray_filter = StrayFilter(context, RowParser(topic.name, topic.settings), offset)
        yield Covered(offset.rows)
        while True:
            ASKED.append(context.wall.monotonic())
            for block in topic.blocks(offset.rows):
                yield from stray_filter.take(block)
            yield from stray_filter.finish()
            if not context.follow:
                return
            yield Signal.PAUSE

    def next_awake(self):
        return ASKED[-1] + 30


class TopicConnector(Connector):
    """With it, a topic resumes at an offset of its own, and can be followed."""

    takes = Topic

    def open(self, source):
        return [TopicLane(source, self.context)]


def send(*users):
    MESSAGES.extend({"visitor": user, "page": "home"} for user in users)


def users(rows):
    return "".join(row[0] for row in rows)


@pytest.fixture(autouse=True)
def _toy_sources(monkeypatch):
    monkeypatch.setattr(sources, "SOURCES", [Queue, Topic, *sources.SOURCES])
    monkeypatch.setattr(feed, "CONNECTORS", [TopicConnector, *feed.CONNECTORS])
    for record in (MESSAGES, ACKNOWLEDGED, ASKED):
        record.clear()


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
    assert (store.ingest("topic://clicks"), store.feed.already_applied) == ([], 6)


def test_a_source_is_followed_beside_files(write, store):
    send("a")
    path = write("user,item\nb,x\n", "logs/first.csv")

    def meanwhile():
        yield lambda: users(store.rows) == "ab"
        send("c")
        yield lambda: users(store.rows) == "abc"
        write("user,item\nd,x\n", "logs/second.csv")
        yield lambda: users(store.rows) == "abcd"

    store.follow(meanwhile(), "topic://clicks", path.parent)
    assert {round(later - earlier) for earlier, later in pairwise(ASKED)} == {30}
