"""The topics of one feed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing

from ...._readers.sources.kafka import KafkaSource
from ...._readers.sources.kafka.cluster import Cluster, UnreachableError
from ...._readers.sources.kafka.fetcher import patience
from ...context import FeedContext
from ...lanes import Lane, Report
from ..connector import Connector
from .bookmark import State, head_for
from .topic_lanes import TopicLanes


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
