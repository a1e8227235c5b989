"""What the values of the other columns say about the time."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, date, timezone, tzinfo
from decimal import Decimal

from ...._model import read_option
from ...._model.span import SECOND, zone_named
from ...._model.text import quoted
from ...blocks import Column, cell_text
from ...names import plain
from ..cells import BadValue
from ..dates import AmbiguousDate
from ..times import TimeParser
from .lookup import column_at
from .roles import Casting, Choice

_MOST_COLUMNS, _MOST_VALUES = 200, 20
_YEAR_1995 = 788_918_400 * SECOND
_NUMBER = re.compile(r"[-+]?[0-9]+([.,][0-9]+)?")
_OF_A_TIME = re.compile("time|date|day|creat|stamp|utc|when|(at|ts|on)$|^ts")
_OFFSET = re.compile(r"[+-][01][0-9]:?[0-5][0-9]\]?")
_ZONE_COLUMNS = ("zone", "timezone", "tz", "utcoffset", "tzoffset")
_ENDS_WITH_A_CLOCK = re.compile(r".*[ T:][0-9]{2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)?")


def check(casting: Casting) -> None:
    block = casting.block
    if not (casting.of_events and block) or block.standard_order:
        return
    free = list(
        filter(casting.is_free, (column_at(block, at) for at in range(min(block.width, _MOST_COLUMNS))))
    )
    if time := casting.roles.get("time"):
        _look_for_zone(casting, time, free)
    elif "time" in casting.open_roles() and block.names and not block.record_times:
        _look_for_times(casting, free)


def _look_for_times(casting: Casting, free: list[Column]) -> None:
    if unused := next((column for column in free if _holds_times(casting, column)), None):
        times: list[int] = []
        with suppress(AmbiguousDate):
            times += filter(None, TimeParser(casting.settings).convert_all(unused.sample(casting.block), {}))
        is_unsorted = casting.settings.windowed and times != sorted(times)
        (casting.settings.doubt if is_unsorted else casting.settings.warn)(
            f"Column {quoted(unused.name)} holds times, but its name does not say that they are those of the "
            f"events, so it is not used. Pass {read_option.TIME_COLUMN(unused.name)} if they are, "
            f"and {read_option.TIME_COLUMN('none')} if not."
        )


def _texts(casting: Casting, column: Column) -> list[str]:
    return list(map(cell_text, column.sample(casting.block)[:_MOST_VALUES]))


def _look_for_zone(casting: Casting, time: Choice, free: list[Column]) -> None:
    """Spaces cut `[14/Mar/2026:21:00:00 +0100]` in two."""
    last = time.columns[-1]
    if not (
        (times := _texts(casting, last)) and all(_ENDS_WITH_A_CLOCK.fullmatch(f" {one}") for one in times)
    ):
        return
    for column in free:
        follows = column.at == (last.at or 0) + 1 and (texts := _texts(casting, column))
        if follows and all(map(_OFFSET.fullmatch, texts)):
            if times[0].startswith("[") and not time.join:
                casting.roles["time"] = Choice((last, column), time.why, _with_offset)
                return
        elif plain(column.name) not in _ZONE_COLUMNS:
            continue
        zones = set(filter(None, map(_zone, _texts(casting, column))))
        if casting.settings.timed and not casting.settings.get("timezone") and zones - {UTC}:
            casting.settings.doubt(
                f"{casting.source}: column {quoted(column.name)} may hold the zone of the times, which would be read "
                f"as UTC. Pass {read_option.TIMEZONE} or, if the zones differ, join the two columns in the file."
            )
        return


def _zone(text: str) -> tzinfo | None:
    """Any word in capitals may be a zone's abbreviation, and any number its offset."""
    try:
        return zone_named(text.rstrip("]"))
    except (LookupError, OSError, ValueError):
        return timezone.max if re.fullmatch(r"[A-Z]{2,4}T|[-+]?[1-9][0-9.:]*", text) else None


def _with_offset(time: object, offset: object) -> str:
    return f"{time or ''} {offset or ''}"


def _holds_times(casting: Casting, column: Column) -> bool:
    """A number may be an id, so it also needs a recent year and a name that suggests a time."""
    values, parser = column.sample(casting.block)[:_MOST_VALUES], TimeParser(casting.settings)
    for value in values:
        if not isinstance(value, str | int | float | Decimal | date):
            return False
        try:
            time = parser.convert(value) or 0
        except AmbiguousDate:
            continue
        except BadValue:
            return False
        is_recent = _YEAR_1995 < time < casting.settings.wall.now() + 86_400 * SECOND
        if _NUMBER.fullmatch(cell_text(value)) and not (is_recent and _OF_A_TIME.search(plain(column.name))):
            return False
    return bool(values)
