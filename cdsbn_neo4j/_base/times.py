"""Time: spans and instants, the rules of a stream's clock, and the machine's own."""

from __future__ import annotations

import numbers
import re
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from fractions import Fraction
from zoneinfo import ZoneInfo

from .errors import InputError
from .text import counted, quoted

SpanLike = int | str | timedelta

SECOND = 1_000_000
_UNITS = {
    "w": 604_800 * SECOND,
    "d": 86_400 * SECOND,
    "h": 3600 * SECOND,
    "m": 60 * SECOND,
    "s": SECOND,
    "ms": 1000,
    "us": 1,
}
_PART = r"([0-9]{1,18}(?:\.[0-9]{1,9})?) ?(ms|us|min|[wdhms]) ?"
_LONGEST = 2**61
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, slots=True)
class Span:
    """A number of events or, if `timed`, of microseconds of event time."""

    size: int
    timed: bool

    def __str__(self) -> str:
        if not self.timed:
            return str(self.size)
        unit = next(name for name, length in _UNITS.items() if self.size % length == 0)
        return f"{self.size // _UNITS[unit]}{unit}"

    def tenth(self) -> Span:
        return Span(max(self.size // 10, 1), self.timed)


def parse_span(name: str, value: SpanLike) -> Span:
    """Read a count such as 500, or a duration such as 5m or 1h30m.

    >>> parse_span("window", "1h30m"), str(parse_span("window", "90s"))
    (Span(size=5400000000, timed=True), '90s')
    """
    span = None
    if isinstance(value, timedelta):
        span = Span(value // timedelta(microseconds=1), True)
    elif isinstance(value, numbers.Integral | str) and re.fullmatch("[0-9]{1,18}", str(value).strip()):
        span = Span(int(value), False)
    elif isinstance(value, str) and re.fullmatch(f"(?:{_PART}){{1,7}}", value.strip()):
        parts = re.findall(_PART, value)
        span = Span(int(sum(Fraction(n) * _UNITS[unit.removesuffix("in")] for n, unit in parts)), True)
    if span is None or not 0 < span.size <= _LONGEST:
        raise InputError(
            f"{name} must be a positive number of events, such as 500, or a duration, "
            f"such as 30s, 5m, 2h or 7d, not {quoted(value)}."
        )
    return span


def about_window(window: Span) -> str:
    """
    >>> about_window(parse_span("window", "3m"))
    'The window holds the last 3 minutes.'
    """
    nouns = {"": "event", "w": "week", "d": "day", "h": "hour", "m": "minute", "s": "second"}
    nouns |= {"ms": "millisecond", "us": "microsecond"}
    unit = str(window).lstrip("0123456789")
    return f"The window holds the last {counted(int(str(window).removesuffix(unit)), nouns[unit])}."


def parse_duration(name: str, value: str | timedelta, or_zero: bool = False) -> Span:
    if or_zero and (value == timedelta() or re.fullmatch(f"0+ ?({'|'.join(_UNITS)})?", str(value))):
        return Span(0, timed=True)
    with suppress(InputError):
        if (span := parse_span(name, value)).timed:
            return span
    raise InputError(f"{name} must be a duration with its unit, such as 60s, 5m or 2h, not {quoted(value)}.")


def zone_named(name: str) -> tzinfo:
    """The zone for a name such as Europe/Paris, UTC or +02:00."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if offset := re.fullmatch(r"(?:UTC|GMT)?([+-])([01]?[0-9]):?([0-5][0-9])?", name, re.IGNORECASE):
        length = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-length if offset[1] == "-" else length)
    return ZoneInfo(name)


def roughly(microseconds: int) -> Span:
    """Rounded to the largest unit of which it has at least two."""
    unit = next((_UNITS[name] for name in ("d", "h", "m", "s", "ms") if microseconds >= 2 * _UNITS[name]), 1)
    return Span(max(round(microseconds / unit) * unit, 1), timed=True)


def to_datetime(time: int | None) -> datetime | None:
    return None if time is None else _EPOCH + timedelta(microseconds=time)


def iso(time: datetime | None) -> str | None:
    return None if time is None else time.isoformat().replace("+00:00", "Z")


# Which times may move a graph's clock.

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


class WallClock:
    def now(self) -> int:
        """Microseconds since 1970, as in an event's time."""
        return time.time_ns() // 1000

    def monotonic(self) -> float:
        """Seconds since some moment. They never go back."""
        return time.monotonic()

    def wait(self, seconds: float, unless: threading.Event | None = None) -> bool:
        """True if the event was set, which ends the wait."""
        return (unless or threading.Event()).wait(seconds)


WALL_CLOCK = WallClock()
