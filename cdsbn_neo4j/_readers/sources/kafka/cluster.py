"""Asking the brokers about one topic, and saying in our words why that fails."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

from ...._model import option, read_option
from ...._model.errors import CdsbnError, InputError
from ...._model.extras import require
from ...._model.progress import log
from ...._model.text import printable, quoted
from ...._model.wall_clock import WALL_CLOCK, WallClock
from .address import Address
from .config import Config

ANSWER_SECONDS = 10.0
_TICK, _PAUSE = 0.1, 0.5
_QUIET_TRIES = 5


class UnreachableError(CdsbnError):
    """A failure that may pass."""


class Bounds(NamedTuple):
    """Offsets in a partition. From `stable` up to `high`, records wait for an open transaction."""

    low: int
    stable: int
    high: int


class Cluster:
    """`meet` comes first. It finds the ids of the cluster and the topic, which no address changes."""

    id: str
    topic_id: str | None  # Brokers before 2.8 give none.

    def __init__(self, address: Address, config: Config, ending: Callable[[], bool] = bool) -> None:
        self.address, self.config, self.ending = address, config, ending
        self.kafka = require("confluent_kafka", "kafka")
        self._api = require("confluent_kafka.admin", "kafka")
        self._complaint: Any = None
        self._met = False
        self._admin = self.new_admin()

    def new_admin(self) -> Any:
        return self.client(self._api.AdminClient, {})

    def client(self, kind: Callable[[dict[str, Any]], Any], more: dict[str, Any]) -> Any:
        try:
            return kind(self.config.for_client(self.address.brokers) | more | {"error_cb": self.note})
        except (self.kafka.KafkaException, AttributeError, TypeError, ValueError) as error:
            raise InputError(
                f"The Kafka settings in {printable(str(self.config.file))} cannot be used: "
                f"{self.words(error.args[0])}. They must be those of librdkafka."
            ) from None

    def meet(self, wall: WallClock = WALL_CLOCK, patience: float = 0) -> dict[int, Bounds]:
        """Once a broker has answered, it tries for `patience` seconds, as a partition may be changing its leader."""
        try:
            self.id = (
                self._answer(self._admin.describe_cluster(request_timeout=ANSWER_SECONDS)).cluster_id or ""
            )
        except UnreachableError as error:
            raise UnreachableError(
                f"{error} Check the address, and the settings for TLS and SASL in {read_option.KAFKA_CONFIG}."
            ) from None
        deadline, tries = wall.monotonic() + patience, 0
        while True:
            try:
                self.topic_id, partitions = self._describe()
                bounds, self._met = self.bounds(partitions), True
                return bounds
            except UnreachableError as error:
                if self.ending() or wall.monotonic() >= deadline:
                    raise UnreachableError(f"{error} Run this again when Kafka is back.") from None
                if (tries := tries + 1) == _QUIET_TRIES:
                    log.warning("%s Trying again.", error)
                wall.wait(_PAUSE)

    def partitions(self) -> list[int]:
        """Also makes sure that the name still stands for the same topic."""
        topic_id, partitions = self._describe()
        if topic_id and self.topic_id and topic_id != self.topic_id:
            raise made_anew(self.address)
        return partitions

    def bounds(self, partitions: list[int]) -> dict[int, Bounds]:
        # In this order, only an open transaction puts `stable` below `high`.
        high = self._offsets(partitions, self._api.OffsetSpec.latest(), "READ_UNCOMMITTED")
        stable = self.stable_ends(partitions)
        low = self._offsets(partitions, self._api.OffsetSpec.earliest(), "READ_UNCOMMITTED")
        return {number: Bounds(low[number], stable[number], high[number]) for number in sorted(partitions)}

    def stable_ends(self, partitions: Iterable[int]) -> dict[int, int]:
        return self._offsets(partitions, self._api.OffsetSpec.latest(), "READ_COMMITTED")

    def note(self, error: Any) -> None:
        """Keep what a client says of its connections. It explains a request that only times out."""
        if error.name() != "_ALL_BROKERS_DOWN":
            self._complaint = error

    def words(self, error: Any) -> str:
        return self.config.without_secrets(error.str() if hasattr(error, "str") else str(error))

    def failure(self, error: Any) -> CdsbnError:
        if error.name() == "TOPIC_AUTHORIZATION_FAILED":
            return CdsbnError(
                f"Kafka does not let this user read {self.address}. Grant Read on the topic, or name "
                f"another user in {read_option.KAFKA_CONFIG}."
            )
        return self.unreachable(self.words(error))

    def unreachable(self, otherwise: str) -> UnreachableError:
        cause = otherwise if self._complaint is None else self.words(self._complaint)
        return UnreachableError(f"Cannot read {self.address}: {cause}.")

    def close(self) -> None:
        self._admin = None  # It ends with its last reference.

    def _describe(self) -> tuple[str | None, list[int]]:
        topics = self.kafka.TopicCollection([self.address.topic])
        [future] = self._admin.describe_topics(topics, request_timeout=ANSWER_SECONDS).values()
        if self._error_of(future) in ("UNKNOWN_TOPIC_OR_PART", "TOPIC_EXCEPTION"):
            raise InputError(
                f"Kafka at {self.address.brokers} has no topic {quoted(self.address.topic, 249)}"
                + (
                    " any more: it was deleted while it was read."
                    if self._met
                    else ". Mend the name, or create it."
                )
            )
        topic = self._answer(future)
        known = topic.topic_id.get_most_significant_bits() or topic.topic_id.get_least_significant_bits()
        return str(topic.topic_id) if known else None, [one.id for one in topic.partitions]

    def _offsets(self, partitions: Iterable[int], which: Any, isolation: str) -> dict[int, int]:
        futures = self._admin.list_offsets(
            {self.kafka.TopicPartition(self.address.topic, number): which for number in partitions},
            isolation_level=self.kafka.IsolationLevel[isolation],
            request_timeout=ANSWER_SECONDS,
        )
        offsets = {one.partition: self._answer(future).offset for one, future in futures.items()}
        if min(offsets.values(), default=0) < 0:  # librdkafka gives no error if the connection was cut.
            raise self.unreachable("a broker did not tell its offsets")
        return offsets

    def _error_of(self, future: Future[Any]) -> str | None:
        """Wait for an answer. A first connection that TLS or SASL refuses is not worth waiting for."""
        while not wait([future], _TICK).done:
            self._admin.poll(0)
            refused = self._complaint is not None and self._complaint.name() in ("_AUTHENTICATION", "_SSL")
            if self.ending() or (refused and not self._met):
                raise self.unreachable("it has not answered")
        self._admin.poll(0)
        error = future.exception()
        return error.args[0].name() if isinstance(error, self.kafka.KafkaException) else None

    def _answer(self, future: Future[Any]) -> Any:
        if self._error_of(future) and (error := future.exception()):
            raise self.failure(error.args[0])
        self._complaint = None
        return future.result()


def made_anew(address: Address) -> InputError:
    return InputError(
        f"{address} was deleted and made anew, so the old topic's unread events are lost. "
        f"To read the new one from its start, run this again with {option.ACCEPT_GAP}."
    )
