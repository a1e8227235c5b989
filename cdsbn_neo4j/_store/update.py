"""Applying one batch: the procedures in cypher/update, in order, and the care of the synopsis."""

from __future__ import annotations

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from .._base.events import CAP, Catalog, Checkpoint, ItemInfo
from .._base.text import fold
from .._engine.records import Outcome, Slice
from . import ownership, paging, past, watches
from .browser import caption
from .connection import Row, Run
from .header import Header, set_fields

# Tightening a leaf and the nodes above it costs as much as dozens of events, so only a few are done at a time.
_TIGHTEN_EVERY = 1000
_TIGHTEN_LEAVES = 4


class StaleError(Exception):
    """The graph is no longer at the version that the batch was worked out for."""


def apply(
    run: Run,
    header: Header,
    outcome: Outcome,
    batch: str,
    checkpoints: Iterable[Checkpoint] = (),
    bad_rows: int = 0,
    left_out: int = 0,
) -> Header:
    """Take the graph from the header's version to the next, and give the next header."""
    graph = {"g": header.key, "name": header.name, "plain": header.plain_labels}
    unused: list[str] = []
    if outcome.items:
        run("graph/lock", name=header.name, step=0)
        unused += run("update/1_set_keywords", items=_item_rows(header, outcome.items), **graph)["unused"]
    if not header.events_describe and any(info.from_events for info in outcome.items.values()):
        set_fields(run, header := replace(header, events_describe=True), events_describe=True)
    deltas = _by_item(outcome)
    written = run(
        "update/2_write_batch",
        **graph,
        version=header.version,
        values={"events": outcome.events, "clock": outcome.clock, "latest_batch": batch},
        slices=list(map(_slice_row, outcome.slices)),
        expired=outcome.expired_slices,
        checkpoints=[asdict(checkpoint) for checkpoint in checkpoints],
        items=[
            (item, caption(item), list(own), list(own.values()), item in outcome.items)
            for item, own in deltas.items()
        ],
        totals={"late": outcome.counts.late, "bad_rows": bad_rows, "left_out": left_out},
        hits=list((+outcome.hits).items()),
        cap=CAP,
        hub_limit=header.layout.hub_limit,
    )
    if not written:
        raise StaleError
    unused += written["spent"]
    recount = written["recount"]
    raised = run("update/3_recount_pairs", edges=recount, cap=CAP)["raised"] if recount else []
    edges, users = recount + written["settle"], raised + written["leaving"]
    if edges or users or written["unused"]:
        few = header.layout.fanout // 4
        settled = run(
            "update/4_settle",
            edges=edges,
            users=users,
            unused=written["unused"],
            rekeyed=list(outcome.items),
            cap=CAP,
            few=few,
        )
        unused += settled["unused"]
        moving = _dissolve(run, header, settled["thin"])
        if header.events // _TIGHTEN_EVERY != outcome.events // _TIGHTEN_EVERY:
            _tighten(run, settled["slack"][:_TIGHTEN_LEAVES], upwards=True)
        _place(run, header, settled["homeless"] + moving)
    ownership.release(run, unused, header.owns_plain_labels)
    header = replace(header, traits=past.write_traits(run, header, outcome.traits))
    if batch != header.last_batch:  # It is a job's.
        items = [(*about, list(deltas[about[0]]), weights) for *about, weights in written["results"]]
        catalog = {item: (info.keywords, info.title) for item, info in outcome.items.items()}
        slices = [one.number for one in outcome.slices]
        write_journal(run, header, Commit(header.version + 1, items, catalog, outcome.traits, slices))
    for watch in outcome.watches:
        watches.apply(run, header, watch)
    header = replace(
        header, version=header.version + 1, events=outcome.events, clock=outcome.clock, last_batch=batch
    )
    if written["described"]:  # A correction has taken their last edges, which the engine does not see.
        forgotten = dict.fromkeys(written["described"], ItemInfo())
        return apply(run, header, Outcome(header.events, header.clock, items=forgotten), batch)
    return header


def rewrite_slices(run: Run, header: Header, slices: Sequence[Slice]) -> None:
    for some in paging.slices(slices, 100):
        run("correct/slices", g=header.key, slices=list(map(_slice_row, some)))


def _by_item(outcome: Outcome) -> dict[str, dict[str, int]]:
    """The net changes by user, for each item whose edges or keywords change."""
    deltas: dict[str, dict[str, int]] = defaultdict(dict, {item: {} for item in outcome.items})
    for (user, item), delta in outcome.deltas.items():
        if delta:
            deltas[item][user] = delta
    return deltas


def _slice_row(events: Slice) -> Row:
    return events._asdict() | {"low": events.keys[0], "high": events.keys[-1]}


def _item_rows(header: Header, items: Catalog) -> list[Row]:
    rows = []
    for item, info in items.items():
        words = list({fold(keyword) for keyword in info.keywords})
        derived = {
            "caption": caption(info.title or item),
            "words": words,
            "bv": header.layout.bit_vector(words),
        }
        rows.append(asdict(info) | derived | {"id": item})
    return rows


def _dissolve(run: Run, header: Header, leaves: list[str]) -> list[str]:
    """Remove some leaves, and the nodes that this leaves with no child. Gives the users who were in them."""
    if not leaves:
        return []
    users: list[str] = run("synopsis/empty_leaves", leaves=leaves)["users"]
    nodes = leaves
    while nodes:
        found = run("synopsis/find_empty", nodes=nodes)
        ownership.release(run, found["empty"])
        nodes = found["parents"]
    while lowered := run("synopsis/lower_root", g=header.key):
        ownership.release(run, lowered["replaced"])
    return users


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


# What a job's latest commits did, so that a reader can bring what it has read up to date.
#
# An entry has new values, and no differences. So it does no harm to redo a commit that a read has seen in part.
# Any other change to a graph leaves a gap in the versions, and the reader starts again.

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


def write_journal(run: Run, header: Header, commit: Commit) -> None:
    if sum(len(item[-1]) for item in commit.items) <= MOST_EDGES:
        entry = zlib.compress(json.dumps(commit, separators=(",", ":")).encode(), 1)
        run("journal/write", g=header.key, slot=commit.version % KEPT, version=commit.version, entry=entry)


def commits_between(run: Run, before: Header, after: Header) -> list[Commit] | None:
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


def clear_journal(run: Run, header: Header) -> None:
    ownership.release(run, run("journal/read", g=header.key, after=-1, until=header.version)["nodes"])
