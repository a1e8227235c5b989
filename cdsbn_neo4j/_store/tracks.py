"""The nodes of a watch's tracks, which outlast its communities."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from .._engine.watch import Track
from . import ownership, paging
from .connection import Run
from .header import Header


def key(header: Header, watch: str) -> str:
    return header.lineage + watch


def read(run: Run, header: Header, watch: str) -> list[Track]:
    return [Track(**row) for row in run("watch/tracks", tracks=key(header, watch))["tracks"]]


def put(run: Run, header: Header, watch: str, tracks: Sequence[Track]) -> None:
    for some in paging.slices(tracks):
        rows = [track._asdict() for track in some]
        run("watch/put_tracks", tracks=key(header, watch), graph=header.name, name=watch, rows=rows)


def forget(run: Run, header: Header, watch: str, names: Collection[str]) -> None:
    """A track on which someone has hung anything stays for as long as its watch."""
    if names:
        nodes = run("watch/find_tracks", tracks=key(header, watch), names=list(names))["nodes"]
        ownership.release(run, nodes, keep_touched=True)
