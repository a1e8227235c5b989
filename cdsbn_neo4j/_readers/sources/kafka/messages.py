"""From records to blocks of rows. Each message is read as a line of JSON Lines is."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ...._model import read_option
from ...._model.limits import MAX_LINE_LENGTH
from ...blocks import RowBlock
from ...fields.columns import find_column, interpret, listed
from ...formats.json_rows import parse_line
from ...formats.objects import Malformed, ObjectRows
from ...names import NEEDED, parts_of, roles_named
from ...settings import Settings
from .fetcher import Record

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
