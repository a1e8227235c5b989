"""The export file: JSON Lines under gzip. docs/operating.md describes its format."""

from __future__ import annotations

import gzip
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from .._base.changes import Change, Likeness, Verdict
from .._base.errors import InputError
from .._base.events import Checkpoint, ItemInfo, without_rows
from .._base.files import replacing
from .._base.text import quoted
from .._communities.answers import Packed
from .._communities.graph import Subgraph
from .._engine.records import Finding, RingNotes, Slice, Track, WatchState
from .._engine.watcher import tracks_in_log
from . import schema, watches
from .destinations import Destination
from .header import OF_RUNS
from .load import Dump
from .watches import MOST_LINKED

FORMAT = 3
_PRODUCT = "cdsbn-neo4j"


def write(path: str | os.PathLike[str], whole: Dump) -> None:
    if _holds_other_data(path):
        raise InputError(f"{quoted(path, 300)} is there already, and is no export. Name another file.")
    with (
        replacing(path, private=True) as draft,
        gzip.open(draft, "wt", compresslevel=3, encoding="ascii") as file,
    ):
        file.write(json.dumps({"product": _PRODUCT, "format": FORMAT}) + "\n")
        file.writelines(json.dumps(record, separators=(",", ":")) + "\n" for record in _records(whole))


def _holds_other_data(path: str | os.PathLike[str]) -> bool:
    if not (os.path.isfile(path) and os.path.getsize(path)):  # noqa: PTH113, PTH202
        return False
    with suppress(OSError, EOFError, zlib.error), gzip.open(path) as file:
        return not file.readline(1000).startswith(f'{{"product": "{_PRODUCT}"'.encode())
    return True


def _records(whole: Dump) -> Iterator[tuple[str, Any]]:
    yield (
        "graph",
        {
            name: value
            for name, value in whole.header.node().items()
            if value is not None and name not in (*OF_RUNS, "lineage", "plain_labels")
        },
    )
    items = ([item, info.title, info.keywords, info.from_events] for item, info in whole.catalog.items())
    tables: dict[str, Iterator[Any]] = {
        "items": items,
        "edges": iter(whole.graph.named_edges()),
        "traits": iter(whole.traits.items()),
    }
    for kind, rows in tables.items():
        while chunk := list(islice(rows, 10_000)):
            yield kind, chunk
    yield from (("verdict", one.to_dict()) for one in whole.verdicts)
    yield from (("slice", one._asdict()) for one in whole.slices)
    for mark in whole.checkpoints:  # A file's path means nothing elsewhere. The next job to meet it adds it.
        yield "checkpoint", {"head": mark.head, "branch": mark.branch, "state": mark.state}
    for state, findings, changes, destinations, tracks in whole.named:
        yield "watch", watches.to_node(state)
        for position, (one, track, ring) in enumerate(findings):
            about: dict[str, Any] = {"id": one.id, "center": one.center, "butterflies": one.butterflies}
            about |= {"ring": ring._asdict()} if ring else {}
            about |= {"track": track, "linked": position < MOST_LINKED}
            yield "community", about | {"edges": one.graph.named_edges()}
        yield from (("change", change.to_dict()) for change in changes)
        yield from (("destination", one._asdict()) for one in destinations)
        yield from (("track", one._asdict()) for one in tracks)
    yield "end", None


def read(path: str | os.PathLike[str]) -> Dump:
    name = quoted(path, 300)
    try:
        with gzip.open(path, "rt", encoding="ascii") as file:
            mark = json.loads(file.readline(1000))
            if mark["product"] != _PRODUCT:
                raise ValueError
            if mark["format"] <= FORMAT:
                whole = _parse(map(json.loads, file))
                for state, findings, changes, _, tracks in whole.named if mark["format"] == 1 else ():
                    tracks += tracks_in_log(state, findings, changes) if isinstance(state, WatchState) else []
                whole.checkpoints += [schema.UNLISTED] * (mark["format"] < 3 and bool(whole.checkpoints))
                for item in schema.items_of_logs(whole.catalog) if mark["format"] < 3 else ():
                    whole.catalog[item].from_events = True
                return whole
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from None
    except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{name} is not a whole file of `cdsbn export`. Export the graph again.") from None
    raise InputError(
        f"{name} is in format {mark['format']}, which is newer than this release. Upgrade cdsbn-neo4j."
    )


def _subgraph(edges: list[list[Any]]) -> Subgraph:
    return Subgraph.from_edges((e[0] for e in edges), (e[1] for e in edges), (e[2] for e in edges))


def _finding(data: dict[str, Any]) -> Finding:
    packed = Packed.whole(
        _subgraph(data["edges"]).canonical(), data["id"], data["center"], data["butterflies"]
    )
    return Finding(packed, data["track"], RingNotes(**data["ring"]) if "ring" in data else None)


def _parse(records: Iterator[tuple[str, Any]]) -> Dump:
    _, node = next(records, ("", dict[str, Any]()))
    whole = Dump(schema.header_of_any_format(node), _subgraph([]), {}, [], [], [])
    edges: list[list[Any]] = []
    kind = ""
    for kind, data in records:
        if kind == "items":
            whole.catalog.update(
                (item, ItemInfo(keywords, title, *more)) for item, title, keywords, *more in data
            )
        elif kind == "edges":
            edges += data
        elif kind == "traits":
            whole.traits.update(data)
        elif kind == "verdict":
            whole.verdicts.append(Verdict(**data))
        elif kind == "slice":
            whole.slices.append(Slice(**data))
        elif kind == "checkpoint":
            whole.checkpoints.append(without_rows(Checkpoint(**data)))
        elif kind == "watch":
            whole.named.append(watches.Contents(watches.from_node(data), [], [], [], []))
        elif kind == "community":
            whole.named[-1].findings.append(_finding(data))
        elif kind == "change":
            whole.named[-1].changes.append(Change._from_dict(data))
        elif kind == "destination":
            whole.named[-1].destinations.append(Destination(**data))
        elif kind == "track":
            whole.named[-1].tracks.append(
                Track(**data | {"verdict": data.get("verdict") and Likeness(*data["verdict"])})
            )
    if kind != "end":
        raise ValueError
    whole.graph = _subgraph(edges)
    return whole
