"""Reaching Kafka, through confluent-kafka, which is imported only when a topic is read."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, NamedTuple

from ..._base import option, read_option
from ..._base.errors import CdsbnError, InputError, require
from ..._base.progress import log
from ..._base.text import printable, quoted
from ..._base.times import WALL_CLOCK, WallClock
from ..options import Settings

MEANT_FOR_KAFKA = re.compile(r"kafka[\w+]*://", re.IGNORECASE)
_BROKER = re.compile(r"([\w.-]+|\[[0-9a-f:.]+\])(?::([0-9]{1,5}))?", re.ASCII | re.IGNORECASE)
_TOPIC = re.compile(r"[\w.-]{1,249}", re.ASCII)
_USUAL_PORT = 9092
_FORM = "Write kafka://HOST:PORT/TOPIC, with commas between several brokers."


class Address(NamedTuple):
    brokers: str
    topic: str

    @classmethod
    def parse(cls, text: str) -> Address:
        scheme, _, rest = text.partition("://")
        if "@" in rest or "?" in rest or scheme.lower() != "kafka":
            raise InputError(
                f"A Kafka address takes no user, password or other setting. {_FORM} "
                f"Put the settings for TLS and SASL in a file, and name it with {read_option.KAFKA_CONFIG}."
            )
        brokers, _, topic = rest.removesuffix("/").partition("/")
        listed = ",".join(map(_with_port, brokers.split(",")))
        if not _TOPIC.fullmatch(topic):
            raise InputError(
                f"A Kafka address ends in one topic, whose name has only letters, digits, '.', '_' and '-'. {_FORM}"
            )
        return cls(listed, topic)

    def __str__(self) -> str:
        return f"kafka://{self.brokers}/{self.topic}"

    def of_partition(self, number: int) -> str:
        return f"{self}, partition {number}"


def _with_port(broker: str) -> str:
    match = _BROKER.fullmatch(broker.strip())
    if not match or not 0 < (port := int(match[2] or _USUAL_PORT)) < 2**16:
        raise InputError(f"A broker in the Kafka address has no valid host and port. {_FORM}")
    return f"{match[1]}:{port}"


# The clients' settings: ours, and those in the user's file, whose secrets no message may show.

_DEFAULTS = {
    "client.id": "cdsbn",
    "enable.metrics.push": "false",
    "reconnect.backoff.max.ms": "2000",
    "socket.keepalive.enable": "true",
    "check.crcs": "true",
    # Pausing a partition discards what was fetched ahead for it, so that is little, and is soon fetched again.
    "queued.max.messages.kbytes": "4096",
    "max.partition.fetch.bytes": "262144",
    "fetch.queue.backoff.ms": "10",
    "fetch.wait.max.ms": "100",
}
_FIXED = {
    "enable.auto.commit": "false",
    "enable.auto.offset.store": "false",
    "auto.offset.reset": "error",
    "isolation.level": "read_committed",
    "enable.partition.eof": "true",
    "allow.auto.create.topics": "false",
    "log_level": "0",  # librdkafka would write to stderr itself, past the hiding of secrets.
}
# The address names the brokers. The others are common in shared files, and mean nothing here.
_UNUSED = re.compile(
    r"bootstrap\.servers|metadata\.broker\.list|(key|value)\.(de)?serializer|(schema\.registry|basic\.auth)\..*"
)
_FOR_JAVA = {
    r"sasl\.jaas\.config": "Write sasl.username and sasl.password instead.",
    r"ssl\.truststore\..*": "Export the certificates as PEM, and name that file in ssl.ca.location.",
    r"ssl\.keystore\.type": "Leave it out, and name a PKCS #12 file in ssl.keystore.location.",
    r"sasl\..*\.class": "Leave it out. For OAuth, write sasl.oauthbearer.method=oidc and its settings.",
}
_SETTING = re.compile(r"([a-z][a-z0-9_]*(?:\.[a-z0-9_]+)+|debug|log_level|acks|retries)\s*[=:]\s*(.*)")
_SECRET = re.compile(r"password|passphrase|secret|token$|\.pem$|\.config$|\.info$")
_HOLDS_ONE = re.compile(r"=|://.*@")  # Two settings on one line, or a URL with a password.
_LARGEST = 1_000_000


class Config:
    def __init__(self, settings: Settings) -> None:
        self._own: dict[str, str] = {}
        self.file = path = settings.given("kafka_config")
        for place, name, value in _read(path) if path else ():
            for pattern, advice in _FOR_JAVA.items():
                if re.fullmatch(pattern, name):
                    raise InputError(f"{place}: {name} is a setting of Kafka's Java client. {advice}")
            if name == "debug":
                settings.warn(f"{place}: debug is ignored, as its output could show secrets.")
            elif name in _FIXED and value.lower() != _FIXED[name]:
                settings.warn(f"{place}: {name} is ignored, as cdsbn relies on its being {_FIXED[name]}.")
            elif name not in _FIXED and not _UNUSED.fullmatch(name):
                self._own[name] = value

    def group(self, graph: str | None) -> str:
        return self._own.get("group.id") or (f"cdsbn-{graph}" if graph else "cdsbn")

    def for_client(self, brokers: str) -> dict[str, str]:
        """The fixed ones come last, so that they also win over other names for the same setting."""
        return _DEFAULTS | self._own | _FIXED | {"bootstrap.servers": brokers}

    def without_secrets(self, text: str) -> str:
        """What librdkafka or a broker said, fit to be shown."""
        secrets = [
            value for name, value in self._own.items() if _SECRET.search(name) or _HOLDS_ONE.search(value)
        ]
        for secret in sorted(filter(None, secrets), key=len, reverse=True):
            text = text.replace(secret, "***")
        return printable(re.sub(r'(?<=value )".*"(?= for )', "***", text).strip().rstrip("."))


def _read(path: str) -> Iterator[tuple[str, str, str]]:
    """The place, the name and the value of each setting. A backslash at a line's end continues it."""
    try:
        with Path(os.path.expanduser(path)).open(encoding="utf-8-sig") as file:  # noqa: PTH111
            text = file.read(_LARGEST)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is not UTF-8 text"
        shown = "" if "=" in path else f" {printable(path)}"  # Settings may have been given in its place.
        raise InputError(
            f"Cannot read the Kafka settings{shown}: {cause}. "
            f"Give {read_option.KAFKA_CONFIG} a file of name=value lines."
        ) from None
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    for number, line in lines:
        if not line or line.startswith(("#", "!")):
            continue
        while line.endswith("\\") and not line.endswith("\\\\"):
            line = line[:-1] + next(lines, (0, ""))[1]
        place = f"{printable(path)}, line {number}"
        if not (setting := _SETTING.fullmatch(line)):
            raise InputError(f"{place} is not a setting. Write one a line, as in security.protocol=SASL_SSL.")
        yield place, setting[1], setting[2].replace("\\\\", "\\")


# Asking the brokers about one topic, and saying in our words why that fails.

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
