"""JSON and CSV, written a community at a time since all of them together can be very large."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from .._model.text import printable
from .._rings.found_ring import FoundRing
from .._search.answers import Packed
from .._search.subgraph import Subgraph
from .listing import Listing, summary

RING_COLUMNS = ("ring", "bits", "user", "item", "weight", "score")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")  # A cell may hold tabs and line ends.


def inert(text: str) -> str:
    """A cell that a spreadsheet shows and does not run, and that a terminal does not obey."""
    text = text if text.isprintable() else _CONTROL.sub(lambda found: printable(found[0]), text)
    runs = text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r")
    return f"'{text}" if runs and not re.fullmatch(r"-[0-9]+", text) else text


def csv_row(*cells: object) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerow(inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return buffer.getvalue().removesuffix("\r\n")


def _edge_texts(
    listing: Listing, start: Callable[[str, str, int], str]
) -> Iterator[tuple[Packed, Iterator[str]]]:
    """Each edge as `start` writes it, and then its support. Communities of one core share the first part."""
    source: Subgraph | None = None
    starts: NDArray[np.object_] = np.empty(0, object)
    for one in listing.chosen:
        if one.source is not source:
            source = one.source
            starts = np.array([start(*edge) for edge in source.named_edges()], object)
        yield one, map(str.__add__, starts[one.edges].tolist(), map(str, one.supports().tolist()))


def write_json(listing: Listing, file: TextIO) -> None:
    def start(user: str, item: str, weight: int) -> str:
        return f'{{"user": {json.dumps(user)}, "item": {json.dumps(item)}, "weight": {weight}, "support": '

    header = json.dumps(listing.header())
    file.write('{"communities": [')
    for position, (one, edges) in enumerate(_edge_texts(listing, start)):
        opening = json.dumps(summary(one))[:-1]
        file.write(f'{"," if position else ""}\n{opening}, "edges": [{"}, ".join(edges)}}}]}}')
    file.write(f"],\n{header[1:]}\n")


def write_csv(listing: Listing, file: TextIO, show: Callable[[str], str] = str) -> None:
    def start(user: str, item: str, weight: int) -> str:
        return csv_row(show(user), show(item), weight) + ","

    file.write("community,center,user,item,weight,support\n")
    for one, edges in _edge_texts(listing, start):
        lead = csv_row(one.id, show(one.center)) + ","
        file.write(lead + f"\n{lead}".join(edges) + "\n")


def write_rings_csv(rings: Iterable[FoundRing], file: TextIO, show: Callable[[str], str] = str) -> None:
    file.write(",".join(RING_COLUMNS) + "\n")
    for ring in rings:
        scores = dict(zip(ring.graph.users, ring.scores, strict=True))
        for user, item, weight in ring.graph.named_edges():
            file.write(csv_row(ring.id, ring.bits, show(user), show(item), weight, scores[user]) + "\n")
