"""Event times, as microseconds since 1970 UTC."""

from __future__ import annotations

import numbers
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import lru_cache
from operator import add, itemgetter
from typing import Any
from zoneinfo import ZoneInfo

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.text import quoted
from ..._base.times import JITTER, SECOND, zone_named
from ..blocks import JsonNumber, cell_text
from ..options import ReadOptions, Settings
from .cells import BadValue, convert_each, is_missing

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_EARLIEST, _LATEST = ((datetime(year, 1, 1, tzinfo=UTC) - _EPOCH) // _MICROSECOND for year in (2, 9999))
_LONGEST_SHIFT = 3 * 3600 * SECOND
_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 1000, "ns": 1}
# For each unit that counts days, the number of 1 January 1970.
_DAY_OF_EPOCH = {"d": Decimal(0), "excel": Decimal(25_569), "julian": Decimal("2440587.5")}
_NUMBER = re.compile(r"[+-]?[0-9]{1,25}([.,][0-9]{1,25})?")
_GROUPED = re.compile(r"[0-9]{1,3}([.,' ])[0-9]{3}(\1[0-9]{3}){2,5}")
# To the day, hour, minute, second or millisecond. As counts since 1970 these would be far from the present.
_COMPACT = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d([0-5]\d(\d{3})?)?)?)?"
)
_SECONDS_AND_FRACTION = re.compile(r"(?>(?:[0-9]{1,11}+(?:\.[0-9]{1,9}+|) )+)")
# As Java and RFC 9557 add to a time, and as databases and browsers name its zone.
_SUFFIX = re.compile(r"(?<=\S)(?:\[!?([\w/+:-]++)\])?(?:\[!?[\w-]+=[\w-]+\])*$")
_ZONE_NAME = re.compile(r" ([A-Z][A-Za-z]++(?:/[\w+-]++)+)$| \([A-Za-z ]++\)$")
# Go prints the zone's name behind the offset, and then perhaps a monotonic clock.
_AFTER_OFFSET = re.compile(r"(?<= [+-][0-9]{4}) (?:[A-Za-z]+|[+-][0-9]{2,6})(?: m=[+-][0-9.]+)?$")
_ISO = re.compile(r"[0-9]{4}-?[0-9]{2}-?[0-9]{2}($|[T ][0-9]{2}(:|[0-9]{2}))")
_NOT_A_TIME = "is not a time. Use a form such as 2026-03-01T09:15:00Z, or seconds since 1970."


def parse_time(value: str | int | float | datetime, options: ReadOptions) -> int:
    """One time, in any of the forms that a time column may have."""
    times = TimeParser(Settings(options, "events"))
    times.learn_order([value])
    times.fall_back()
    try:
        time = times.convert(value)
    except BadValue as problem:
        raise InputError(f"{quoted(cell_text(value))} {problem}") from None
    except AmbiguousDate:
        raise InputError(f"{quoted(value)} {about_ambiguous_date()}") from None
    if time is None:
        raise InputError("The time is empty. Use a form such as 2026-03-01T09:15:00Z.")
    return time


def _unit_of(number: Decimal | int) -> str:
    """Each unit covers the years from 1973 to 5138 without meeting another."""
    size = abs(int(number))
    return "s" if size < 10**11 else "ms" if size < 10**14 else "us" if size < 10**17 else "ns"


def _without_zone_name(text: str) -> tuple[str, str | None]:
    """The time, and any zone that is named behind it. An offset in the time itself counts for more."""
    pattern = _SUFFIX if text.endswith("]") and not text.startswith("[") else _ZONE_NAME
    suffix = pattern.search(text)
    if not suffix or (
        suffix[0].startswith(" (") and not re.search(r"[+-]\d\d:?\d\d$", text[: suffix.start()])
    ):
        return text, None
    return text[: suffix.start()], suffix[1]


