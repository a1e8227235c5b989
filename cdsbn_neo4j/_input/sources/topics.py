"""A topic as a source, which is read one partition after another."""

from __future__ import annotations

import enum
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from ..._base import read_option
from ..._base.errors import CdsbnError, require
from ..._base.events import MAX_LINE_LENGTH
from ..._base.progress import log
from ..._base.times import WallClock
from ..blocks import BlockStream, RowBlock
from ..fields.roles import find_column, interpret, listed
from ..formats.json_rows import parse_line
from ..formats.objects import Malformed, ObjectRows
from ..names import NEEDED, parts_of, roles_named
from ..options import Settings
from .brokers import MEANT_FOR_KAFKA, Address, Bounds, Cluster, Config, UnreachableError
from .source import Source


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


# One consumer's records, sorted by partition, of which each holds only a bounded number.

PATIENCE = 60.0  # Seconds that a job waits for a lost broker, unless it follows the topic for good.
HELD_BYTES = 2_000_000  # A partition that holds more is paused, until half of that is left.
_RECORD_BYTES = 200  # What a record takes beside its value.
_RUN, _MOST_AT_ONCE = 1000, 5000
_TICK = 0.05
_FRESH_SECONDS = 1.0  # For how long the brokers' word on where the partitions end is relied on.
_WARN_SECONDS = 5.0
_OUT_OF_RANGE = {"_AUTO_OFFSET_RESET", "_LOG_TRUNCATION", "OFFSET_OUT_OF_RANGE"}
# librdkafka reports records that it cannot decode, and then goes on behind them.
_UNDECODED = {"_BAD_MSG", "_BAD_COMPRESSION", "_NOT_IMPLEMENTED", "_UNDERFLOW", "INVALID_MSG"}


def patience(follow: bool) -> float:
    return math.inf if follow else PATIENCE


class Record(NamedTuple):
    offset: int
    value: bytes | None
    time: int | None


class Lull(enum.Enum):
    AT_END = enum.auto()
    WAITING = enum.auto()  # There is more, or the brokers do not say.


@dataclass
class Partition:
    number: int
    reached: int  # All before this offset has been fetched.
    end: int
    records: deque[Record] = field(default_factory=deque)
    held_bytes: int = 0
    paused: bool = False
    out_of_range: bool = False


