"""What happens to a bad row, and what the rows of a run say about how they were read."""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TextIO

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.files import PRIVATE
from ..._base.text import counted, printable, quoted
from ..blocks import CELL_BREAK
from ..names import plain
from ..options import Settings
from .parser import STATIC
from .roles import is_tuples
from .rows import Rows

DEFAULT_NAME = "cdsbn-rejects.jsonl"
FIELDS = ("source", "line", "reason", "cells")
MANY_ROWS = 20
_BROKEN_SHOWN = 3
_RECENT_ROWS = 2000
_LIKE_AN_ENTRY = re.compile(r"\[[0-9]{2}/[A-Z][a-z]{2}/[0-9]{4}:|^\{")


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


def stop_at(rows: Rows, at: int) -> InputError:
    return InputError(f"{rows.faults[at]} To pass over bad rows, use {read_option.ON_ERROR('skip')}.")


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
            raise stop_at(rows, at)
        if self._skipping or self._keeping_late:
            self.keep(rows, at, reason)
            if not self.count:
                self._warn(f"Skipping bad rows. The first: {reason}")
        elif rows.blamed.get(at) == "time":
            self._warn(reason)
        else:
            self._broken += 1
            if self._broken <= _BROKEN_SHOWN:
                self._warn(reason)
        self.count += 1

    def keep(self, rows: Rows, at: int, reason: str) -> None:
        values = rows.source, rows.block.numbers[at], reason, rows.block.texts[at].split(CELL_BREAK)
        record = dict(zip(FIELDS, values, strict=True))
        try:
            if not self._file:
                private = partial(os.open, mode=PRIVATE)
                self._file = open(self._path, "a", encoding="ascii", buffering=1, opener=private)  # noqa: SIM115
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


def is_much(dropped: float, rows: float) -> bool:
    """Whether so many of a source's rows are too many to go without."""
    return dropped >= max(MANY_ROWS, rows / 20)


class Unreadable:
    """Counts the bad rows of one source that would be passed over, to stop where they are much of it."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._skipping = settings, bool(settings.given("on_error") == "skip")
        self._rows = self._bad = self._run = self._longest_run = 0
        self._cause = ""

    def note(self, rows: Rows, start: int, stop: int) -> None:
        self._rows += stop - start
        for first, end in rows.runs(start, stop):
            self._run = self._run if first == end else 0
            if end < stop and self._counts(rows, end):
                self._bad, self._run = self._bad + 1, self._run + 1
                if self._run > self._longest_run:
                    self._longest_run = self._run
                    self._cause = (
                        f"{_likely_cause(rows, rows.blamed.get(end))} For example: {rows.faults[end]}"
                    )

    def _counts(self, rows: Rows, at: int) -> bool:
        """A stranger can request a path that is too long, and an outer log has lines of its own."""
        if at not in rows.harmless:
            return self._skipping
        return at not in rows.blamed and (
            not rows.block.mixed or bool(_LIKE_AN_ENTRY.search(rows.block.texts[at]))
        )

    def check(self, source: str, ended: bool = True) -> None:
        """A source that has not `ended` is judged by its recent rows, and only once they are many."""
        is_most = 2 * self._bad > self._rows and self._bad >= (5 if ended else MANY_ROWS)
        if is_most or (
            not self._skipping and (is_much(self._bad, self._rows) or self._longest_run >= MANY_ROWS)
        ):
            self._settings.doubt(
                f"{self._bad:,} of {self._rows:,} rows of {source} cannot be read. {self._cause}"
            )
        if self._rows > _RECENT_ROWS:
            self._rows, self._bad = self._rows // 2, self._bad // 2


def _likely_cause(rows: Rows, role: str | None) -> str:
    if role is None:
        taken_for = f" as {rows.block.format}" if rows.block.format else ""
        return (
            f"The likely cause is that they are laid out otherwise than they were read{taken_for}: "
            f"see {read_option.INPUT_FORMAT}."
        )
    if role not in rows.roles:
        return f"The likely cause is that no {role} column was found."
    return (
        f"The likely cause is that column {rows.roles[role].name} does not hold the {role}, or needs an "
        f"option to be understood: see {read_option.column(role)}."
    )


# What became of the rows of a run, and what that says about how they were read.


class Tally:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.events = 0
        self.left_out = Counter[str]()  # By reason.
        self._told_left_out = Counter[str]()
        # For a role whose column was guessed, that column and its only id so far.
        self._only: dict[str, tuple[str, str] | None] = {}

    def note(self, rows: Rows, start: int, stop: int) -> None:
        kept = rows.kept(start, stop)
        self.events += len(rows.spread(kept))
        for at in range(start, stop) if rows.left_out else ():
            if at in rows.left_out and at not in rows.faults:
                self.left_out[rows.left_out[at]] += 1
        for role in ("user", "item") if kept and self._settings.kind == "events" else ():
            if self._only.get(role, True):
                self._note_ids(rows, role, rows.ids(role, kept))

    def _note_ids(self, rows: Rows, role: str, ids: list[str]) -> None:
        only = self._only.setdefault(role, (rows.roles[role].name, ids[0]))
        is_sure = is_tuples(rows.block) or plain(rows.roles[role].name) in (role, role + "id")
        if is_sure or self._settings.get(f"{role}_column") or (only and set(ids) != {only[1]}):
            self._only[role] = None

    def report(self) -> None:
        """Tell of the rows since the last report that gave no event."""
        for reason, count in (self.left_out - self._told_left_out).most_common():
            what = counted(count, "request") if reason == STATIC else counted(count, "entry", "entries")
            advice = f" To keep them, pass {read_option.KEEP_STATIC}." if reason == STATIC else ""
            message = f"Left out {what} {reason}.{advice}"
            if self.events:
                self._settings.tell(message)
            else:
                self._settings.warn(f"{message} No event is left.")
        self._told_left_out = self.left_out.copy()

    def doubt_guesses(self) -> None:
        """At the end of all input."""
        for role, only in self._only.items():
            if only and self.events >= MANY_ROWS:
                self._settings.doubt(
                    f"All {self.events:,} events have the same {role}, {quoted(only[1])}, so no group could be "
                    f"found in them. Name the {role}s' column with {read_option.column(role)}, if it is not {only[0]}."
                )
