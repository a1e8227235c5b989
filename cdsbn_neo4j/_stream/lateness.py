"""Rows that come after their time has left the window: stopping where they are many, and keeping them."""

from __future__ import annotations

from collections.abc import Sequence

from .._model import option, read_option
from .._model.span import SECOND, iso, roughly, to_datetime
from .._readers.fields.rejects import Rejects
from .._readers.fields.rows import Rows, picked
from .context import FeedContext

_HOUR = 3600 * SECOND


def late_among(
    rows: Rows, kept: Sequence[int], clock: int | None, duration: int | None
) -> tuple[dict[int, int], int | None]:
    """By index, how far behind the clock each late row is. Then the clock after all the rows."""
    times, late = picked(rows.columns["time"], kept) if "time" in rows.columns else [], {}
    for at, moment in zip(kept, times, strict=False):
        if moment is not None and (clock is None or moment > clock):
            clock = moment
        elif duration and clock is not None and moment <= clock - duration:
            late[at] = clock - moment
    return late, clock


def note_times(rows: Rows, kept: Sequence[int], context: FeedContext, rejects: Rejects) -> None:
    """Move the context's clock on. The engine drops and counts the same rows that are found late here."""
    late, context.clock = late_among(rows, kept, context.clock, context.duration)
    for at, lag in late.items() if context.keep_late else ():
        behind = _behind(rows.columns["time"][at], lag)
        rejects.keep(
            rows, at, f"{rows.place(at)} is {behind}, so it is late for a window of {context.window}."
        )


def doubt_late(
    context: FeedContext, source: str, late: int, rows: int, moment: int, lag: int, own: int
) -> None:
    """For many late rows, of which one has that time and that lag. The source had reached its `own` time."""
    if not context.keep_late:
        context.settings.doubt(
            f"{late:,} of {rows:,} rows of {source} are late for the window of {context.window}, and would not count. "
            f"One is {_behind(moment, lag)}. {_cause(lag, unsorted=moment + lag <= own)} "
            f"To keep late rows in the rejects file and go on, pass {option.KEEP_LATE}."
        )


def _behind(moment: int, lag: int) -> str:
    return f"{roughly(lag)} behind the clock, {iso(to_datetime(moment + lag))}"


def _cause(lag: int, unsorted: bool) -> str:
    if unsorted:
        return "Its rows are not in the order of their times: sort them, or give them in a file."
    hours = round(lag / _HOUR)
    is_local = 1 <= hours <= 14 and abs(lag - hours * _HOUR) < _HOUR // 12
    return (
        f"If it is an export that repeats old rows, pass {read_option.SUPERSEDE}. "
        + f"If its times are local ones, pass {read_option.TIMEZONE}. " * is_local
        + "Otherwise the graph has moved on without it: load the graph anew, and give all sources to one job, "
        "so that they are merged by time."
    )
