"""A full window that slides by one batch under a watch, here and in the first release."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import cdsbn_neo4j as cdsbn

from .cases import STREAM, WINDOW, Case, new_name
from .measure import Row

FIRST_RELEASE = "3fa5d897e086e34beaa06b9e9a0c96366fc70f7a"
SLIDE = 300
_HERE = Path(__file__).parent


def against_first_release(_: cdsbn.Database, folder: Path) -> list[Row]:
    """It gives no row where git does not have that release."""
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=_HERE.parent, capture_output=True)
    if archive.returncode:
        return []
    case = Case(folder)
    with TemporaryDirectory() as first:
        subprocess.run(["tar", "-x", "-C", first], input=archive.stdout, check=True)
        for tree in (Path(first), _HERE.parent):  # Java compiles each release's statements as they run.
            _slides(tree, case)
        then, held = _slides(Path(first), case)
    rows = [{"release": "first", "hub limit": 64, "ms an event": then, "first ÷ this": 1.0}]
    for limit in (64, 32):
        now, found = _slides(_HERE.parent, case, limit)
        if found != held:
            raise AssertionError(f"The releases' watches differ: {case.name}")
        rows.append({"release": "this", "hub limit": limit, "ms an event": now, "first ÷ this": then / now})
    return rows


def _slides(tree: Path, case: Case, hub_limit: int = 64) -> tuple[float, list[str]]:
    """The median milliseconds an event with the package in a folder, and the watch's last communities."""
    stream = case.events[-STREAM:]
    task = {
        "graph": {
            "name": new_name(),
            "events": case.events[:-STREAM],
            "items": str(case.items.resolve()),
            "window": WINDOW,
            "hub_limit": hub_limit,
        },
        "filling": stream[:WINDOW],
        "keywords": case.queries[0],
        "slides": [stream[start : start + SLIDE] for start in range(WINDOW, STREAM, SLIDE)],
    }
    printed = subprocess.check_output(
        [sys.executable, "-P", _HERE / "slide_in_any_release.py"],
        input=json.dumps(task).encode(),
        env=os.environ | {"PYTHONPATH": str(tree)},
    )
    times, communities = json.loads(printed)
    return 1000 * median(times) / SLIDE, communities
