"""The entries of a log that are sound, but are no events."""

from __future__ import annotations

import re
from itertools import compress, count
from typing import Any

from ..blocks import RowBlock
from ..settings import Settings
from .change_events import later_changes
from .columns import Roles

STATIC = "for images, styles, scripts and fonts"
_CHANGES = "of change events that update or delete a row, since only an insert is an event"
# Not documents, archives or data: people choose those, and scanners probe for them.
_STATIC = re.compile(
    r"[^?]*\.(a?png|avif|bmp|cur|gif|ico|jpe?g|svg|tiff?|webp"
    r"|css|[cm]?js|map|wasm|webmanifest|eot|[ot]tf|woff2?)(?:[?;]|$)",
    re.IGNORECASE,
)
# Safari asks every site for several of these by itself, so its users would be a ring wherever they are missing.
_UNASKED = re.compile("/apple-touch-icon")


def left_out(
    block: RowBlock, roles: Roles, cells: dict[str, list[Any]], settings: Settings
) -> dict[int, str]:
    """By index, words that complete "requests ..." or "entries ..."."""
    reasons: dict[int, str] = {}
    for role in ("item", "user") if block.meanings else ():
        if not all(cells[role]):
            reason = f"with no {roles[role].name}"
            reasons |= {at: reason for at, cell in enumerate(cells[role]) if not cell}
    if "path" in block.meanings and not settings.get("keep_static"):
        paths = block.meanings["path"].cells(block)
        static = set(filter(_STATIC.match, set(paths)))
        requests = list(compress(count(), map(static.__contains__, paths))) if static else []
        if requests and "status" in block.meanings and not settings.as_in_format_2:
            statuses = block.meanings["status"].cells(block)
            requests = [
                at for at in requests if statuses[at][:1] not in ("4", "5") or _UNASKED.match(paths[at])
            ]
        reasons |= dict.fromkeys(requests, STATIC)
    if "user" in roles and "before" not in roles["user"].name:
        reasons |= dict.fromkeys(later_changes(block), _CHANGES)
    return (
        {at: reason for at, reason in reasons.items() if at not in block.faults} if block.faults else reasons
    )
