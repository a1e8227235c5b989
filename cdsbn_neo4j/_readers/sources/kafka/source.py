"""A topic as a source, which is read one partition after another."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from typing import Any, NoReturn

from ...._model.errors import CdsbnError
from ...._model.extras import require
from ...blocks import BlockStream
from ...settings import Settings
from ..source import Source
from .address import MEANT_FOR_KAFKA, Address
from .cluster import Bounds, Cluster
from .config import Config
from .fetcher import Fetcher, patience
from .messages import Messages


class KafkaSource(Source):
    # Once its `parts` are known: which topic it is, and the offset up to which each partition is read.
    cluster_id: str
    topic_id: str | None
    ends: dict[int, int]

    def __init__(self, given: Any, settings: Settings) -> None:
        super().__init__(given, settings)
        self.address, self.config = Address.parse(given), Config(settings)
        require("confluent_kafka", "kafka")

    @staticmethod
    def accepts(given: object) -> bool:
        return isinstance(given, str) and bool(MEANT_FOR_KAFKA.match(given))

    @property
    def name(self) -> str:
        return str(self.address)

    def blocks(self) -> BlockStream:
        for part in self.parts():
            yield from part.blocks()

    def parts(self) -> Sequence[Source]:
        with closing(Cluster(self.address, self.config)) as cluster:
            bounds = cluster.meet(self.settings.wall, patience(follow=False))
        self.cluster_id, self.topic_id = cluster.id, cluster.topic_id
        self.ends = {number: one.stable for number, one in bounds.items()}
        self.tell_of_open_transactions(bounds)
        messages = Messages(self.name, self.settings)
        filled = {number: one for number, one in bounds.items() if one.low < one.stable}
        return [_PartitionSource(self, cluster.topic_id, messages, *pair) for pair in filled.items()]

    def tell_of_open_transactions(self, bounds: dict[int, Bounds]) -> None:
        for number, one in bounds.items():
            if one.stable < one.high:
                name = self.address.of_partition(number)
                self.settings.tell(
                    f"{name} is read only up to offset {one.stable}, where a transaction is open."
                )


class _PartitionSource(Source):
    """One partition, between the offsets that it had when the reading of its topic began."""

    def __init__(
        self, topic: KafkaSource, topic_id: str | None, messages: Messages, number: int, bounds: Bounds
    ) -> None:
        super().__init__(topic.given, topic.settings)
        self._topic, self._topic_id, self._messages = topic, topic_id, messages
        self._number, self._bounds = number, bounds

    @staticmethod
    def accepts(given: object) -> bool:
        return False

    @property
    def name(self) -> str:
        return self._topic.address.of_partition(self._number)

    def blocks(self) -> BlockStream:
        config = self._topic.config
        with (
            closing(Cluster(self._topic.address, config)) as cluster,
            closing(
                Fetcher(cluster, config.group(None), False, self._refuse_gap, self.settings.wall)
            ) as fetcher,
        ):
            cluster.topic_id = self._topic_id
            for run in fetcher.runs(fetcher.add(self._number, self._bounds.low, self._bounds.stable)):
                if isinstance(run, list):
                    yield from self._messages.blocks(self._number, run)

    def _refuse_gap(self, number: int, offset: int) -> NoReturn:
        raise CdsbnError(f"{self.name}: Kafka deleted offset {offset} during the reading. Run this again.")
