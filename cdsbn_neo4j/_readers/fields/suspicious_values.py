"""Values that are valid as they stand, but are probably not what their writer meant."""

from __future__ import annotations

import operator
import re
import statistics

from ..._model import read_option
from ..._model.addresses import WITH_PORT
from ..._model.text import quoted
from ..nested import ADDRESS
from ..settings import Settings
from .rows import Rows

# These are searched for in ids that stand one a line.
_ROUNDED = re.compile(r"\n([0-9](?:[.,][0-9]+)?[Ee]\+[0-9]+)\n")
_WITH_ZERO = re.compile(r"\n([0-9]++[.,]0++)\n")
_WITH_FRACTION = re.compile(r"\n[0-9]++[.,]0*+[1-9]")
_NO_VALUE = re.compile(
    r"\n(\\N|NULL|[Nn]ull|\(null\)|None|#?N/A|n/a|NA|<NA>|NaN|nan|undefined|\(not set\)|-)(?=\n)"
)
_GUARDED = re.compile(r"\n('[=+@-].*)")
_WITH_PORT = re.compile(rf"\n({WITH_PORT})(?=[\n,])")
_DWARFING = 100  # Times the median weight.


class SuspiciousValues:
    """Each is told once for a source, wherever in it the cause first shows."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._told: set[tuple[str, str]] = set()

    def look_at(self, rows: Rows) -> None:
        for role in ("user", "item"):
            if role in rows.columns:
                self._look_at_ids(rows, role)
        if "weight" in rows.roles and self._settings.weighed:
            self._look_at_weights(rows)
        if self._settings.windowed and "time" in rows.roles:
            self._look_at_order(rows)

    def _look_at_ids(self, rows: Rows, role: str) -> None:
        ids = set(filter(None, rows.columns[role]))
        if rows.roles[role].each:
            ids = {item.removeprefix(f"{column}=") for items in ids for item, column in items}
        lines = "\n".join(["", *ids, ""])
        as_typed = "They are kept as typed: export the column as text if that is wrong."
        if "+" in lines and (rounded := _ROUNDED.findall(lines)):
            cause = f"look like numbers that a spreadsheet has rounded, which merges different {role}s."
            self._tell(rows, role, "rounded", f"ids such as {quoted(min(rounded))} {cause} {as_typed}")
        whole = _WITH_ZERO.findall(lines) if ".0" in lines or ",0" in lines else []
        if whole and not _WITH_FRACTION.search(lines):  # Otherwise they are versions or the like.
            cause = "look like reformatted numbers, as pandas writes a column that has a blank cell."
            self._tell(rows, role, "zero", f"ids such as {quoted(min(whole))} {cause} {as_typed}")
        if "\n'" in lines and (guarded := _GUARDED.findall(lines)):
            cause = "start with an apostrophe, as CSV for spreadsheets has it before a sign that could start a formula."
            fix = "They are kept as typed: remove it, or export JSON."
            self._tell(rows, role, "guard", f"ids such as {quoted(min(guarded))} {cause} {fix}")
        if role == "user" and ":" in lines and (with_port := _WITH_PORT.findall(lines)):
            cause = "end in a port, so each connection counts as a user."
            fix = f"To take the address alone, pass {read_option.USER_COLUMN(f'{rows.roles[role].name}.{ADDRESS}')}."
            self._tell(rows, role, "port", f"ids such as {quoted(min(with_port))} {cause} {fix}")
        for marker in sorted(_NO_VALUE.findall(lines)):
            self._tell(
                rows,
                role,
                marker,
                f"{quoted(marker)} often stands for a missing value, but all its rows count as one {role}. "
                f"If it does, delete those rows, or empty the cells and pass {read_option.ON_ERROR('skip')}.",
            )

    def _look_at_weights(self, rows: Rows) -> None:
        weights = list(filter(None, rows.columns["weight"]))
        if len(weights) < 5 or max(weights) < _DWARFING * min(weights):
            return
        usual = statistics.median_low(weights)
        huge = [weight for weight in weights if weight >= _DWARFING * usual]
        if 2 * sum(huge) > sum(weights):
            self._tell(
                rows,
                "weight",
                "dwarfing",
                f"a few weights, up to {max(huge):,}, dwarf the usual one of {usual:,}, and will decide the scores "
                "in communities. If they are in another unit, such as grams among counts, "
                f"pass {read_option.WEIGHT_COLUMN('none')}.",
            )

    def _look_at_order(self, rows: Rows) -> None:
        times = [time for time in rows.columns["time"] if time is not None]
        if len(times) > 2 and times[-1] < times[0]:
            falls, rises = (sum(map(step, times, times[1:])) for step in (operator.gt, operator.lt))
            if falls > 1 and falls > 4 * rises:
                self._tell(
                    rows,
                    "time",
                    "order",
                    "the times run backwards, but a window takes rows in the order in which they come, so it "
                    "will not hold the newest events. Sort the rows with the oldest first.",
                )

    def _tell(self, rows: Rows, role: str, doubt: str, words: str) -> None:
        if (role, doubt) not in self._told:
            self._told.add((role, doubt))
            self._settings.warn(f"{rows.source}, column {rows.roles[role].name}: {words}")
