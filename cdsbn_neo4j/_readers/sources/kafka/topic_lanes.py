"""Feeding a topic to a job: where each partition starts, and its lane."""

from __future__ import annotations

import math
import time
from contextlib import suppress

from ...._model import option
from ...._model.errors import InputError
from ...fields.parser import RowParser
from ..context import FeedContext
from ..lanes import Lane, Signal, Steps
from ..stray_filter import StrayFilter
from .bookmark import Bookmark, State
from .cluster import Bounds, Cluster, UnreachableError, made_anew
from .fetcher import Fetcher, Lull, Partition, Record
from .group import ConsumerGroup
from .messages import Messages

_LONGEST_WAIT = 0.4  # Rows that were taken are stored, if a followed partition makes the job wait this long.


class TopicLanes:
    """The follower of one topic. It closes the cluster's clients."""

    waiting = 0

    def __init__(self, cluster: Cluster, head: str, context: FeedContext) -> None:
        self._cluster, self._context, self._address = cluster, context, cluster.address
        state, group = self._recall(head), cluster.config.group(context.graph)
        self._group = ConsumerGroup(cluster, group, context.settings)
        self._bookmark = Bookmark(
            head, state, self._group.announce if context.graph else lambda offsets: None
        )
        self._messages = Messages(str(self._address), context.settings, state.keys)
        self._fetcher = Fetcher(cluster, group, context.follow, self._bridge)
        self._heard: dict[int, float] = {}
        self._unfinished = 0

    def open(self, bounds: dict[int, Bounds]) -> list[Lane]:
        state, context = self._bookmark.state, self._context
        if state.offsets:
            self._bookmark.checkpoint()
            self._bookmark.committed()  # The last job may have died before it told the group.
        else:
            state.offsets = {number: one.low for number, one in bounds.items()}
            # So that retention cannot pass unnoticed in a partition that this job takes nothing from.
            context.store(self._bookmark)
        context.already_applied += state.events
        return self._lanes(bounds)

    def poll(self) -> list[Lane]:
        self._group.tend()
        if self._fetcher.new_partitions:
            with suppress(UnreachableError):
                return self._lanes(self._cluster.bounds(list(self._fetcher.new_partitions)))
        return []

    def close(self) -> None:
        self._group.close()
        self._fetcher.close()
        self._cluster.close()

    def _recall(self, head: str) -> State:
        context, topic_id = self._context, self._cluster.topic_id
        fresh = State(self._address.topic, topic_id, again=context.again)
        if not (stored := context.lookup([head])):
            return fresh
        state = State.parse(stored[0].state)
        if context.again and not (state and state.again):
            return fresh
        if state is None:
            raise InputError(
                f"The graph's offsets for {self._address} are damaged. Restore the graph or load it anew, "
                f"or pass {option.AGAIN} to apply all that the topic holds."
            )
        if topic_id and state.topic_id and topic_id != state.topic_id:
            if not context.accept_gap:
                raise made_anew(self._address)
            context.settings.warn(f"{self._address} was made anew, and is read from its start.")
            return fresh
        state.topic_id, state.again = topic_id or state.topic_id, context.again
        return state

    def _lanes(self, bounds: dict[int, Bounds]) -> list[Lane]:
        offsets = self._bookmark.state.offsets
        starts = {number: offsets.get(number, 0) for number in bounds}
        for number, one in bounds.items():
            if not one.low <= starts[number] <= one.high:
                starts[number] = self._cross_gap(number, starts[number], one)
        self._unfinished += len(bounds)
        return [self._lane(self._fetcher.add(n, start, bounds[n].stable)) for n, start in starts.items()]

    def _bridge(self, number: int, offset: int) -> int:
        return self._cross_gap(number, offset, self._cluster.bounds([number])[number])

    def _cross_gap(self, number: int, offset: int, bounds: Bounds) -> int:
        name = self._address.of_partition(number)
        if offset < bounds.low:
            start = bounds.low
            loss = f"{name}: Kafka deleted offsets {offset} to {start - 1} before they were read."
            advice = "To keep that from happening, ingest more often or raise the topic's retention."
        else:
            start = min(offset, bounds.stable)
            loss = f"{name} was read up to offset {offset}, but Kafka has since lost records before that."
            advice = "Any that were written in their place are not applied."
        if not self._context.accept_gap:
            raise InputError(
                f"{loss} To go on from offset {start}, run this again with {option.ACCEPT_GAP}. {advice}"
            )
        self._context.settings.warn(f"{loss} Going on from offset {start}.")
        return start

    def _lane(self, partition: Partition) -> Lane:
        def quiet_for() -> float:
            return time.monotonic() - self._heard.get(partition.number, -math.inf)

        name = self._address.of_partition(partition.number)
        return Lane(self._steps(name, partition), live=self._context.follow, name=name, quiet_for=quiet_for)

    def _steps(self, name: str, partition: Partition) -> Steps:
        context, state = self._context, self._bookmark.state
        parser = RowParser(name, context.settings, timed=True, since=context.clock)
        stray_filter, commit_by = StrayFilter(context, parser, self._bookmark), math.inf
        self._reach(partition.number, partition.records[0].offset if partition.records else partition.reached)
        for run in self._fetcher.runs(partition):
            if run is Lull.WAITING:
                commit_by = min(commit_by, time.monotonic() + _LONGEST_WAIT)
                if context.follow and time.monotonic() > commit_by:
                    yield Signal.COMMIT
                continue
            commit_by = math.inf
            if isinstance(run, list):
                yield from self._pieces(partition.number, run, stray_filter)
                continue
            reached = partition.reached  # Other lanes may fetch more for this one, while it yields.
            yield from stray_filter.pause()
            if not stray_filter.holding:
                self._reach(partition.number, reached)
            yield Signal.PAUSE
        if context.ending():
            return
        yield from stray_filter.release()
        self._reach(partition.number, partition.reached)
        self._unfinished -= 1
        if state.again and not self._unfinished:
            state.again = False
            context.store(self._bookmark)

    def _pieces(self, number: int, records: list[Record], stray_filter: StrayFilter) -> Steps:
        keys = self._bookmark.state.keys
        for block in self._messages.blocks(number, records):
            rows = stray_filter.check(block)
            if rows.columns and (names := block.names):
                taken = (column for choice in rows.roles.values() for column in choice.columns)
                keys += sorted({names[one.at or 0] for one in taken}.difference(keys))
            yield from stray_filter.add(rows)
        self._heard[number] = time.monotonic()

    def _reach(self, number: int, offset: int) -> None:
        """Move past offsets that hold no row: markers, aborted records, tombstones and accepted gaps."""
        offsets = self._bookmark.state.offsets
        if offsets.get(number) != offset:
            offsets[number] = offset
            self._context.store(self._bookmark)
