"""Columns that stand in the names of folders, such as `date=2026-03-14`, as Hive, Spark and Athena write them."""

from __future__ import annotations

import re
from pathlib import Path
from urllib.parse import unquote

_PARTITION = re.compile(r"([^\W\d][\w.%-]*)=(.*)", re.DOTALL)
_OF_TIME = ("date", "dt", "ds", "year", "month", "day", "hour", "minute")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def partition_of(path: Path) -> dict[str, str]:
    found = filter(None, map(_PARTITION.fullmatch, path.absolute().parent.parts))
    return {unquote(one[1]): "" if one[2] == _NO_VALUE else unquote(one[2]) for one in found}


def may_hold_ids(path: Path) -> bool:
    return any(name.lower() not in _OF_TIME for name in partition_of(path))


def with_time(partition: dict[str, str]) -> dict[str, str]:
    """Adds a `date` or a `datetime` that is spread over several folders, or goes by a short name."""
    parts = {name.lower(): value for name, value in partition.items()}
    day = parts.get("date") or parts.get("dt") or parts.get("ds")
    if not day and parts.keys() >= {"year", "month", "day"}:
        day = f"{parts['year']}-{parts['month']:0>2}-{parts['day']:0>2}"
    if not day:
        return partition
    finer = (
        {"datetime": f"{day} {parts['hour']:0>2}:{parts.get('minute', ''):0>2}"} if "hour" in parts else {}
    )
    return partition | {name: value for name, value in ({"date": day} | finer).items() if name not in parts}
