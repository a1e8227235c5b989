"""Roles for columns that have names."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ...._model import read_option
from ...._model.text import quoted
from ...blocks import Column
from ...names import LAST_RESORT, plain, usual_names
from ..dates import is_time_of_day, on_day
from .lookup import column_at, in_folders, index_of
from .roles import Casting, Choice

_EDGE_STARTS, _EDGE_ENDS = {"source", "src"}, {"target", "dst"}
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


def _take_likeliest(casting: Casting, role: str, found: list[str], names: set[str]) -> None:
    column = _own(casting, found[0])
    assert column
    if role == "time" and found[0].endswith("date"):
        finer = (_own(casting, found[0].removesuffix("date") + end) for end in _OF_DAY)
        column = next(filter(None, finer), column)
    casting.guess(role, _id_inside(casting, column) if role in ("user", "item") else column, "by its name")
    rivals = [name for name in found[1:] if role != "title" and name != _day_of(column)]
    if role == "time" and _has_no_day(casting, column):
        rivals = [name for name in rivals if name != "date"]
    if rivals:
        rival = column_at(casting.block, list(map(plain, casting.block.names or ())).index(rivals[0]))
        casting.settings.warn(
            f"Both {quoted(column.name)} and {quoted(rival.name)} could be the {role} column. "
            f"{quoted(column.name)} is taken: pass {read_option.column(role)} to choose."
        )
    elif found[0] in _EDGE_STARTS and not names & _EDGE_ENDS:
        casting.settings.warn(
            f"{quoted(column.name)} is taken for the user, as in a list of edges, but no column is a target. "
            f"If it holds something else, pass {read_option.USER_COLUMN}."
        )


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
