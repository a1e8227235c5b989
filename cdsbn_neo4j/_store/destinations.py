"""How far a watch's changes have been sent to each destination. No address or secret is stored.

They are reached by the graph's name, so a notifier outlives a repair, which gives the graph a new key.
"""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from typing import NamedTuple

from . import ownership
from .connection import Row, Run
from .growth import Growth
from .header import Header


class Destination(NamedTuple):
    id: str  # A slow hash of its address.
    kind: str  # Such as "webhook" or "Slack".
    kinds: list[str]  # Of the changes that it gets.
    seq: int  # Of the last change that it needs no more.
    nonce: str  # Sets the ids of its messages apart from those of another watch.
    sent: int | None = None  # When it last took a message, in microseconds since 1970.
    error: str | None = None  # Of the last try, if that failed.
    muted: bool = False  # Whether it also gets the changes of muted rings.
    growth: str = "{}"  # JSON: for each track, the growth that it has been sent, and that it waits for.
    # The watch's latest change when it came. Of those up to there, it gets only some tracks'.
    joined: int = 0
    tracks: list[str] | None = None  # Those that were open then.
    untold: list[str] | None = None  # Others that were, whose appearance the watch no longer kept.

    @property
    def needed(self) -> int:
        """The first change that it may yet be sent."""
        return min([self.seq + 1, *Growth(self.growth).waiting().values()])


def _of(node: Row) -> Destination:
    return Destination(**{name: node[name] for name in Destination._fields if name in node})


def read(run: Run, graph: str, watch: str) -> list[Destination]:
    return list(map(_of, run("notify/list", name=graph, watch=watch)["destinations"]))


def declare(run: Run, graph: str, watch: str, id: str, fresh: Row, values: Row) -> None:
    """Only a new one gets what is `fresh`. The `values` are set on an old one too."""
    fresh = fresh | {"nonce": secrets.token_hex(8)}
    run("notify/declare", name=graph, watch=watch, id=id, fresh=fresh, values=values)


def beginning(run: Run, header: Header, watch: str, latest: int, tracks: Sequence[str]) -> Row:
    """Where a new one starts, so that it learns of some open tracks."""
    kept = dict(run("notify/appearances", log=header.key + watch, tracks=tracks)["appearances"])
    untold = [track for track in tracks if track not in kept]
    return {
        "seq": min(kept.values(), default=latest + 1) - 1,
        "joined": latest,
        "tracks": list(kept),
        "untold": untold,
    }


def update(run: Run, graph: str, watch: str, id: str, seq: int, values: Row) -> None:
    run("notify/update", name=graph, watch=watch, id=id, seq=seq, values=values)


def remove(run: Run, graph: str, watch: str, id: str) -> None:
    ownership.release(run, run("notify/find", name=graph, watch=watch, id=id)["nodes"])


def restore(run: Run, header: Header, watch: str, destination: Destination) -> None:
    run("notify/restore", g=header.key, watch=watch, destination=destination._asdict())


def backlog(run: Run, header: Header, watch: str, destination: Destination) -> tuple[int, float | None]:
    """How many changes wait for it, and for how many seconds the first of them has."""
    row = run(
        "notify/backlog",
        log=header.key + watch,
        since=destination.seq,
        kinds=destination.kinds,
        muted=destination.muted,
        joined=destination.joined,
        tracks=destination.tracks or [],
    )
    return row["backlog"] + len(destination.untold or ()), row["seconds"]
