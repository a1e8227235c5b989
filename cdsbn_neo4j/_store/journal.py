"""What a job's latest commits did, so that a reader can bring what it has read up to date.

An entry has new values, and no differences. So it does no harm to redo a commit that a read has seen in part.
Any other change to a graph leaves a gap in the versions, and the reader starts again.
"""

from __future__ import annotations

import json
import zlib
from typing import Any, NamedTuple

from . import ownership
from .connection import Run
from .header import Header

KEPT = 100  # Commits.
MOST_EDGES = 20_000  # A larger commit has no entry. The next is seconds away, which leaves time to read.


class Commit(NamedTuple):
    version: int
    items: list[
        Any
    ]  # For each item whose edges changed: its id, degree and `hub`, and those users and weights.
    catalog: dict[str, Any]  # New keywords and titles.
    traits: dict[str, Any]
    slices: list[int]  # The numbers of the new ones.


def write(run: Run, header: Header, commit: Commit) -> None:
    if sum(len(item[-1]) for item in commit.items) <= MOST_EDGES:
        entry = zlib.compress(json.dumps(commit, separators=(",", ":")).encode(), 1)
        run("journal/write", g=header.key, slot=commit.version % KEPT, version=commit.version, entry=entry)


def between(run: Run, before: Header, after: Header) -> list[Commit] | None:
    """None if any is missing."""
    if before.key != after.key or not 0 <= after.version - before.version <= KEPT:
        return None
    entries = run("journal/read", g=after.key, after=before.version, until=after.version)["entries"]
    commits = [Commit(*json.loads(zlib.decompress(entry))) for entry in entries]
    return (
        commits
        if [one.version for one in commits] == [*range(before.version + 1, after.version + 1)]
        else None
    )


def clear(run: Run, header: Header) -> None:
    ownership.release(run, run("journal/read", g=header.key, after=-1, until=header.version)["nodes"])
