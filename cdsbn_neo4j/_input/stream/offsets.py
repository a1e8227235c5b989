"""Kafka topics in a feed, which are known by their offsets."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from ..._base import option
from ..._base.errors import InputError
from ..._base.events import Checkpoint
from ..._base.text import quoted
from ..blocks import RowBlock
from ..fields.parser import RowParser
from ..fields.rows import Rows
from ..options import Settings
from ..sources.brokers import Bounds, Cluster, UnreachableError, made_anew
from ..sources.topics import Fetcher, KafkaSource, Lull, Messages, Partition, Record, RecordBlock, patience
from .fingerprint import digest_of
from .lanes import Connector, Covered, FeedContext, Lane, Moved, Report, Signal, Steps
from .lateness import StrayFilter

_BRANCH = "kafka"


def head_for(cluster_id: str, topic: str) -> str:
    return digest_of(b"kafka", cluster_id.encode(), topic.encode())


@dataclass
class State:
    topic: str
    topic_id: str | None
    offsets: dict[int, int] = field(default_factory=dict)  # For each partition, the first that is not taken.
    events: int = 0
    keys: list[str] = field(default_factory=list)  # Those that were taken for columns.
    again: bool = False  # A pass that applies the topic again is unfinished.

    def checkpoint(self, head: str) -> Checkpoint:
        return Checkpoint(head, _BRANCH, json.dumps(asdict(self)))

    def note_keys(self, rows: Rows) -> None:
        if rows.columns and (names := rows.block.names):
            taken = (column for choice in rows.roles.values() for column in choice.columns)
            self.keys += sorted({names[one.at or 0] for one in taken}.difference(self.keys))

    @classmethod
    def parse(cls, text: str) -> State | None:
        """None if it is damaged."""
        try:
            fields = json.loads(text)
            state = cls(**{name: fields[name] for name in cls.__dataclass_fields__})
            state.offsets = {int(number): offset for number, offset in state.offsets.items()}
            counts = all(
                type(one) is int and 0 <= one < 2**63 for one in (*state.offsets.values(), state.events)
            )
            return state if counts and state.offsets and all(type(key) is str for key in state.keys) else None
        except (AttributeError, LookupError, TypeError, ValueError):
            return None


class Bookmark:
    """The position of all of a topic's lanes. `announce` is given the offsets of each batch that is stored."""

    def __init__(self, head: str, state: State, announce: Callable[[dict[int, int]], None]) -> None:
        self._head, self.state, self._announce = head, state, announce
        self._in_batch: dict[int, int] = {}

    def advance(self, block: RowBlock, start: int, stop: int, events: int) -> None:
        self.state.events += events
        self.skip(block, stop - 1)

    def skip(self, block: RowBlock, at: int) -> None:
        assert isinstance(block, RecordBlock)
        self.state.offsets[block.partition] = block.numbers[at] + 1

    def checkpoints(self) -> list[Checkpoint]:
        self._in_batch = dict(self.state.offsets)
        return [self.state.checkpoint(self._head)]

    def committed(self) -> None:
        self._announce(self._in_batch)


# Copying the stored offsets to a consumer group, for the tools that show lag. Nothing reads them back.

PATIENCE = 5.0  # A new group's coordinator takes a moment to appear.
_RETRY_SECONDS = 0.2
_LASTING = {
    "GROUP_AUTHORIZATION_FAILED": "this user may not use it. Grant Read on the group, or set group.id",
    "UNKNOWN_MEMBER_ID": "other consumers are using it. Set another group.id in the file of Kafka settings",
}


