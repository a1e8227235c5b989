"""What a checkpoint keeps of a file's first rows: enough to know one that was cut short, and nothing readable."""

from __future__ import annotations

import hashlib
import json
from dataclasses import replace

from .events import Checkpoint

SKETCHED_BYTES = 64


def _lengths(size: int) -> list[int]:
    """Longest first. Most cuts that leave every cell in place lie near the end."""
    return [size - gap for gap in (1, 2, 4, 8, 16, 32) if gap < size]


def _digest(start: bytes) -> str:
    return hashlib.sha256(start).hexdigest()[:3]


def sketch(row: bytes) -> str:
    """Its length, and short digests of some of its beginnings."""
    row = row[:SKETCHED_BYTES]
    return f"{len(row):02x}" + "".join(_digest(row[:length]) for length in _lengths(len(row)))


def may_begin(start: bytes, sketched: str) -> bool:
    """Whether a row can be the one that was sketched, cut short.

    >>> [may_begin(start, sketch(b"ann,teapot")) for start in (b"ann,tea", b"ann,jam", b"ann,teapot")]
    [True, False, False]
    """
    size = int(sketched[:2], 16)
    for at, length in enumerate(_lengths(size)):
        if length <= len(start) < size:
            return sketched[2 + 3 * at :].startswith(_digest(start[:length]))
    return len(start) < size


def without_rows(checkpoint: Checkpoint) -> Checkpoint:
    """Format 1 kept the first rows word for word."""
    state = json.loads(checkpoint.state) if '"opening":' in checkpoint.state else None
    if not isinstance(state, dict) or "opening" not in state:
        return checkpoint
    state["sketches"] = [sketch(row.encode("latin-1")) for row in state.pop("opening")]
    return replace(checkpoint, state=json.dumps(state, separators=(",", ":")))
