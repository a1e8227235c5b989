"""How a source is recognised by its rows, from a checkpoint of bounded size.

A fingerprint is a running hash of the rows read so far, with short samples of that hash, its marks, at
fixed row counts. The final hash recognises the same source or a longer one. The marks tell a
shorter copy from another source that only begins alike.
"""

from __future__ import annotations

import base64
import hashlib
import json
import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..._base.events import SKETCHED_BYTES, Checkpoint, may_begin, sketch
from ..blocks import CELL_BREAK, RowBlock

_DENSE_MARKS = 128  # Each of the first rows has a mark. Then they lie a sixteenth further each time.
_OPENING_ROWS = 8
_MOST_COPIES = 3
_OPTIONAL = (
    "sketches",
    "bad",
    "left_out",
    "masked",
    "bare",
    "log",
    "again",
    "copies",
    "partition",
    "read",
    "times",
    "bare_events",
)


def digest_of(*parts: bytes) -> str:
    return hashlib.sha256(b"\x1e".join(parts)).hexdigest()[:24]


def head_of(first_key: bytes) -> str:
    """What a file's checkpoints are looked up by. The last cell is left out, as it may yet grow."""
    return digest_of(b"file", first_key.rsplit(CELL_BREAK.encode(), 1)[0])


def digest_of_values(values: dict[str, Any]) -> str:
    return digest_of(json.dumps(values, sort_keys=True).encode())[:12]


def digest_of_partition(columns: dict[str, str]) -> str:
    return digest_of_values(columns) if columns else ""


def _encoded(state: dict[str, Any]) -> str:
    return json.dumps(state, separators=(",", ":"))


class Fingerprint:
    def __init__(self, head: str, branch: str | None = None) -> None:
        self.head = head
        self.branch = branch or secrets.token_hex(8)
        self.rows = 0
        self.bad = 0
        self.left_out = 0
        self.marks = ""
        self.sketches: list[str] = []  # Of the first rows, so that one of them is known even when cut short.
        self.bare_events: list[int] = []  # The keys of those that a last row with no line end gave.
        self.last = 0  # The length of the last row's key.
        self.log = False  # It was once read to an end that had, or waited for, a line end.
        self.again = False  # It is being applied again on purpose, and that is not finished.
        self.copies: list[str] = []  # Sizes and digests of whole files that hold just these rows.
        # A digest of those with which it was last read. It is stored if some rows gave no event.
        self.options = ""
        # These four are of releases up to 0.2.0, which kept no receipts.
        self.unlisted = 0  # The first rows, which no page lists.
        self.masked: list[int] = []  # Skipped rows that the hash leaves out.
        self.read: dict[str, Any] | None = None  # The options with which it was first read.
        self.times: list[int] = []  # The earliest and the latest.
        self.partition = ""  # A digest of the columns that the file's folders hold, if any.
        self.stamp: Callable[[Checkpoint], Checkpoint] = replace  # Adds where and when the file was met.
        self._hasher = hashlib.sha256()
        self._next_mark = 1
        self._before_bare: tuple[hashlib._Hash, str, int] | None = None

    @property
    def bare(self) -> bool:
        """Whether the last row was taken without its line end."""
        return self._before_bare is not None

    @property
    def digest(self) -> str:
        return self._hasher.hexdigest()[:24]

    def extend(self, keys: list[bytes], bare: bool = False) -> None:
        """Add rows. A `bare` one comes alone."""
        if not keys:
            return
        self._before_bare = (self._hasher.copy(), self.marks, self._next_mark) if bare else None
        self.last, self.copies = len(keys[-1]), []
        if self.rows < _OPENING_ROWS:
            self.sketches[self.rows :] = map(sketch, keys[: _OPENING_ROWS - self.rows])
        start = 0
        while start < len(keys):
            run = keys[start : start + self._next_mark - self.rows]
            self._hasher.update(b"\x1e".join(run) + b"\x1e")
            start += len(run)
            self.rows += len(run)
            if self.rows == self._next_mark:
                self.marks += base64.b64encode(self._hasher.digest()[:3]).decode()
                self._next_mark += 1 if self.rows < _DENSE_MARKS else self.rows // 16

    def advance(self, block: RowBlock, start: int, stop: int, events: int) -> None:
        self.left_out += stop - start - events
        self.extend(block.keys[start:stop], block.unterminated)

    def skip(self, block: RowBlock, at: int) -> None:
        self.bad += 1
        self.extend([block.keys[at]], block.unterminated)

    def complete(self, key: bytes, bare: bool) -> None:
        """Put the row as it now stands in the place of the bare one."""
        before, copies = self.digest, self.copies
        self._drop_bare_row()
        self.extend([b"" if self.rows in self.masked else key], bare)
        self.copies = copies if self.digest == before else []

    def _drop_bare_row(self) -> None:
        assert self._before_bare
        self._hasher, self.marks, self._next_mark = self._before_bare
        self.rows, self._before_bare = self.rows - 1, None

    def rewind(self) -> list[int]:
        """Forget the row that was taken without its line end. Gives the keys of its events."""
        self._drop_bare_row()
        events, self.bare_events, self.copies = self.bare_events, [], []
        if events or not self.bad:
            self.left_out += len(events) - 1
        else:
            self.bad -= 1
        return events

    def has_grown(self, key: bytes) -> bool:
        """Whether the row that was taken without its line end now has another key."""
        return len(key) != self.last and self.rows - 1 not in self.masked

    def add_copy(self, copy: str) -> None:
        self.copies = [copy, *self.copies][:_MOST_COPIES]

    def committed(self) -> None:
        pass

    def checkpoints(self) -> list[Checkpoint]:
        state = {"rows": self.rows, "digest": self.digest, "last": self.last, "marks": self.marks}
        state["unlisted"] = self.unlisted
        for name in _OPTIONAL:
            if (value := getattr(self, name)) or value == {}:
                state[name] = value
        if not self.bare:
            state.pop("bare_events", None)
        if self.bad or self.left_out:
            state["options"] = self.options
        return [self.stamp(Checkpoint(self.head, self.branch, _encoded(state)))]


