"""What became of the rows of a run, and what that says about how they were read."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ..._model import read_option
from ..._model.text import counted, quoted
from ..names import plain
from ..settings import Settings
from .columns.roles import is_tuples
from .left_out import STATIC
from .rows import Rows


@dataclass
class _OfSource:
    rows: int = 0
    bad: Counter[str | None] = field(default_factory=Counter)  # By the role that is blamed.
    causes: dict[str | None, str] = field(default_factory=dict)


class Tally:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.events = 0
        self.left_out = Counter[str]()  # By reason.
        self._told_left_out = Counter[str]()
        self._sources: dict[str, _OfSource] = defaultdict(_OfSource)  # Since the last report.
        # For a role whose column was guessed, that column and its only id so far.
        self._only: dict[str, tuple[str, str] | None] = {}

    def note(self, rows: Rows, start: int, stop: int) -> None:
        source, kept = self._sources[rows.source], rows.kept(start, stop)
        source.rows += stop - start
        self.events += len(rows.spread(kept))
        for at in range(start, stop) if len(kept) < stop - start else ():
            if at in rows.faults:
                source.bad[role := rows.blamed.get(at)] += 1
                if role not in source.causes:
                    source.causes[role] = f"{_likely_cause(rows, role)} For example: {rows.faults[at]}"
            elif at in rows.left_out:
                self.left_out[rows.left_out[at]] += 1
        for role in ("user", "item") if kept and self._settings.kind == "events" else ():
            if self._only.get(role, True):
                self._note_ids(rows, role, rows.ids(role, kept))

    def _note_ids(self, rows: Rows, role: str, ids: list[str]) -> None:
        only = self._only.setdefault(role, (rows.roles[role].name, ids[0]))
        is_sure = is_tuples(rows.block) or plain(rows.roles[role].name) in (role, role + "id")
        if is_sure or self._settings.given(f"{role}_column") or (only and set(ids) != {only[1]}):
            self._only[role] = None

    def report(self) -> None:
        """Tell of the rows since the last report that gave no event."""
        for name, source in self._sources.items():
            if 2 * (bad := source.bad.total()) > source.rows and bad > 1:
                [(role, _)] = source.bad.most_common(1)
                self._settings.warn(
                    f"Most rows of {name} were skipped: {bad:,} of {source.rows:,}. {source.causes[role]}"
                )
        self._sources.clear()
        for reason, count in (self.left_out - self._told_left_out).most_common():
            what = counted(count, "request") if reason == STATIC else counted(count, "entry", "entries")
            advice = f" To keep them, pass {read_option.KEEP_STATIC}." if reason == STATIC else ""
            message = f"Left out {what} {reason}.{advice}"
            if self.events:
                self._settings.tell(message)
            else:
                self._settings.warn(f"{message} No event is left.")
        self._told_left_out = self.left_out.copy()

    def warn_of_guesses(self) -> None:
        """At the end of all input."""
        for role, only in self._only.items():
            if only and self.events > 1:
                self._settings.warn(
                    f"All {self.events:,} events have the same {role}, {quoted(only[1])}, so no group can be "
                    f"found in them. If {only[0]} is not the {role}s' column, pass {read_option.column(role)}."
                )


def _likely_cause(rows: Rows, role: str | None) -> str:
    if role is None:
        taken_for = f" as {rows.block.format}" if rows.block.format else ""
        return (
            f"The likely cause is that it is laid out otherwise than it was read{taken_for}: "
            f"see {read_option.INPUT_FORMAT}."
        )
    if role not in rows.roles:
        return f"The likely cause is that no {role} column was found."
    return (
        f"The likely cause is that column {rows.roles[role].name} does not hold the {role}, or needs an "
        f"option to be understood: see {read_option.column(role)}."
    )