class ConsumerGroup:
    """At most one request is under way, and only `close` waits for it."""

    def __init__(self, cluster: Cluster, name: str, settings: Settings) -> None:
        self._cluster, self._name, self._settings = cluster, name, settings
        self._admin: Any = None
        self._wanted: dict[int, int] = {}
        self._sent: dict[int, int] = {}
        self._request: Future[Any] | None = None
        self._failing_since: float | None = None
        self._next_try = 0.0
        self._cause = "Kafka does not answer"

    def announce(self, offsets: dict[int, int]) -> None:
        self._wanted = offsets
        self.tend()

    def tend(self) -> None:
        if self._request and self._request.done():
            self._settle(self._request)
        if (
            not self._request
            and self._wanted != self._sent
            and self._settings.wall.monotonic() >= self._next_try
        ):
            kafka, topic = self._cluster.kafka, self._cluster.address.topic
            offsets = [kafka.TopicPartition(topic, *pair) for pair in self._wanted.items()]
            if self._admin is None:
                self._admin = self._cluster.new_admin()
            [self._request] = self._admin.alter_consumer_group_offsets(
                [kafka.ConsumerGroupTopicPartitions(self._name, offsets)], request_timeout=PATIENCE
            ).values()
            self._sent = self._wanted

    def close(self) -> None:
        deadline = self._settings.wall.monotonic() + PATIENCE
        while self._request or self._wanted != self._sent:
            if self._settings.wall.monotonic() > deadline or self._cause in _LASTING.values():
                self._warn()
                break
            if self._request:
                wait([self._request], _RETRY_SECONDS)
            else:
                self._settings.wall.wait(_RETRY_SECONDS)
            self.tend()
        self._admin = None

    def _settle(self, request: Future[Any]) -> None:
        self._request, now = None, self._settings.wall.monotonic()
        self._admin.poll(0)
        if failure := request.exception():
            error = failure.args[0]
        else:
            error = next((one.error for one in request.result().topic_partitions if one.error), None)
        if error is None:
            self._failing_since, self._cause = None, "Kafka does not answer"
            return
        if (
            error.name() == "_TIMED_OUT"
        ):  # After a broker's restart, a client may ask its old connection for good.
            self._admin = None
        self._cause = _LASTING.get(error.name()) or self._cluster.words(error)
        self._sent, self._failing_since = {}, self._failing_since or now
        lasting = error.name() in _LASTING or now > self._failing_since + PATIENCE
        self._next_try = now + (PATIENCE if lasting else _RETRY_SECONDS)
        if lasting:
            self._warn()

    def _warn(self) -> None:
        self._settings.warn(
            f"Cannot commit offsets to the consumer group {quoted(self._name)}: {self._cause}. "
            "The graph has its own offsets, so only the lag that Kafka's tools show is wrong."
        )


# Feeding a topic to a job: where each partition starts, and its lane.

_LONGEST_WAIT = 0.4  # Rows that were taken are stored, if a followed partition makes the job wait this long.


class TopicLanes:
    """It closes the cluster's clients."""

    def __init__(self, cluster: Cluster, head: str, context: FeedContext) -> None:
        self._cluster, self.context, self.address = cluster, context, cluster.address
        state, group = self._recall(head), cluster.config.group(context.graph)
        self._group = ConsumerGroup(cluster, group, context.settings)
        self.bookmark = Bookmark(head, state, self._group.announce if context.graph else lambda offsets: None)
        self.messages = Messages(str(self.address), context.settings, state.keys)
        self.fetcher = Fetcher(cluster, group, context.follow, self._bridge, context.wall)
        self.unfinished = 0  # Lanes.

    def open(self, bounds: dict[int, Bounds]) -> Iterator[Lane | Report]:
        state = self.bookmark.state
        if state.offsets:
            self.bookmark.checkpoints()
            self.bookmark.committed()  # The last job may have died before it told the group.
        else:
            state.offsets = {number: one.low for number, one in bounds.items()}
            # So that retention cannot pass unnoticed in a partition that this job takes nothing from.
            yield Moved(self.bookmark)
        yield Covered(state.events)
        yield from self._lanes(bounds)

    def poll(self) -> list[Lane]:
        self._group.tend()
        if self.fetcher.new_partitions:
            with suppress(UnreachableError):
                return self._lanes(self._cluster.bounds(list(self.fetcher.new_partitions)))
        return []

    def close(self) -> None:
        self._group.close()
        self.fetcher.close()
        self._cluster.close()

    def _recall(self, head: str) -> State:
        context, topic_id = self.context, self._cluster.topic_id
        fresh = State(self.address.topic, topic_id, again=context.again)
        if not (stored := context.lookup([head])):
            return fresh
        state = State.parse(stored[0].state)
        if context.again and not (state and state.again):
            return fresh
        if state is None:
            raise InputError(
                f"The graph's offsets for {self.address} are damaged. Restore the graph or load it anew, "
                f"or pass {option.AGAIN} to apply all that the topic holds."
            )
        if topic_id and state.topic_id and topic_id != state.topic_id:
            if not context.accept_gap:
                raise made_anew(self.address)
            context.settings.warn(f"{self.address} was made anew, and is read from its start.")
            return fresh
        state.topic_id, state.again = topic_id or state.topic_id, context.again
        return state

    def _lanes(self, bounds: dict[int, Bounds]) -> list[Lane]:
        offsets = self.bookmark.state.offsets
        starts = {number: offsets.get(number, 0) for number in bounds}
        for number, one in bounds.items():
            if not one.low <= starts[number] <= one.high:
                starts[number] = self._cross_gap(number, starts[number], one)
        self.unfinished += len(bounds)
        return [
            _PartitionLane(self, self.fetcher.add(n, start, bounds[n].stable)) for n, start in starts.items()
        ]

    def _bridge(self, number: int, offset: int) -> int:
        return self._cross_gap(number, offset, self._cluster.bounds([number])[number])

    def _cross_gap(self, number: int, offset: int, bounds: Bounds) -> int:
        name = self.address.of_partition(number)
        if offset < bounds.low:
            start = bounds.low
            loss = f"{name}: Kafka deleted offsets {offset} to {start - 1} before they were read."
            advice = "To keep that from happening, ingest more often or raise the topic's retention."
        else:
            start = min(offset, bounds.stable)
            loss = f"{name} was read up to offset {offset}, but Kafka has since lost records before that."
            advice = "Any that were written in their place are not applied."
        if not self.context.accept_gap:
            raise InputError(
                f"{loss} To go on from offset {start}, run this again with {option.ACCEPT_GAP}. {advice}"
            )
        self.context.settings.warn(f"{loss} Going on from offset {start}.")
        return start