class Fetcher:
    """It joins no group. `bridge` is given a partition and an offset that it lacks, and says where to go on."""

    def __init__(
        self, cluster: Cluster, group: str, follow: bool, bridge: Callable[[int, int], int], wall: WallClock
    ) -> None:
        self._cluster, self._follow, self._bridge, self._wall = cluster, follow, bridge, wall
        self._consumer = cluster.client(cluster.kafka.Consumer, {"group.id": group})
        self._partitions: dict[int, Partition] = {}
        self._unconfirmed: list[Any] = []
        self._fetched_at = self._looked_at = -math.inf
        self._warned = False
        self.new_partitions: set[int] = set()

    def add(self, number: int, start: int, end: int) -> Partition:
        partition = self._partitions[number] = Partition(number, start, end)
        self.new_partitions.discard(number)
        if not self._is_done(partition):
            self._consumer.incremental_assign(self._named(partition, start))
        return partition

    def runs(self, partition: Partition) -> Iterator[list[Record] | Lull]:
        """The partition's records in order. At a lull or the end, all before `reached` has been given."""
        since = self._wall.monotonic()
        while not self._cluster.ending():
            if partition.records:
                yield self._take(partition)
            elif self._is_done(partition):
                return
            else:
                before, trouble = partition.reached, None
                try:
                    self._fetch_for(partition)
                except UnreachableError as error:
                    trouble = error
                    self._wall.wait(_TICK)
                if partition.reached == before and (trouble or before < partition.end):
                    self._bear(trouble, self._wall.monotonic() - since)
                    yield Lull.WAITING
                    continue
                if self._warned:
                    self._warned = False
                    log.info("%s answers again.", self._cluster.address)
                if self._follow and not partition.records and partition.reached >= partition.end:
                    yield Lull.AT_END
            since = self._wall.monotonic()

    def backlog(self) -> int:
        return sum(len(one.records) + max(one.end - one.reached, 0) for one in self._partitions.values())

    def close(self) -> None:
        self._consumer.close()

    def _is_done(self, partition: Partition) -> bool:
        return not self._follow and partition.reached >= partition.end

    def _bear(self, trouble: UnreachableError | None, waited: float) -> None:
        if waited < min(_WARN_SECONDS, PATIENCE) or self._cluster.ending():
            return
        trouble = trouble or self._cluster.unreachable("its records do not arrive")
        if waited > patience(self._follow):
            raise UnreachableError(f"{trouble} Run this again when Kafka is back.")
        if not self._warned:
            self._warned = True
            log.warning("%s Trying again.", trouble)

    def _take(self, partition: Partition) -> list[Record]:
        run = [partition.records.popleft() for _ in range(min(_RUN, len(partition.records)))]
        partition.held_bytes -= sum(len(record.value or b"") for record in run) + _RECORD_BYTES * len(run)
        if partition.paused and partition.held_bytes <= HELD_BYTES // 2 and not self._is_done(partition):
            partition.paused = False
            self._consumer.resume(self._named(partition))
        return run

    def _fetch_for(self, partition: Partition) -> None:
        if partition.out_of_range:
            partition.reached = self._bridge(partition.number, partition.reached)
            partition.out_of_range = False
            self._consumer.incremental_unassign(self._named(partition))
            self._consumer.incremental_assign(self._named(partition, partition.reached))
        if self._wall.monotonic() > self._looked_at + _FRESH_SECONDS:
            self._look()
        behind = partition.reached < partition.end
        if behind or self._unconfirmed or self._wall.monotonic() > self._fetched_at + _TICK:
            self._fetch(_TICK if behind else 0)

    def _look(self) -> None:
        self._confirm_topic()
        if self._follow:
            for number, end in self._cluster.stable_ends(self._partitions).items():
                self._partitions[number].end = end
        self._looked_at = self._wall.monotonic()

    def _confirm_topic(self) -> None:
        self.new_partitions = set(self._cluster.partitions()) - self._partitions.keys()

    def _fetch(self, seconds: float) -> None:
        """librdkafka goes by a topic's name. So records count only once the topic is seen to be the same."""
        if not self._unconfirmed and (first := self._consumer.poll(seconds)) is not None:
            self._unconfirmed = [first, *self._consumer.consume(_MOST_AT_ONCE, 0)]
        if self._unconfirmed:
            self._confirm_topic()
            messages, self._unconfirmed = self._unconfirmed, []
            for message in messages:
                self._sort(message)
            for partition in self._partitions.values():
                if not partition.paused and (partition.held_bytes > HELD_BYTES or self._is_done(partition)):
                    partition.paused = True
                    self._consumer.pause(self._named(partition))
        self._fetched_at = self._wall.monotonic()

    def _sort(self, message: Any) -> None:
        partition, error = self._partitions.get(message.partition()), message.error()
        if partition and self._is_done(partition):
            return
        if error is not None and error.name() != "_PARTITION_EOF":
            self._heed(error, partition)
        elif partition and (offset := message.offset()) >= partition.reached:
            if not self._follow and offset >= partition.end:
                partition.reached = partition.end
            elif error is not None:  # The end lies behind any markers and aborted records.
                partition.reached = offset
            else:
                value, (kind, milliseconds) = message.value(), message.timestamp()
                moment = milliseconds * 1000 if kind and milliseconds >= 0 else None
                partition.records.append(Record(offset, value, moment))
                partition.held_bytes += len(value or b"") + _RECORD_BYTES
                partition.reached = offset + 1

    def _heed(self, error: Any, partition: Partition | None) -> None:
        cluster = self._cluster
        if partition and error.name() in _OUT_OF_RANGE:
            partition.out_of_range = True
        elif error.name() in _UNDECODED or error.fatal():
            name = cluster.address.of_partition(partition.number) if partition else cluster.address
            raise CdsbnError(f"Cannot read {name}: {cluster.words(error)}. Check the brokers' logs.")
        elif not isinstance(failure := cluster.failure(error), UnreachableError):
            raise failure
        elif error.name() != "GROUP_AUTHORIZATION_FAILED":  # Reading needs no group.
            cluster.note(error)

    def _named(self, partition: Partition, *offset: int) -> list[Any]:
        return [self._cluster.kafka.TopicPartition(self._cluster.address.topic, partition.number, *offset)]


