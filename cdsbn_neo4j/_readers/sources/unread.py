"""Counting the rows of files that no checkpoint covers, after a job has failed."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from ..._model.errors import InputError
from ..._model.events import Checkpoint
from ..settings import Settings
from .fingerprint import Claim
from .folders import files_in
from .open_file import OpenFile
from .preview import Preview, oldest_first

Lookup = Callable[[list[str]], list[Checkpoint]]

_MOST_SECONDS = 10.0


def unread_rows(path: Path, settings: Settings, lookup: Lookup) -> int:
    """It may fall short: it counts up to any damage in a file, and for a few seconds, the newest files first."""
    deadline, rows = time.monotonic() + _MOST_SECONDS, 0
    for preview in reversed(oldest_first(files_in(path, settings), settings, {}, {})):
        if preview.head and time.monotonic() < deadline:
            rows += _in_file(preview, settings, list(map(Claim, lookup([preview.head]))), deadline)
    return rows


def _in_file(preview: Preview, settings: Settings, claims: list[Claim], deadline: float) -> int:
    rows = 0
    with (
        suppress(InputError),
        closing(OpenFile(preview.path)) as file,
        closing(file.blocks(settings, preview.inherited)) as blocks,
    ):
        for block in filter(None, blocks):
            rows += len(block)
            for claim in claims:
                if not (claim.proven or claim.refuted):
                    claim.compare(block)
            if time.monotonic() > deadline:
                break
    return max(0, rows - max((claim.rows for claim in claims if not claim.refuted), default=0))
