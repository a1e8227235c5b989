"""The nodes of a watch's tracks, which outlast its communities."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from .._engine.watch import Track
from . import ownership, paging, verdicts
from .connection import Run
from .header import Header


def key(header: Header, watch: str) -> str:
    return header.lineage + watch


def read(run: Run, header: Header, watch: str) -> list[Track]:
    rows = run("watch/tracks", tracks=key(header, watch))["tracks"]
    return [Track(verdict=verdicts.pop_likeness(row), **row) for row in rows]


def put(run: Run, header: Header, watch: str, tracks: Sequence[Track], judging: bool = False) -> None:
    """A vanished track keeps its verdict unless it is given one, or a person is `judging`."""
    for some in paging.slices(tracks):
        rows = [track._asdict() | verdicts.flat(track.verdict) for track in some]
        run(
            "watch/put_tracks",
            tracks=key(header, watch),
            graph=header.name,
            name=watch,
            rows=rows,
            judging=judging,
        )


def forget(run: Run, header: Header, watch: str, names: Collection[str]) -> None:
    """A track on which someone has hung anything stays for as long as its watch."""
    if names:
        nodes = run("watch/find_tracks", tracks=key(header, watch), names=list(names))["nodes"]
        ownership.release(run, nodes, keep_touched=True)
