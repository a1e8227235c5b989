"""A change as JSON that is small enough for any webhook."""

from __future__ import annotations

import json
from typing import Any

MOST_BYTES = 20_000  # As Standard Webhooks advises.
_LAST_RESORT = 150  # Characters of a text.


def bounded(change: dict[str, Any]) -> bytes:
    """The longest lists are cut until it fits. `cut` then has the full length of each, by its name."""
    body, most = json.dumps(change).encode(), MOST_BYTES // 4
    while len(body) > MOST_BYTES and most:
        most, lengths = most * 3 // 4, dict[str, int]()
        body = json.dumps(_cut(change, most, lengths) | {"cut": lengths}).encode()
    return body


def _cut(fields: dict[str, Any], most: int, lengths: dict[str, int]) -> dict[str, Any]:
    """If no entry of a list fits, long texts are cut too."""
    kept = dict(fields)
    for name, value in fields.items():
        limit = (
            most if isinstance(value, list) else _LAST_RESORT if isinstance(value, str) and not most else None
        )
        if isinstance(value, dict):
            kept[name] = _cut(value, most, lengths)
        elif limit is not None and len(value) > limit:
            kept[name], lengths[name] = value[:limit], len(value)
    return kept