class _PartitionLane(Lane):
    def __init__(self, topic: TopicLanes, partition: Partition) -> None:
        self._topic, self._partition, self._wall = topic, partition, topic.context.wall
        self.name, self.live = topic.address.of_partition(partition.number), topic.context.follow
        self._heard = -math.inf

    def quiet_for(self) -> float:
        return self._wall.monotonic() - self._heard

    def steps(self) -> Steps:
        topic, partition = self._topic, self._partition
        context, state = topic.context, topic.bookmark.state
        parser = RowParser(str(self.name), context.settings, since=context.clock)
        stray_filter, commit_by = StrayFilter(context, parser, topic.bookmark), math.inf
        yield from self._reach(partition.records[0].offset if partition.records else partition.reached)
        for run in topic.fetcher.runs(partition):
            if run is Lull.WAITING:
                commit_by = min(commit_by, self._wall.monotonic() + _LONGEST_WAIT)
                if context.follow and self._wall.monotonic() > commit_by:
                    yield Signal.COMMIT
                continue
            commit_by = math.inf
            if isinstance(run, list):
                yield from self._pieces(run, stray_filter)
                continue
            reached = partition.reached  # Other lanes may fetch more for this one, while it yields.
            yield from stray_filter.pause()
            if not stray_filter.holding:
                yield from self._reach(reached)
            yield Signal.PAUSE
        if context.ending():
            return
        yield from stray_filter.release()
        yield from self._reach(partition.reached)
        topic.unfinished -= 1
        if state.again and not topic.unfinished:
            state.again = False
            yield Moved(topic.bookmark)

    def _pieces(self, records: list[Record], stray_filter: StrayFilter) -> Steps:
        for block in self._topic.messages.blocks(self._partition.number, records):
            rows = stray_filter.check(block)
            self._topic.bookmark.state.note_keys(rows)
            yield from stray_filter.add(rows)
        self._heard = self._wall.monotonic()

    def _reach(self, offset: int) -> Iterator[Report]:
        """Move past offsets that hold no row: markers, aborted records, tombstones and accepted gaps."""
        bookmark, number = self._topic.bookmark, self._partition.number
        if bookmark.state.offsets.get(number) != offset:
            bookmark.state.offsets[number] = offset
            yield Moved(bookmark)


# The topics of one feed.


class KafkaConnector(Connector[KafkaSource]):
    takes, known_by, finds_more = KafkaSource, "Topics are known by their offsets", True

    def __init__(self, context: FeedContext) -> None:
        super().__init__(context)
        self._topics: dict[str, TopicLanes] = {}

    def open(self, source: KafkaSource) -> Iterator[Lane | Report]:
        context = self.context
        with ExitStack() as unless_followed:
            cluster = unless_followed.enter_context(
                closing(Cluster(source.address, source.config, context.ending))
            )
            try:
                bounds = cluster.meet(context.wall, patience(context.follow))
            except UnreachableError:
                if context.ending():
                    return
                raise
            if (head := head_for(cluster.id, source.address.topic)) in self._topics:
                context.settings.warn(f"{source.name} is a topic that was already given, and is read once.")
                return
            self._topics[head] = topic = TopicLanes(cluster, head, context)
            unless_followed.pop_all()
        if not context.follow:
            source.tell_of_open_transactions(bounds)
        yield from topic.open(bounds)

    def poll(self) -> list[Lane]:
        return [lane for topic in self._topics.values() for lane in topic.poll()]

    def backlog(self) -> int:
        return sum(topic.fetcher.backlog() for topic in self._topics.values())

    def unread(self, source: KafkaSource) -> int:
        """In offsets, some of which may hold no row."""
        with closing(Cluster(source.address, source.config)) as cluster:
            bounds = cluster.meet()
        stored = self.context.lookup([head_for(cluster.id, source.address.topic)])
        offsets = next((state.offsets for one in stored if (state := State.parse(one.state))), {})
        return sum(
            max(0, one.stable - max(one.low, offsets.get(number, 0))) for number, one in bounds.items()
        )

    def close(self) -> None:
        for topic in self._topics.values():
            topic.close()
