"""What became of the rows of a run, and what that says about how they were read."""

from __future__ import annotations

from collections import Counter

from ..._model import read_option
from ..._model.text import counted, quoted
from ..names import plain
from ..settings import Settings
from .columns.roles import is_tuples
from .left_out import STATIC
from .rejects import MANY_ROWS
from .rows import Rows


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
