"""Counting the rows of files that no checkpoint covers, after a job has failed."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from ...._model.errors import InputError
from ...._model.events import Checkpoint
from ...._readers.settings import Settings
from ...._readers.sources.folders import files_in
from ...._readers.sources.open_file import OpenFile
from ...._readers.sources.preview import Preview, oldest_first
from ...fingerprint import Claim
from .file_notes import head_in

Lookup = Callable[[list[str]], list[Checkpoint]]

_MOST_SECONDS = 10.0


def unread_rows(path: Path, settings: Settings, lookup: Lookup) -> int:
    """It may fall short: it counts up to any damage in a file, and for a few seconds, the newest files first."""
    deadline, rows = settings.wall.monotonic() + _MOST_SECONDS, 0
    for preview in reversed(oldest_first(files_in(path, settings), settings, {}, {})):
        if (head := head_in(preview)) and settings.wall.monotonic() < deadline:
            rows += _in_file(
                preview, settings, [one for one in map(Claim, lookup([head])) if one.rows], deadline
            )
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
            if settings.wall.monotonic() > deadline:
                break
    return max(0, rows - max((claim.rows for claim in claims if not claim.refuted), default=0))
