"""Applying one batch: the procedures in cypher/update, in order, and the care of the synopsis."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from itertools import chain

from .._model.events import Catalog, Checkpoint
from .._model.layout import CAP
from .._model.text import fold
from .connection import Row, Run
from .header import Header

# Tightening a leaf and the nodes above it costs as much as dozens of events, so only a few are done at a time.
_TIGHTEN_EVERY = 1000
_TIGHTEN_LEAVES = 4


class StaleError(Exception):
    """The graph is no longer at the version that the batch was worked out for."""


@dataclass
class Update:
    """All that a batch changes, but for the watches."""

    events: int
    clock: int | None
    deltas: dict[tuple[str, str], int] = field(default_factory=dict)
    items: Catalog = field(default_factory=dict)  # The new keywords and titles of those that change.
    slices: list[Row] = field(default_factory=list)
    expired_slices: list[int] = field(default_factory=list)
    checkpoints: list[Checkpoint] = field(default_factory=list)


def apply(run: Run, header: Header, update: Update, batch: str) -> None:
    """Take the graph from the header's version to the next."""
    if update.items:
        run("graph/lock", name=header.name, step=0)
        run("update/1_set_keywords", g=header.key, name=header.name, items=_item_rows(header, update.items))
    deltas = {edge: delta for edge, delta in update.deltas.items() if delta}
    written = run(
        "update/2_write_batch",
        g=header.key,
        name=header.name,
        version=header.version,
        values={"events": update.events, "clock": update.clock, "last_batch": batch},
        slices=update.slices,
        expired=update.expired_slices,
        checkpoints=[asdict(checkpoint) for checkpoint in update.checkpoints],
        users=[user for user, _ in deltas],
        items=[item for _, item in deltas],
        deltas=list(deltas.values()),
        rekeyed=list(update.items),
        cap=CAP,
        hub_limit=header.layout.hub_limit,
    )
    if not written:
        raise StaleError
    recount = list(chain.from_iterable(written["recount"]))
    raised = run("update/3_recount_pairs", edges=recount, cap=CAP)["raised"] if recount else []
    edges = list({*recount, *chain.from_iterable(written["settle"])})
    if edges or written["unused"]:
        settled = run(
            "update/4_settle",
            g=header.key,
            edges=edges,
            unused=written["unused"],
            raised=raised,
            growth=written["growth"],
            cap=CAP,
        )
        _remove_empty(run, header, settled["empty"])
        if header.events // _TIGHTEN_EVERY != update.events // _TIGHTEN_EVERY:
            _tighten(run, settled["slack"][:_TIGHTEN_LEAVES], upwards=True)
        _place(run, header, settled["homeless"])


def _item_rows(header: Header, items: Catalog) -> list[Row]:
    rows = []
    for item, info in items.items():
        words = list({fold(keyword) for keyword in info.keywords})
        rows.append(asdict(info) | {"id": item, "words": words, "bv": header.layout.bit_vector(words)})
    return rows


def _remove_empty(run: Run, header: Header, nodes: list[str]) -> None:
    if nodes:
        while nodes:
            nodes = run("synopsis/remove_empty", nodes=nodes)["parents"]
        while run("synopsis/lower_root", g=header.key):
            pass


def _place(run: Run, header: Header, users: list[str]) -> None:
    fanout = header.layout.fanout
    overfull = users and run("synopsis/place_users", g=header.key, users=users, fanout=fanout)["overfull"]
    while overfull:
        split = run("synopsis/split", g=header.key, nodes=overfull, fanout=fanout)
        _tighten(run, split["parts"], upwards=False)
        overfull = split["overfull"]


def _tighten(run: Run, nodes: Iterable[str], upwards: bool) -> None:
    while nodes:
        parents = run("synopsis/tighten", nodes=nodes)["parents"]
        nodes = parents if upwards else []


def checkpoints(run: Run, header: Header, heads: Iterable[str] | None = None) -> list[Checkpoint]:
    """The stored checkpoints with some heads, or all."""
    prefixes = [header.key] if heads is None else [f"{header.key}{head}:" for head in heads]
    return [Checkpoint(**row) for row in run("stream/checkpoints", prefixes=prefixes)["checkpoints"]]
