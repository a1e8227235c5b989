"""Which users and items a search may use."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Sequence

import numpy as np

from .._model.addresses import in_ranges
from .._model.progress import log
from .._model.text import counted
from .._search.jit import Flags


def not_ignored(names: Sequence[str], entries: Sequence[str]) -> Flags:
    """An entry is an id and, if it has `*`, `?` or `[`, also a glob pattern. Letter case counts.

    It may also be a range of addresses, or have the apostrophe that our CSV puts before a sign.
    """
    if not entries:
        return np.ones(len(names), np.bool_)
    exact = {*entries, *(entry[1:] for entry in entries if re.match("'[=+@-]", entry))}
    globs = [fnmatch.translate(entry) for entry in entries if re.search(r"[*?[]", entry)]
    matches = re.compile("|".join(globs) or "(?!)").match
    ranged = in_ranges(entries)
    kept = (not (name in exact or matches(name) or (ranged and ranged(name))) for name in names)
    return np.fromiter(kept, np.bool_, len(names))


def tell_of_ignored(kept: Flags, entries: Sequence[str], noun: str) -> None:
    if ignored := len(kept) - int(kept.sum()):
        log.info("Ignoring %s.", counted(ignored, noun))
    elif entries and len(kept):
        log.warning(
            "No %s is on the list to ignore. Give one id, pattern or range of addresses a line, "
            "in the same letter case.",
            noun,
        )
