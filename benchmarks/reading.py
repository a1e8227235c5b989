"""The readers alone: the same events in each format, beside CSV."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._input.stream.at_once import read_events

from .measure import Row

_NAMES = ("user", "item", "time")
_AGENT = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) ExampleBrowser/140.0"
_REFERER = "https://www.example.org/"

_Event = tuple[str, str, int]


def _spelled(second: int, spelling: str) -> str:
    return datetime.fromtimestamp(second, UTC).strftime(spelling)


# For each format, its heading and how it writes an event.
_TEXTS: dict[str, tuple[str, Callable[[str, str, int], str]]] = {
    "CSV": ("user,item,time\n", lambda user, item, at: f"{user},{item},{at}"),
    "CSV with ISO times": (
        "user,item,time\n",
        lambda user, item, at: f"{user},{item},{_spelled(at, '%FT%TZ')}",
    ),
    "JSON Lines": ("", lambda *event: json.dumps(dict(zip(_NAMES, event, strict=True)))),
    "combined log": (
        "",
        lambda user, item, at: (
            f'{user} - - [{_spelled(at, "%d/%b/%Y:%T %z")}] "GET {item} HTTP/1.1" 200 5120 "{_REFERER}" "{_AGENT}"'
        ),
    ),
}


def by_format(db: cdsbn.Database, folder: Path, visitors: int, repeats: int) -> list[Row]:
    """The formats take turns, and each has its best processor time."""
    cdsbn.generate_access_log(folder / "site.log", users=visitors)
    events: list[Any] = [
        (user, item, (at or 0) // 1_000_000)
        for chunk in read_events(folder / "site.log", {})
        for user, item, at in zip(chunk.users, chunk.items, chunk.times, strict=True)
    ]
    files = _write(folder, events)
    seconds = dict.fromkeys(files, float("inf"))
    for _ in range(repeats):
        for name, path in files.items():
            started = time.process_time()
            assert sum(map(len, read_events(path, {}))) == len(events)
            seconds[name] = min(seconds[name], time.process_time() - started)
    return [
        {
            "format": name,
            "events": len(events),
            "MB": files[name].stat().st_size / 1e6,
            "events a second": len(events) / taken,
            "speed ÷ CSV's": seconds["CSV"] / taken,
        }
        for name, taken in seconds.items()
    ]


def _write(folder: Path, events: list[_Event]) -> dict[str, Path]:
    import pyarrow
    from pyarrow import parquet

    files = {name: folder / name for name in (*_TEXTS, "Parquet")}
    for name, (heading, line) in _TEXTS.items():
        files[name].write_text(heading + "".join(line(*event) + "\n" for event in events), "utf-8")
    parquet.write_table(
        pyarrow.table(dict(zip(_NAMES, zip(*events, strict=True), strict=True))), files["Parquet"]
    )
    return files
