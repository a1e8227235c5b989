"""What happens to a bad row."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from ..._model import read_option
from ..._model.errors import InputError
from ..._model.text import counted, printable, quoted
from ..blocks import CELL_BREAK
from ..settings import Settings
from .rows import Rows

DEFAULT_NAME = "cdsbn-rejects.jsonl"
FIELDS = ("source", "line", "reason", "cells")
_BROKEN_SHOWN = 3


def rejects_path(settings: Settings) -> Path:
    return Path(settings.given("rejects_file") or DEFAULT_NAME)


def holds_other_data(path: Path) -> bool:
    """Whether it is a file, and holds anything but rejected rows."""
    opening = b'{"source": '
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(opening)) not in (b"", opening)
    return False


class Rejects:
    """Stops at a bad row or, under on_error="skip", counts it and appends it to the rejects file."""

    def __init__(self, settings: Settings, keep_late: bool = False) -> None:
        self._keeping_late = keep_late
        self.count = 0
        self._skipping = settings.given("on_error") == "skip"
        self._path = rejects_path(settings)
        self._file: TextIO | None = None
        self._kept = 0
        self._broken = 0  # Lines of a log that were passed over, and not kept.
        self._warn = settings.warn

    def handle(self, rows: Rows, at: int) -> None:
        reason = rows.faults[at]
        if not self._skipping and at not in rows.harmless:
            raise InputError(f"{reason} To pass over bad rows, use {read_option.ON_ERROR('skip')}.")
        if self._skipping or self._keeping_late:
            self.keep(rows, at, reason)
            if not self.count:
                self._warn(f"Skipping bad rows. The first: {reason}")
        elif rows.blamed.get(at) == "time":
            self._warn(f"{reason} The row: {quoted(rows.block.texts[at].replace(CELL_BREAK, ' '), 300)}.")
        else:
            self._broken += 1
            if self._broken <= _BROKEN_SHOWN:
                self._warn(reason)
        self.count += 1

    def keep(self, rows: Rows, at: int, reason: str) -> None:
        values = rows.source, rows.block.numbers[at], reason, rows.block.texts[at].split(CELL_BREAK)
        record = dict(zip(FIELDS, values, strict=True))
        try:
            self._file = self._file or self._path.open("a", encoding="ascii", buffering=1)
            self._file.write(json.dumps(record) + "\n")
        except OSError as error:
            raise InputError(
                f"Cannot write bad rows to {printable(str(self._path))}: {error.strerror}. "
                f"Choose another place with {read_option.REJECTS_FILE}."
            ) from None
        self._kept += 1

    def close(self) -> None:
        if self._broken:
            self._warn(
                f"Skipped {counted(self._broken, 'bad row')}. With {read_option.ON_ERROR('skip')}, "
                "all such rows are kept "
                "in the rejects file."
            )
        if not self._file:
            return
        self._file.close()
        self._file, where = None, printable(str(self._path))
        if self.count:
            self._warn(f"Skipped {counted(self.count, 'bad row')}. The reasons are in {where}.")
        if late := self._kept - self.count:
            self._warn(f"Kept {counted(late, 'late row')} in {where}.")
