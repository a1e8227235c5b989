"""The time and memory that finding rings takes."""

from __future__ import annotations

import json
from pathlib import Path
from statistics import median

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.arguments import read_graph

from ..measure import Row, seconds, timed

LARGE = {  # The graphs of over 100,000 events, and how each is read.
    "labelled/hop/events.csv.gz": {},
    "tripadvisor/events.csv.gz": {},
    "synthetic-beta/events.csv.gz": {},
    "synthetic-powerlaw/events.csv.gz": {},
    "ml-latest-small/ratings.csv": {"weight_scale": 2},
    "konect/download.tsv.pics_ut.tar.bz2": {},
}


def _as_json(file: Path, options: cdsbn.ReadOptions) -> int:
    rings = cdsbn.find_rings(file, **options)
    json.dumps(rings.to_dict())
    return len(rings)


def against_reading(_: cdsbn.Database, data: Path, name: str, repeats: int) -> list[Row]:
    """From the file to the JSON of every ring, against from the file to its summed edges. The two take turns."""
    file, options = data / name, LARGE[name]
    rings = _as_json(file, options)
    runs = [
        (seconds(read_graph, file, None, options), seconds(_as_json, file, options)) for _ in range(repeats)
    ]
    reading, whole = map(median, zip(*runs, strict=True))
    return [
        {"file": name, "rings": rings, "reading s": reading, "whole s": whole, "× reading": whole / reading}
    ]


def generate(_: cdsbn.Database, folder: Path, events: int) -> list[Row]:
    """Users and sites grow with the clicks, so that each keeps its degree."""
    cdsbn.generate_clickstream(events=events, users=events // 10, sites=events // 50).write(folder)
    return []


def at_size(_: cdsbn.Database, folder: Path, events: int) -> list[Row]:
    cdsbn.find_rings(cdsbn.generate_clickstream().events).to_dict()  # Loads the kernels.
    rings, took = timed(_as_json, folder / "events.csv", {})
    return [{"events": events, "rings": rings, "s": took}]