class Claim:
    """The test of whether a source is the one that a stored checkpoint was made from."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self.checkpoint = checkpoint
        self._state = state = json.loads(checkpoint.state)
        self.rows: int = state["rows"]
        self.events: int = self.rows - state.get("bad", 0) - state.get("left_out", 0)
        self.copies: list[str] = state.get("copies", [])
        self.refuted = False
        self.proven = False
        self.altered = False  # The row that was taken without its line end has grown since.
        self.fingerprint = fingerprint = Fingerprint(checkpoint.head, checkpoint.branch)
        fingerprint.bad, fingerprint.masked = state.get("bad", 0), state.get("masked", [])
        fingerprint.log, fingerprint.again = state.get("log", False), state.get("again", False)
        fingerprint.left_out, fingerprint.partition = state.get("left_out", 0), state.get("partition", "")
        fingerprint.read, fingerprint.times = state.get("read"), state.get("times", [])
        fingerprint.unlisted, fingerprint.bare_events = (
            state.get("unlisted", self.rows),
            state.get("bare_events", []),
        )
        self.options: str | None = state.get("options")
        self.displaced: str | None = state.get("displaced")  # The place where a new version has been applied.

    @property
    def events_seen(self) -> int:
        """How many of the rows compared so far were applied."""
        if self.proven:
            return self.events
        return min(
            self.events,
            self.fingerprint.rows - sum(row < self.fingerprint.rows for row in self.fingerprint.masked),
        )

    def may_lie_in(self, partition: str) -> bool:
        """The same rows in another partition are other events."""
        return not partition or self.fingerprint.partition in ("", partition)

    def amended(self, **changes: Any) -> Checkpoint:
        return replace(self.checkpoint, state=_encoded(self._state | changes))

    def compare(self, block: RowBlock) -> int:
        """Compare the next rows, and return how many of them the checkpoint covers."""
        fingerprint, state = self.fingerprint, self._state
        keys = block.keys[: self.rows - fingerprint.rows]
        for row in fingerprint.masked:
            if 0 <= row - fingerprint.rows < len(keys):
                keys[row - fingerprint.rows] = b""
        if block.unterminated and self._may_be_cut(block, keys[0]):
            return 1
        if fingerprint.rows + len(keys) < self.rows:
            fingerprint.extend(keys)
            self.refuted = not state["marks"].startswith(fingerprint.marks)
            return len(keys)
        fingerprint.extend(keys[:-1])
        fingerprint.extend([keys[-1][: state["last"]] if state.get("bare") else keys[-1]], bare=True)
        self.proven = fingerprint.digest == state["digest"]
        self.refuted = not self.proven
        fingerprint.copies = self.copies
        self.altered = self.proven and fingerprint.has_grown(keys[-1])
        if not self.altered:
            fingerprint.complete(keys[-1], block.unterminated)
        return len(keys)

    def _may_be_cut(self, block: RowBlock, key: bytes) -> bool:
        """Whether a last line may be the start of the row that was read, in a copy made too early."""
        row, sketches = self.fingerprint.rows, self._state.get("sketches", [])
        if block.closed or row in self.fingerprint.masked:
            return False
        if block.faults:
            return True
        if row < len(sketches) and len(key) < SKETCHED_BYTES:
            return may_begin(key, sketches[row])
        return bool(row + 1 < self.rows or len(key) < self._state["last"])