# From records to blocks of rows. Each message is read as a line of JSON Lines is.

_MOST_KEYS = 1000  # A topic never ends, so its keys must not add up for good.
_OF_LOGS = {"user": {"ip"}, "item": {"path", "destination"}}
# A schema registry's serializers put a zero and the schema's id before the value. Apicurio's id has 8 bytes.
_FRAME_BYTES = (5, 9)


@dataclass
class RecordBlock(RowBlock):
    """Its `numbers` are offsets."""

    partition: int = 0


class Messages:
    """Reads all partitions of a topic. `keys` are those that earlier jobs took for columns."""

    def __init__(self, name: str, settings: Settings, keys: Iterable[str] = ()) -> None:
        self._name, self._settings = name, settings
        self._encoding = settings.given("encoding") or "utf-8"
        self._objects = ObjectRows(name, settings, "line")
        self._keys = set(keys)
        list(self._objects.blocks([dict.fromkeys(keys)], [0], None))

    def blocks(self, partition: int, records: list[Record]) -> Iterator[RecordBlock]:
        kept = [record for record in records if record.value is not None]
        if len(kept) < len(records):
            self._settings.tell(
                f"{self._name} has tombstones (records with no value), which are passed over."
            )
        if not kept:
            return
        offsets, values, times = zip(*kept, strict=True)
        rows, texts = map(list, zip(*map(self._parse, values), strict=True))
        start = 0
        for parsed in self._objects.blocks(rows, offsets, texts):
            block = RecordBlock(**vars(parsed), partition=partition)
            block.unit = "offset"
            block.record_times = times[start : start + len(block)]
            start += len(block)
            if block.names is not None:
                self._require_columns(block, block.names)
            yield block

    def _parse(self, value: bytes) -> tuple[Any, str]:
        framed = value[:1] == b"\0" and self._encoding == "utf-8"
        if framed and (size := next((n for n in _FRAME_BYTES if value[n : n + 1] == b"{"), 0)):
            value, framed = value[size:], False
        try:
            text = value.decode(self._encoding).strip()
            problem = None
        except UnicodeError:
            text = value.decode(errors="backslashreplace")
            problem = f"the message is not {self._encoding} text. Send JSON, or pass {read_option.ENCODING}."
        if framed:
            problem = "the message is binary, as in Avro or Protobuf. Send JSON."
        elif len(text) > MAX_LINE_LENGTH:
            problem = f"the message has over {MAX_LINE_LENGTH:,} characters, which is the limit. Shorten it."
        row = Malformed(problem) if problem else parse_line(text)
        if type(row) is dict and not self._keys.issuperset(row):
            row = {key: cell for key, cell in row.items() if self._admit(key)}
        return row, text

    def _admit(self, key: str) -> bool:
        if key not in self._keys and (len(self._keys) < _MOST_KEYS or roles_named([key], self._settings)):
            self._keys.add(key)
        return key in self._keys

    def _require_columns(self, block: RowBlock, names: tuple[str, ...]) -> None:
        """A file without a needed column is refused. A topic may just begin with messages of another kind."""
        interpret(block, self._settings)
        named = roles_named(names, self._settings) | {
            role for role, own in _OF_LOGS.items() if own & block.meanings.keys()
        }
        for role in NEEDED[self._settings.kind]:
            wanted = self._settings.get(f"{role}_column")
            paths = [part for part in parts_of(wanted) if "." in part]
            lacks_inner = not all(find_column(self._name, block, path) for path in paths)
            if lacks_inner or (role not in named and not str(wanted).isdigit()):
                keys = listed(block) or "given"
                fault = f"the message has no {role} among the keys {keys}. Name it with {read_option.column(role)}."
                block.faults = dict.fromkeys(range(len(block)), fault)
                return
