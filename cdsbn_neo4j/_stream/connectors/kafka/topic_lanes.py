"""Feeding a topic to a job: where each partition starts, and its lane."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

from ...._model import option
from ...._model.errors import InputError
from ...._readers.fields.parser import RowParser
from ...._readers.sources.kafka.cluster import Bounds, Cluster, UnreachableError, made_anew
from ...._readers.sources.kafka.fetcher import Fetcher, Lull, Partition, Record
from ...._readers.sources.kafka.messages import Messages
from ...context import FeedContext
from ...lanes import Covered, Lane, Moved, Report, Signal, Steps
from ...stray_filter import StrayFilter
from .bookmark import Bookmark, State
from .group import ConsumerGroup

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
