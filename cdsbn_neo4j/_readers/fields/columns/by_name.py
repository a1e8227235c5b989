"""Roles for columns that have names."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ...._model import read_option
from ...._model.span import SECOND
from ...._model.text import quoted
from ...blocks import Column, cell_text
from ...names import LAST_RESORT, plain, usual_names
from ..cells import NO_IDS, BadValue
from ..dates import AmbiguousDate, is_time_of_day, on_day
from ..keywords import Several
from ..times import TimeParser
from .lookup import column_at, in_folders, index_of
from .roles import Casting, Choice

_EDGE_STARTS, _EDGE_ENDS = {"source", "src"}, {"target", "dst"}
_SURE = {
    "time": ("timestamp", "datetime", "eventtime", "ts", "eventtimestamp", "occurredat", "unixtime", "epoch")
}
# These often name something else: a program, a book's writer, or where an item was seen.
_VAGUE = {"client", "author", "actor", "email", "page", "site", "url", "domain", "website"}
_VAGUE |= {"ip", "ipaddress", "clientip", "remoteaddr"}
_AMOUNTS = ("quantity", "qty")  # Beside these, `weight` may be that of a parcel.
_OF_DAY = ("timestamp", "time", "datetime", "ts")  # `order_time` says more than `order_date`.


def choose(casting: Casting) -> None:
    block, settings = casting.block, casting.settings
    names = set(map(plain, block.names or ()))
    # Remembered positions describe files whose names say nothing, so not this one if its names do.
    speaks = all(
        names.intersection(usual_names(role, settings)).difference(LAST_RESORT[role])
        for role in casting.needed
    )
    casting.follow_options(remembered_positions=not speaks)
    take_usual(casting)
    complete_time(casting)
    take_from_folders(casting)
    may_be_data = not casting.roles and block.unit == "line" and not block.keyed
    casting.require_needed(f", or pass {read_option.HEADER(False)} if these are data" * may_be_data)


def take_usual(casting: Casting) -> None:
    names = set(map(plain, casting.block.names or ()))
    for role in casting.open_roles():
        if found := _candidates(casting, role, names):
            _take_likeliest(casting, role, found, names)


def take_from_folders(casting: Casting) -> None:
    for role in casting.open_roles() if casting.block.folder_columns else ():
        found = (in_folders(casting.block, name) for name in usual_names(role, casting.settings))
        if column := next(filter(casting.is_free, filter(None, found)), None):
            casting.guess(role, column, "the name of a folder holds it")


def _candidates(casting: Casting, role: str, names: set[str]) -> list[str]:
    """The names that could play the role, the likeliest first."""
    plains = list(map(plain, casting.block.names or ()))
    found = [
        name
        for name in usual_names(role, casting.settings)
        if name in names and casting.is_free(column_at(casting.block, plains.index(name)))
    ]
    if names & _EDGE_STARTS and names & _EDGE_ENDS:
        found = [name for name in found if name != "email"]
    return [name for name in found if name not in LAST_RESORT.get(role, ())] or found


def _rank(role: str, name: str) -> int:
    """The lower, the surer it is that a column of this name plays the role."""
    if name in (role, role + "id", role.removesuffix("s")) or name in _SURE.get(role, ()):
        return 0
    return (
        3 if name in _EDGE_STARTS | _EDGE_ENDS else 2 if name in _VAGUE or name in ("pageid", "siteid") else 1
    )


def _take_likeliest(casting: Casting, role: str, found: list[str], names: set[str]) -> None:
    best = min(_rank(role, name) for name in found)
    first, *others = (
        name for name in found if _rank(role, name) == best or (role == "weight" and name in _AMOUNTS)
    )
    first = found[0] if casting.settings.as_in_format_2 else first
    column = _own(casting, first)
    assert column
    if role == "time" and first.endswith("date"):
        finer = (_own(casting, first.removesuffix("date") + end) for end in _OF_DAY)
        column = next(filter(None, finer), column)
    plains = list(map(plain, casting.block.names or ()))
    rivals = [column_at(casting.block, plains.index(name)) for name in others if name + "id" != first]
    if role == "keywords" and rivals:
        casting.roles[role] = Choice((column, *rivals), "by their names", Several.of)
        return
    casting.guess(role, _id_inside(casting, column) if role in ("user", "item") else column, "by its name")
    if rival := next((one for one in rivals if _differ(casting, role, column, one)), None):
        choose = read_option.column(role)
        casting.settings.doubt(
            f"{casting.source}: both {quoted(column.name)} and {quoted(rival.name)} could be the {role} column, "
            f"and they differ. Pass {choose(column.name)} or {choose(rival.name)}."
        )
    if first in _EDGE_STARTS and not names & (_EDGE_ENDS | {"dest", "destination"}):
        casting.settings.doubt(
            f"{casting.source}: {quoted(column.name)} would be the user, as in a list of edges, but no column is a "
            f"target. Name the users' column with {read_option.USER_COLUMN}."
        )


def _differ(casting: Casting, role: str, taken: Column, rival: Column) -> bool:
    """Whether the result would depend on which of the two is taken."""
    block, settings = casting.block, casting.settings
    cells = (map(cell_text, _id_inside(casting, one).cells(block)) for one in (taken, rival))
    pairs = {pair for pair in zip(*cells, strict=True) if pair[1] not in ("", *NO_IDS)}
    if role in ("user", "item"):
        is_one_to_one = len(dict(pairs)) == len({other for _, other in pairs}) == len(pairs)
        return not is_one_to_one and taken != block.meanings.get("path")
    if role == "weight":
        return settings.weighed and any(one != other for one, other in pairs)
    return (
        role == "time" and settings.timed and not all(_agree(casting, *pair) for pair in sorted(pairs)[:100])
    )


def _agree(casting: Casting, *times: str) -> bool:
    """To the minute or, if one is only a date, to the day. What is no time agrees with any."""
    try:
        first, second = (TimeParser(casting.settings).convert(time) or 0 for time in times)
    except (AmbiguousDate, BadValue):
        return True
    have_clocks = all(re.search(":|^[0-9]{9}", time) for time in times)
    return abs(first - second) < (60 if have_clocks else 86_400) * SECOND


def _own(casting: Casting, name: str) -> Column | None:
    at = index_of(casting.source, casting.block, name, loosely=True)
    return None if at is None else column_at(casting.block, at)


def _id_inside(casting: Casting, column: Column) -> Column:
    """Of {"user": {"id": 7, "name": "Ann"}}, the id."""
    first = next(iter(column.sample(casting.block)), None)
    is_record = isinstance(first, Mapping) and "id" in first
    return Column(f"{column.name}.id", column.at, ("id",)) if is_record else column


def _day_of(time: Column) -> str:
    return re.sub(f"({'|'.join(_OF_DAY)})?$", "", plain(time.name)) + "date"


def _has_no_day(casting: Casting, time: Column) -> bool:
    return any(map(is_time_of_day, time.sample(casting.block)))


def complete_time(casting: Casting) -> None:
    """A column of times of day is joined to that of their dates."""
    if (time := casting.roles.get("time")) and len(time.columns) == 1:
        [clock] = time.columns
        day = casting.find(_day_of(clock)) or casting.find("date")
        if day and day != clock and _has_no_day(casting, clock):
            casting.roles["time"] = Choice((day, clock), time.why, on_day)
