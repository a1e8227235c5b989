"""How far a graph has read a topic: one checkpoint for all its partitions."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field

from ...._model.events import Checkpoint
from ...._readers.blocks import RowBlock
from ...._readers.fields.rows import Rows
from ...._readers.sources.kafka.messages import RecordBlock
from ...fingerprint import digest_of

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
