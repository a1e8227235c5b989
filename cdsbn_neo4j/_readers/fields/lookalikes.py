"""Ids that a person would take for one, and that stay apart."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from ..._model.progress import log
from ..._model.text import fold, quoted

_INVISIBLE = re.compile("[\xad\u200b-\u200f\u2060\ufeff]")
_REMEMBERED = 200_000  # Of a stream, which has no end.


class Lookalikes:
    """Warns of the first such pair among users, and among items."""

    def __init__(self, warn: Callable[[str], None] = log.warning) -> None:
        self._warn = warn
        self._first_by_look: dict[str, dict[str, str]] = {"user": {}, "item": {}}

    def note(self, users: Iterable[str], items: Iterable[str]) -> None:
        for role, ids in (("user", users), ("item", items)):
            if (known := self._first_by_look.get(role)) is None:
                continue
            if len(known) > _REMEMBERED:
                known.clear()
            for text in dict.fromkeys(ids):
                look = text.lower() if text.isascii() else fold(_INVISIBLE.sub("", text))
                if (first := known.setdefault(text if look == text else look, text)) != text:
                    self._warn(_about(role, first, text))
                    del self._first_by_look[role]
                    break


def _about(role: str, first: str, second: str) -> str:
    if first.casefold() == second.casefold():
        how = "letter case"
    else:
        how = "case, a variant of a character, or a no-break or invisible space"
    return (
        f"The {role}s {quoted(first)} and {quoted(second)} differ only in {how}, and are kept apart. "
        f"If such ids mean one {role}, spell them alike in the input."
    )
