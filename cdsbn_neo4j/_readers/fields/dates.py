"""Dates as people and programs spell them, other than ISO 8601."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from operator import add, itemgetter
from typing import Any

from ..._model.span import SECOND, zone_named
from ..blocks import cell_text

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:end]: at for at, name in enumerate(_MONTH_NAMES.split(), 1) for end in (3, 4, None)}
# Only the abbreviations that stand for one offset everywhere.
_ZONES = {"cet": "+1", "cest": "+2", "eet": "+2", "eest": "+3", "jst": "+9", "est": "-5", "edt": "-4"}
_ZONES |= {"mst": "-7", "mdt": "-6", "pst": "-8", "pdt": "-7"}

_CLOCK = re.compile(
    r"(?:^|[ t_:]|, ?| at | @ | - |(?<=[/.]\d\d)-|(?<=[-/.]\d{4})-|(?<=^\d{4}-\d\d-\d\d)-)"
    r"(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,](?P<f>\d{1,9}))?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r"(?: ?(?P<zone>(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?|z|utc|gmt|" + "|".join(_ZONES) + r"))?"
    r"(?P<year> \d{4})?$",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_NUMERIC = re.compile(r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?", re.ASCII)
_EASTERN = re.compile(r"([0-9]{4}) ?[年년] ?([0-9]{1,2}) ?[月월] ?([0-9]{1,2}) ?[日일]")
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_NAMED = [
    re.compile(rf"{first}[-/., ]{{0,2}}{second}[-/., ]{{0,2}}{third}", re.ASCII)
    for first, second, third in [
        (_DAY, "(?P<m>[a-z]+)", r"(?P<y>\d{4}|\d\d)"),
        ("(?P<m>[a-z]+)", _DAY + r"\b", r"(?P<y>\d{4}|\d\d)"),
        (r"(?P<y>\d{4})", "(?P<m>[a-z]+)", _DAY),
    ]
]


class AmbiguousDate(Exception):
    """The date is valid in more than one order."""


def parse_date(text: str, order: str | None) -> datetime:
    """Read a date with or without a time of day. Raises ValueError if it is none."""
    day_part, clock = _split(text)
    moment = datetime(*_calendar_date(day_part, order))
    if clock is None:
        return moment
    hour = int(clock["h"])
    if clock["half"]:
        if hour > 12:
            raise ValueError(text)
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    fraction = int((clock["f"] or "").ljust(6, "0")[:6])
    zone: tzinfo | None = zone_named(_ZONES.get(clock["zone"], clock["zone"])) if clock["zone"] else None
    minute, second = int(clock["m"]), int(clock["s"] or 0)
    if (hour, minute, second) == (24, 0, 0):
        moment, hour = moment + timedelta(days=1), 0
    second = 59 if second == 60 else second
    return moment.replace(hour=hour, minute=minute, second=second, microsecond=fraction, tzinfo=zone)


def log_times(values: list[Any]) -> list[int | None] | None:
    """Microseconds since 1970, if all are like 14/Mar/2026:21:15:07 +0100. Each half is parsed only once."""
    minutes, rests = (map(itemgetter(half), values) for half in (slice(18), slice(18, None)))
    try:
        return list(map(add, map(_log_minute, minutes), map(_log_second, rests)))
    except (LookupError, TypeError, ValueError):
        return None


@lru_cache(4096)
def _log_minute(text: str) -> int:
    if not (parts := re.fullmatch(r"(\d\d)/([A-Z][a-z]{2})/([12]\d{3}):(\d\d):(\d\d):", text, re.ASCII)):
        raise ValueError(text)
    day, month, year, hour, minute = parts.groups()
    moment = datetime(int(year), _MONTHS[month.lower()], int(day), int(hour), int(minute), tzinfo=UTC)
    return int(moment.timestamp()) * SECOND


@lru_cache(4096)
def _log_second(text: str) -> int:
    if not (parts := re.fullmatch(r"([0-5]\d) ([+-])([01]\d)([0-5]\d)", text, re.ASCII)):
        raise ValueError(text)
    second, sign, hours, minutes = parts.groups()
    return (int(second) - 3600 * int(sign + hours) - 60 * int(sign + minutes)) * SECOND


def order_shown(text: str) -> str | None:
    """The order of day and month, if this date is valid in only one."""
    match = None if text[:4].isdigit() else _NUMERIC.fullmatch(_split(text)[0])
    if not match or len(match[1]) == 4 or (match[2] == "-" and len(match[4]) < 4):
        return None
    first, second = int(match[1]), int(match[3])
    return "dmy" if second <= 12 < first <= 31 else "mdy" if first <= 12 < second <= 31 else None


def is_time_of_day(value: object) -> bool:
    return isinstance(value, time) or (isinstance(value, str) and bool(_CLOCK.match(value.strip().lower())))


def on_day(day: Any, clock: Any) -> Any:
    """A time of day joined to its date. Any other time stands alone."""
    if is_time_of_day(clock):
        day = day.date() if isinstance(day, datetime) else day
        return f"{day.isoformat() if isinstance(day, date) else cell_text(day)} {str(clock).strip()}"
    return clock


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = _WEEKDAY.sub("", " ".join(text[:100].lower().strip("[] ").split()))
    clock = _CLOCK.search(text)
    return (text[: clock.start()] + (clock["year"] or ""), clock) if clock else (text, None)


def _calendar_date(text: str, order: str | None) -> tuple[int, int, int]:
    if match := _EASTERN.fullmatch(text):
        return int(match[1]), int(match[2]), int(match[3])
    if match := _NUMERIC.fullmatch(text):
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        short_year = len(match[4]) < 4
        if len(match[1]) == 4 or (order == "ymd" and short_year):
            return _year(match[1]), second, third
        if len(match[4]) == 1:
            raise ValueError(text)
        if order in (None, "ymd"):
            if match[2] == "-" and short_year and min(first, second) <= 12:
                raise AmbiguousDate
            if first != second and match[2] != "." and 0 < min(first, second) <= max(first, second) <= 12:
                raise AmbiguousDate
            order = "mdy" if second > 12 else "dmy"
        return (_year(match[4]), second, first) if order == "dmy" else (_year(match[4]), first, second)
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text)) and match["m"] in _MONTHS:
            return _year(match["y"]), _MONTHS[match["m"]], int(match["d"])
    raise ValueError(text)


def _year(text: str) -> int:
    return int(text) + (0 if len(text) == 4 else 1900 if int(text) > 68 else 2000)
