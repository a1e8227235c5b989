"""Which times may move a graph's clock."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .span import SECOND, Span

# How many of the events that follow a leap in time tell a pause from a stray time.
WITNESSES = 8
JITTER = 300 * SECOND  # How far out of order the rows of a log may be.


def latest_time(window: Span | None, clock: int | None, now: int) -> int:
    """Any later time is a mistake. The leeway is for skewed clocks, and is too little to empty a window."""
    leeway = 86_400 * SECOND
    if window and window.timed:
        leeway = min(max(window.size // 2, 60 * SECOND), 3600 * SECOND)
    return max(now, clock or 0) + leeway


def is_leap(moment: int, clock: int | None, duration: int) -> bool:
    """Whether an event would empty the window."""
    return clock is None or moment - duration >= clock


def is_stray(leap: int, following: Sequence[int], clock: int | None, duration: int) -> bool:
    """Whether more of the following events would be on time without a leap than with it."""
    if not is_leap(leap, clock, duration):
        return False
    behind = [moment for moment in following if moment <= leap - duration]
    return _on_time(behind, clock, duration) > _on_time([leap, *following], clock, duration)


def _on_time(moments: Iterable[int], clock: int | None, duration: int) -> int:
    count = 0
    for moment in moments:
        clock = moment if clock is None else max(clock, moment)
        count += moment > clock - duration
    return count
