"""Copying the stored offsets to a consumer group, for the tools that show lag. Nothing reads them back."""

from __future__ import annotations

from concurrent.futures import Future, wait
from typing import Any

from ...._model.text import quoted
from ...._readers.settings import Settings
from ...._readers.sources.kafka.cluster import Cluster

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