class TimeParser:
    """Reads the times of one source, and learns its order of day and month."""

    def __init__(self, settings: Settings, since: int | None = None) -> None:
        self._previous = since
        self._wall = settings.wall
        self.order: str | None = settings.given("date_order")
        self._usual_order: str | None = settings.get("date_order")
        self._compact: bool | None = None  # Whether numbers are dates such as 20260301. The first one tells.
        self._zone = zone_named(settings.get("timezone") or "UTC")
        self._fold = 0
        self._unit: str | None = settings.get("time_unit")
        self._unit_is_given = settings.given("time_unit") is not None

    def learn_order(self, values: Iterable[Any]) -> None:
        """Take the order from the first date that shows it."""
        if self.order is None:
            texts = (value for value in values if isinstance(value, str))
            self.order = next(filter(None, map(order_shown, texts)), None)

    def fall_back(self) -> None:
        """Take the order that the graph remembers, if the dates have shown none."""
        self.order = self.order or self._usual_order

    def convert_all(self, values: list[Any], problems: dict[int, str]) -> list[int | None]:
        """Raises AmbiguousDate if the order matters and neither these values nor earlier ones show it."""
        if set(map(type, values)) == {str} and not all(values) and any(values):  # Blanks slow nothing down.
            filled, found = [at for at, value in enumerate(values) if value], dict[int, str]()
            by_index = dict(zip(filled, self.convert_all([values[at] for at in filled], found), strict=True))
            problems |= {filled[at]: problem for at, problem in found.items()}
            return list(map(by_index.get, range(len(values))))
        for all_alike in (self._whole_numbers, self._iso_times, log_times, self._decimal_seconds):
            if (times := all_alike(values)) is not None:
                return times
        self.learn_order(values)
        return convert_each(values, self.convert, problems, repeats=True)

    def settle_repeated_hour(self, values: list[Any], times: list[int | None], start: int) -> None:
        """When clocks go back, a local time means two instants. The later is meant if the earlier has passed."""
        if not isinstance(self._zone, ZoneInfo):
            return
        for at in range(start, len(times)):
            if (time := times[at]) is None:
                continue
            if self._previous is not None and 0 < self._previous - JITTER - time < _LONGEST_SHIFT:
                later = self._second_instant(values[at])
                if self._previous - JITTER <= later <= self._wall.now() + JITTER:
                    times[at] = time = later
            self._previous = time

    def _second_instant(self, value: object) -> int:
        self._fold = 1
        try:
            return self._convert(value) or 0
        finally:
            self._fold = 0

    def convert(self, value: object) -> int | None:
        try:
            time = self._convert(value)
        except (ArithmeticError, LookupError, OSError, ValueError):
            if self.order and isinstance(value, str) and order_shown(value) not in (None, self.order):
                raise BadValue(
                    f"does not fit the date order {self.order}. Write all dates alike, "
                    f"or pass {read_option.DATE_ORDER}."
                ) from None
            raise BadValue(_NOT_A_TIME) from None
        if time is not None and not _EARLIEST <= time < _LATEST:
            raise BadValue(
                f"is outside the years 2 to 9998. Mend it, or name its unit with {read_option.TIME_UNIT}."
            )
        return time

    def _whole_numbers(self, values: list[Any]) -> list[int | None] | None:
        """The common case: counts since 1970, all in one unit."""
        kinds = set(map(type, values))
        if kinds == {str}:
            digits = "".join(values)
            if not (digits.isascii() and digits.isdigit() and all(values) and max(map(len, values)) < 20):
                return None
            values = list(map(int, values))
        elif kinds != {int}:
            return None
        least, most = min(values), max(values)
        if least < 0:
            return None
        unit = self._unit_for(most)
        may_be_dates = self._is_compact(values[0])
        if unit in _DAY_OF_EPOCH or unit != self._unit_for(least) or may_be_dates:
            return None
        factor = _NANOSECONDS[unit]
        return [value * factor // 1000 for value in values] if most * factor < _LATEST * 1000 else None

    def _iso_times(self, values: list[Any]) -> list[int | None] | None:
        """The other common case: ISO 8601, either all with a zone or all in UTC without one."""
        try:
            if not all(map(_ISO.match, values)) or values[0].isdigit():
                return None
            moments = list(map(datetime.fromisoformat, values))
            epoch = _EPOCH.replace(tzinfo=None) if moments[0].tzinfo is None and self._zone is UTC else _EPOCH
            times = [(moment - epoch) // _MICROSECOND for moment in moments]
        except (TypeError, ValueError):
            return None
        return list(times) if min(times) >= _EARLIEST and max(times) < _LATEST else None

    def _decimal_seconds(self, values: list[Any]) -> list[int | None] | None:
        """Such as 1773522900.123, in text or as floats."""
        kinds = set(map(type, values))
        if self._unit not in (None, "s") or not kinds <= {str, JsonNumber, float, int}:
            return None
        texts = values if kinds <= {str, JsonNumber} else list(map(str, values))
        joined = " ".join(texts) + " "
        if joined.count(" ") != len(texts) or not _SECONDS_AND_FRACTION.fullmatch(joined):
            return None
        if self._is_compact(Decimal(texts[0])):
            return None
        digits = len(texts[0].partition(".")[2])
        if 0 < digits <= 6 and re.fullmatch(rf"(?>(?:[0-9]++\.[0-9]{{{digits}}} )+)", joined):  # All alike.
            factor = 10 ** (6 - digits)
            return [int(text) * factor for text in joined.replace(".", "").split()]
        parts = (text.partition(".") for text in texts)
        return [int(whole + fraction[:6].ljust(6, "0")) for whole, _, fraction in parts]

    def _is_compact(self, number: Decimal | int) -> bool:
        if self._compact is None:
            fits = not self._unit_is_given and number < 10**17 and _COMPACT.fullmatch(str(number))
            # One day, 2026031421 will be the present in seconds.
            self._compact = bool(fits) and not 10**9 <= number < self._wall.now() // SECOND + 86_400
        return self._compact

    def _unit_for(self, number: Decimal | int) -> str:
        """A remembered unit yields to a number that is a present-day time in another."""
        unit = _unit_of(number)
        present_day = 5 * 10**17 < number * _NANOSECONDS[unit] < 4 * 10**18
        return self._unit if self._unit and (self._unit_is_given or not present_day) else unit

    def _convert(self, value: Any) -> int | None:
        if isinstance(value, JsonNumber):
            return self._from_number(Decimal(value))
        if isinstance(value, str):
            return self._from_text(value.strip()) if value.strip() else None
        if is_missing(value):
            return None
        if isinstance(value, datetime):
            return self._from_datetime(value)
        if isinstance(value, date):
            return self._from_datetime(datetime(value.year, value.month, value.day))
        if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
            return self._from_number(Decimal(str(value)))
        if type(value).__name__ == "datetime64":
            return self._convert(value.astype("datetime64[us]").item())
        if type(value).__module__.startswith("neo4j.time") and hasattr(value, "to_native"):
            return self._convert(value.to_native())
        raise ValueError

    def _from_text(self, text: str) -> int:
        if len(text) > 100:
            raise ValueError
        text = unicodedata.normalize("NFKC", text)
        if _NUMBER.fullmatch(text):
            return self._from_number(Decimal(text.replace(",", ".")))
        if grouped := _GROUPED.fullmatch(text):
            return self._from_number(Decimal(text.replace(grouped[1], "")))
        text, zone = _without_zone_name(_AFTER_OFFSET.sub("", text))
        moment = None
        with suppress(ValueError):
            moment = datetime.fromisoformat(text) if _ISO.match(text) else None
        moment = moment or parse_date(text, self.order)
        return self._from_datetime(
            moment.replace(tzinfo=zone_named(zone)) if zone and not moment.tzinfo else moment
        )

    def _from_number(self, number: Decimal) -> int:
        if abs(number) > 10**25:
            raise ValueError
        if (
            self._is_compact(number)
            and len(digits := str(number)) in (8, 10, 12, 14, 17)
            and digits.isdigit()
        ):
            clock = f"{digits[8:14]:0<6}.{digits[14:] or 0}"
            return self._from_datetime(datetime.fromisoformat(f"{digits[:8]}T{clock}"))
        unit = self._unit_for(number)
        if unit in _DAY_OF_EPOCH:
            seconds = round((number - _DAY_OF_EPOCH[unit]) * 86_400)
            return self._from_datetime(datetime(1970, 1, 1) + timedelta(seconds=seconds))
        return int(number * _NANOSECONDS[unit]) // 1000

    def _from_datetime(self, moment: datetime) -> int:
        if moment.tzinfo is None:
            moment = datetime.combine(moment.date(), moment.time(), self._zone).replace(
                fold=moment.fold or self._fold
            )
        return (moment - _EPOCH) // _MICROSECOND


def about_ambiguous_date() -> str:
    return (
        "could be day-first or month-first. "
        f"Pass {read_option.DATE_ORDER('dmy')} or {read_option.DATE_ORDER('mdy')}."
    )


# Dates as people and programs spell them, other than ISO 8601.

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
