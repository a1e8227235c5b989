"""The communities and rings that watches and saved queries hold."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._engine.watch import Finding, RingNotes
from .._search.answers import Packed
from .._search.jit import Ints
from .._search.subgraph import Subgraph, ints
from . import ownership, tracks
from .connection import Row, Run
from .header import Header

MOST_LINKED = 100  # The strongest communities get MEMBER and ABOUT relationships ...
MOST_LINKS = 1000  # ... to at most this many users and items, and list this many edges for Browser to draw.
_PAGE = 50


def read(run: Run, header: Header, name: str) -> list[Finding]:
    """Strongest first. The edges of a watch's communities weigh 1 here, as their weights move with every event."""
    found = map(_finding, run("watch/communities", g=header.key, name=name)["communities"])
    return sorted(found, key=lambda one: (one.ring.rank if one.ring else 0, one.packed.rank()))


def replace(run: Run, header: Header, name: str, before: Sequence[Finding], after: Sequence[Finding]) -> None:
    """Write only those that differ. Both lists have the strongest first."""
    old, new = _by_identity(before), _by_identity(after)
    if gone := [old[identity].packed.id for identity in old.keys() - new.keys()]:
        delete(run, header, name, gone)
    fresh = [(one, bool(identity[-1])) for identity, one in new.items() if identity not in old]
    for first in range(0, len(fresh), _PAGE):
        rows = [_row(one, linked) for one, linked in fresh[first : first + _PAGE]]
        place = {"g": header.key, "name": name, "tracks": tracks.key(header, name)}
        run("watch/add_communities", communities=rows, most=MOST_LINKS, plain=header.plain_labels, **place)


def delete(run: Run, header: Header, name: str, ids: list[str] | None = None) -> None:
    """Those with some ids, or all."""
    nodes = run("watch/find_communities", g=header.key, name=name, ids=ids)["nodes"]
    ownership.release(run, nodes, header.owns_plain_labels)


def _by_identity(findings: Sequence[Finding]) -> dict[tuple[Any, ...], Finding]:
    """By all that is stored of it. The last part says whether it is linked."""
    return {
        (
            one.packed.id,
            one.packed.center,
            one.track,
            one.ring,
            _weights(one).tobytes(),
            position < MOST_LINKED,
        ): one
        for position, one in enumerate(findings)
    }


def _weights(one: Finding) -> Ints:
    """Those that are stored."""
    return one.packed.graph.weight if one.ring or not one.track else ints(())


def _row(one: Finding, linked: bool) -> Row:
    """`cells` are edges as user × number of items + item; `packed` holds all of them as gaps, then weights."""
    graph = one.packed.graph
    cells = graph.user * len(graph.items) + graph.item
    numbers = np.concatenate([np.diff(cells, prepend=0), _weights(one)])
    return (one.ring._asdict() if one.ring else {}) | {
        "id": one.packed.id,
        "center": one.packed.center,
        "track": one.track,
        "linked": linked,
        "butterflies": one.packed.butterflies,
        "edges": len(graph),
        "users": graph.users,
        "items": graph.items,
        "name": f"{len(graph.users)} users, {len(graph.items)} items",
        "cells": cells[:MOST_LINKS].tolist(),
        "packed": zlib.compress(numbers.astype("<i8").tobytes() + np.array(len(graph), "<i8").tobytes(), 1),
    }


def _finding(row: Row) -> Finding:
    numbers = np.frombuffer(zlib.decompress(row["packed"]), "<i8").astype(np.int64)
    size = int(numbers[-1])
    user, item = np.divmod(np.cumsum(numbers[:size]), len(row["items"]))
    weight = numbers[size:-1] if len(numbers) > size + 1 else np.ones(size, np.int64)
    graph = Subgraph(row["users"], row["items"], user, item, weight)
    packed = Packed.whole(graph, row["id"], row["center"], row["butterflies"])
    return Finding(packed, row["track"], row["ring"] and RingNotes(**row["ring"]))
