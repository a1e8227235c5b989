"""Rows that come after their time has left the window: why they do, and keeping them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from .._model import option, read_option
from .._model.progress import log
from .._model.span import SECOND, iso, roughly, to_datetime
from .._readers.fields.rejects import Rejects
from .._readers.fields.rows import Rows, picked
from .context import FeedContext

_LARGE_SHARE = 0.05
_HOUR = 3600 * SECOND


class Lateness:
    """Keeps the context's clock. The engine drops and counts the same rows that are found late here."""

    def __init__(self, context: FeedContext, kept_in: Rejects | None) -> None:
        self._context, self._kept_in = context, kept_in
        self.start_at(None)

    def start_at(self, clock: int | None) -> None:
        self._clock_at_start = self._context.clock = clock
        self._rows = 0
        self._late = Counter[str]()  # These three are by source.
        self._causes: dict[str, str] = {}
        self._latest: dict[str, int] = {}

    def note(self, rows: Rows, kept: Sequence[int]) -> None:
        context, duration = self._context, self._context.duration
        if "time" not in rows.columns or not kept:
            return
        times = picked(rows.columns["time"], kept)
        if not duration:
            context.clock = max((one for one in (*times, context.clock) if one is not None), default=None)
            return
        self._rows += len(times)
        clock = times[0] if context.clock is None else context.clock
        own = self._latest.get(rows.source, times[0])
        for at, moment in zip(kept, times, strict=True):
            if moment > own:
                own = moment
            if moment > clock:
                clock = moment
            elif moment <= clock - duration:
                self._found(rows, at, clock, unsorted=moment <= own - duration)
        context.clock, self._latest[rows.source] = clock, own

    def _found(self, rows: Rows, at: int, clock: int, unsorted: bool) -> None:
        moment = rows.columns["time"][at]
        lag = f"{rows.place(at)} is {roughly(clock - moment)} behind the clock, {iso(to_datetime(clock))}"
        if self._kept_in:
            self._kept_in.keep(rows, at, f"{lag}, so it is late for a window of {self._context.window}.")
        self._late[rows.source] += 1
        if rows.source not in self._causes:
            self._causes[rows.source] = f"{lag}. {self._cause(clock - moment, moment, unsorted)}"

    def _cause(self, lag: int, moment: int, unsorted: bool) -> str:
        start, duration = self._clock_at_start, self._context.duration or 0
        hours = round(lag / _HOUR)
        if unsorted:
            return "Its rows are not in the order of their times: sort them, or use a longer window."
        if 1 <= hours <= 14 and abs(lag - hours * _HOUR) < _HOUR // 12:
            return (
                "That is close to whole hours, so its times may be local ones: "
                f"pass {read_option.TIMEZONE}. If they are "
                "right, give all sources to one job, so that they are merged by time."
            )
        if start is not None and moment <= start - duration:
            return (
                "The graph had already moved on: give all sources to one job, so that they are merged by "
                "time. If the clock itself is wrong, load the graph anew."
            )
        return "It lags behind the other sources: deliver it sooner, or use a longer window."

    def report(self) -> None:
        """Warn if many of the rows since the last report were late."""
        late = self._late.total()
        if late and late >= _LARGE_SHARE * self._rows:
            [(source, _)] = self._late.most_common(1)
            keep = (
                "" if self._kept_in else f" To keep late rows in the rejects file, pass {option.KEEP_LATE}."
            )
            log.warning(
                "%s",
                f"{late:,} of {self._rows:,} rows were late for the window of {self._context.window}, "
                f"and were not applied. {self._causes[source]}{keep}",
            )
        self.start_at(self._context.clock)
