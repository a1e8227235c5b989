"""Roles for the fields of a log of requests, whose meanings are known."""

from __future__ import annotations

import re
from functools import lru_cache

from ...names import is_position
from .by_name import complete_time, take_usual
from .roles import Casting, Choice

# For each role, the meanings that can play it, the best first, and why.
_USUAL = {
    "user": {"ip": "the client's address"},
    "item": {
        "page": "the site and the path that were requested",
        "path": "the path that was requested",
        "destination": "what the client turned to",
    },
    "time": {"timestamp": "the time of the entry"},
}
_FIRST_FOLDER = re.compile(r"(?:\w+://[^/]*+)?/++([^/?]++)/")
_FOLDER_LENGTH = 100  # Within the limit of a keyword, however it is normalised.


def choose(casting: Casting) -> None:
    block = casting.block
    casting.follow_options(remembered_positions=is_position(casting.settings.get("item_column")))
    if not block.of_server:
        take_usual(casting)
    complete_time(casting)
    fields = block.meanings
    for role in casting.open_roles():
        for meaning, why in _USUAL.get(role, {}).items():
            if meaning in fields and casting.is_free(fields[meaning]):
                casting.guess(role, fields[meaning], why)
                break
    casting.require_needed()
    of_paths = not {fields.get("page"), fields.get("path")}.isdisjoint(casting.roles["item"].columns)
    if of_paths and "keywords" in casting.open_roles():
        columns = tuple(fields[meaning] for meaning in ("path", "status") if meaning in fields)
        casting.roles["keywords"] = Choice(columns, "a path's first folder, and its statuses", _keywords)


@lru_cache(1024)
def _keywords(path: str, status: str = "") -> str:
    """A path at the top has the folder `/`."""
    folder = _FIRST_FOLDER.match(path)
    return f"{folder[1][:_FOLDER_LENGTH].replace('|', '%7C') if folder else '/'}|{status[:_FOLDER_LENGTH]}"
