"""A full window that slides by one batch under a watch, here and in the first release."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import cdsbn_neo4j as cdsbn

from .cases import STREAM, WINDOW, Case, new_name
from .measure import Row
from .releases import FIRST, THIS, tree_of
from .servers import Server, other_server

SLIDE = 300
_HERE = Path(__file__).parent


class _Rival(NamedTuple):
    """The releases store different formats, so each needs a server of its own."""

    release: str
    tree: Path
    server: Server
    hub_limit: int


def against_first_release(_db: cdsbn.Database, folder: Path) -> list[Row]:
    """It gives no row where git does not have that release."""
    case = Case(folder)
    with tree_of(FIRST) as first, other_server() as old, other_server() as new:
        if first is None:
            return []
        rivals = [
            _Rival("first", first, old, 64),
            *(_Rival("this", THIS, new, hub_limit) for hub_limit in (64, 32)),
        ]
        for _ in range(3):  # Java compiles each release's statements as they run. The last round counts.
            costs = _in_turns(rivals, case)
    return [
        {
            "release": one.release,
            "hub limit": one.hub_limit,
            "ms an event": cost,
            "first ÷ this": costs[0] / cost,
        }
        for one, cost in zip(rivals, costs, strict=True)
    ]


def _in_turns(rivals: list[_Rival], case: Case) -> list[float]:
    """Each one's median milliseconds an event. They take turns, so a slow spell of the machine hits them all."""
    stream, rounds = case.events[-STREAM:], []
    with ExitStack() as stack:
        sliders = [stack.enter_context(_slider(rival, case)) for rival in rivals]
        for start in range(WINDOW, STREAM, SLIDE):
            times, held = zip(*(_ask(one, stream[start : start + SLIDE]) for one in sliders), strict=True)
            if any(communities != held[0] for communities in held):
                raise AssertionError(f"The releases' watches differ: {case.name}")
            rounds.append(times)
    return [1000 * median(times) / SLIDE for times in zip(*rounds, strict=True)]


def _slider(rival: _Rival, case: Case) -> subprocess.Popen[str]:
    """A process that runs the package in a folder, and has a graph with a full window and a watch."""
    process = subprocess.Popen(
        [sys.executable, "-P", _HERE / "slide_in_any_release.py"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | rival.server.environment | {"PYTHONPATH": str(rival.tree)},
    )
    graph = {
        "name": new_name(),
        "events": case.events[:-STREAM],
        "items": str(case.items.resolve()),
        "window": WINDOW,
        "hub_limit": rival.hub_limit,
    }
    _ask(process, {"graph": graph, "filling": case.events[-STREAM:][:WINDOW], "keywords": case.queries[0]})
    return process


def _ask(process: subprocess.Popen[str], question: object) -> Any:
    assert process.stdin
    assert process.stdout
    print(json.dumps(question), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())
