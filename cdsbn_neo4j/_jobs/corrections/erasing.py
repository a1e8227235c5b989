"""Forgetting users and items, wherever a graph has them."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from urllib.parse import unquote

import numpy as np

from ..._engine.ring_watcher import finding_of, found_rings_of
from ..._engine.watch import Finding, WatchState
from ..._model import erasure as erasures
from ..._model.change import Members
from ..._model.correction import Correction
from ..._model.erasure import Erasure
from ..._model.errors import BusyError
from ..._model.events import Checkpoint, ItemInfo
from ..._model.progress import log
from ..._model.query import Query
from ..._model.ring_query import RingQuery
from ..._model.text import counted, quoted
from ..._model.verdict import Verdict
from ..._rings.words import reason
from ..._search.answers import Packed
from ..._store import (
    changes,
    checkpoints,
    fetch,
    findings,
    journal,
    load,
    ownership,
    stats,
    tracks,
    update,
    verdicts,
    watches,
)
from ..._store.connection import Run
from ..._store.dump import Dump
from ..._store.header import Header, StoredGraph, read_header, set_fields
from ..._store.lease import lease
from ..._stream.receipts import ERASED, LASTING, Page, edge_digests
from .. import amendments, maintenance, split_batches
from ..correction_notes import CorrectionNotes, rows_unlisted
from .windows import take_out

_NOUNS = {"users": "user", "items": "item", "edges": "edge", "events": "event"}
_HOLDERS = {"groups": "stored group", "changes": "change", "verdicts": "verdict"}


class _RolledBack(Exception):
    """Ends the transaction of a dry run, and carries its counts."""


def erase(stored: StoredGraph, erasure: Erasure, block: bool, dry_run: bool) -> Correction:
    try:
        counts = stored.amend(lambda run, header: _erase(run, header, erasure, block, dry_run))
    except _RolledBack as dry:
        return _told(stored.name, dry.args[0], "Would erase", block)
    with suppress(BusyError), lease(stored.connection, stored.name, wait=0):
        load.sweep(stored.connection, stored.name)  # A load that was killed may have left the ids.
    if counts["damaged"]:
        _repair(stored)
    return _told(stored.name, counts, "Erased", block)


def keep_blocks(whole: Dump, run: Run, replaced: Header, header: Header) -> None:
    """As a graph is published in another's place: who was blocked stays so, and is taken out of the new one."""
    old, notes = CorrectionNotes.read(run, replaced), CorrectionNotes.read(run, header)
    if old.blocked or old.inherited:
        notes.inherit(old)
        notes.write(run, header)
        told: list[Members | Verdict] = [
            change.community for one in whole.named for change in one.changes if change.community
        ]
        told += whole.verdicts
        users = [*whole.graph.users, *(user for one in told for user in one.users)]
        items = [
            *whole.graph.items,
            *whole.catalog,
            *(item for one in told for item in one.items),
        ]
        erasure = Erasure(
            frozenset(old.blocked_among(b"user", users)), frozenset(old.blocked_among(b"item", items))
        )
        if erasure.users or erasure.items:
            _erase(run, header, erasure, block=False, dry_run=False)


def _erase(run: Run, header: Header, erasure: Erasure, block: bool, dry_run: bool) -> Counter[str]:
    counts = Counter[str]()
    user_nodes, item_nodes = fetch.nodes(run, header, erasure.users, erasure.items)
    counts.update(users=len(user_nodes), items=len(item_nodes))
    journal.clear(run, header)
    stored_checkpoints = checkpoints.read(run, header)
    _from_checkpoints(run, header, stored_checkpoints, erasure, block)
    _from_verdicts(run, header, erasure, counts)
    for one in watches.listed(run, header):
        _from_watch(run, header, one.state, erasure, counts)
    set_fields(run, header, **{fact: erasure.prose(header.runs.get(fact)) for fact in ("error", "stalled")})
    header = _from_graph(run, header, erasure, user_nodes, Page.all_in(stored_checkpoints), counts)
    if dry_run:
        raise _RolledBack(counts)
    counts["touched"] = ownership.forget_ids(run, user_nodes + item_nodes)
    if len(user_nodes + item_nodes) < len(erasure.users) + len(erasure.items):
        counts["damaged"] = _recount_edges(run, header)
    amendments.refresh(run, header)
    return counts


def _from_graph(
    run: Run, header: Header, erasure: Erasure, user_nodes: list[str], pages: list[Page], counts: Counter[str]
) -> Header:
    outcome = take_out(run, header, lambda event: event[1] in erasure.users or event[2] in erasure.items)
    of_items, catalog = fetch.items(run, header, erasure.items, with_edges=True)
    edges = [*fetch.edges_of(run, user_nodes).graph.named_edges(), *of_items.named_edges()]
    outcome.deltas = {(user, item): -weight for user, item, weight in edges}
    outcome.items = dict.fromkeys(catalog, ItemInfo())
    gone = edge_digests([user for user, _ in outcome.deltas], [item for _, item in outcome.deltas])
    # The events stay known, so that no export brings them back, but there is nothing to take back.
    for page in pages:
        if (erased := np.isin(page.entries["edge"], gone) & (page.entries["place"] >= LASTING)).any():
            page.entries["place"][erased] = ERASED
            checkpoints.write(run, header, [page.checkpoint()])
    counts.update(edges=len(outcome.deltas), events=outcome.counts.expired)
    return update.apply(run, header, outcome, header.last_batch)


def _from_checkpoints(
    run: Run, header: Header, stored: list[Checkpoint], erasure: Erasure, block: bool
) -> None:
    notes = CorrectionNotes.read(run, header)
    checkpoints.write(run, header, (new for old in stored if (new := _without_ids(old, erasure)) != old))
    if rest := split_batches.unfinished(stored):
        checkpoints.write(run, header, [split_batches.without(erasure, rest[0])])
    hashes, applied = notes.hashes(erasure.users, erasure.items), rows_unlisted(stored)
    notes.erased = [(ids, rows) for ids, rows in notes.erased if not applied.keys().isdisjoint(rows)]
    if block:
        notes.blocked = sorted({*notes.blocked, *hashes})
    elif lasting := notes.lasting if header.window else applied:
        notes.erased.append((hashes, lasting))
    notes.erasures += 1
    notes.write(run, header)


def _without_ids(checkpoint: Checkpoint, erasure: Erasure) -> Checkpoint:
    path = unquote(checkpoint.path or "").replace("_", " "), checkpoint.path
    is_named = any(erasure.prose(form) != form for form in path)
    return replace(checkpoint, path=None if is_named else checkpoint.path)


def _from_verdicts(run: Run, header: Header, erasure: Erasure, counts: Counter[str]) -> None:
    old = verdicts.read(run, header.key)
    new = list(map(erasure.verdict, old))
    counts["verdicts"] = sum(one not in old for one in new)
    verdicts.write(run, header.key, new)


def _from_watch(
    run: Run, header: Header, state: watches.State, erasure: Erasure, counts: Counter[str]
) -> None:
    name, before = state.name, findings.read(run, header, state.name)
    after = [_finding_without(erasure, one, state.query) for one in before]
    untouched = [old for old, new in zip(before, after, strict=True) if new is old]
    findings.replace(run, header, name, before, untouched)
    findings.replace(run, header, name, untouched, list(filter(None, after)))
    counts["groups"] += len(before) - len(untouched)
    query, memory = _query_without(erasure, state.query), state.memory.without(erasure)
    if not isinstance(state, WatchState):
        watches.put(run, header, state._replace(query=query, memory=memory))
        return
    watches.put(run, header, replace(state, query=query, memory=memory))
    kept = changes.read(run, header, name, state.first - 1, state.seq)
    rewritten = [new for old in kept if (new := erasure.change(old)) != old]
    changes.rewrite(run, header, name, rewritten)
    counts["changes"] += len(rewritten)
    noted = [one for one in tracks.read(run, header, name) if erasure.likeness(one.verdict) != one.verdict]
    tracks.put(run, header, name, [one._replace(verdict=erasure.likeness(one.verdict)) for one in noted])


def _query_without(erasure: Erasure, query: Query | RingQuery) -> Query | RingQuery:
    if isinstance(query, Query):
        return replace(query, center=erasures.ERASED) if query.center in erasure.users else query
    return replace(
        query,
        ignore_users=tuple(erasure.other_users(query.ignore_users)),
        ignore_items=tuple(erasure.other_items(query.ignore_items)),
        known=tuple(pair for pair in query.known if pair[0] not in erasure.users),
    )


def _finding_without(erasure: Erasure, finding: Finding, query: Query | RingQuery) -> Finding | None:
    """The same object if it has none of those ids, and None if nothing is left of it."""
    if finding.ring and isinstance(query, RingQuery):
        [ring] = found_rings_of([finding])
        if not (new := ring.without(erasure)):
            return None
        is_same = (len(new.graph), new.evidence()) == (len(ring.graph), ring.evidence())
        return (
            finding
            if is_same
            else finding_of(new, finding.ring.rank, reason(new, query.within), finding.track)
        )
    old = finding.packed
    graph = old.graph.without(erasure.users, erasure.items)
    if len(graph) in (0, old.size):
        return finding if len(graph) else None
    center = old.center if old.center in graph.users else graph.users[0]
    return finding._replace(packed=Packed.whole(graph, old.id, center, old.butterflies))


def _recount_edges(run: Run, header: Header) -> bool:
    """Whether the count was wrong, as it is after a node was deleted by hand."""
    edges = stats.read(run, header).edges
    if is_wrong := edges != read_header(run, header.name).edges:
        set_fields(run, header, edges=edges)
    return is_wrong


def _repair(stored: StoredGraph) -> None:
    try:
        maintenance.verify(stored, repair=True, wait=0)
    except BusyError:
        log.warning("Some nodes were deleted by hand. When no job is running, run `cdsbn verify --repair`.")


def _told(graph: str, counts: Counter[str], verb: str, block: bool) -> Correction:
    removed, holders = (
        ", ".join(counted(counts[key], noun) for key, noun in nouns.items() if counts[key])
        for nouns in (_NOUNS, _HOLDERS)
    )
    message = f"{verb} {removed or 'no user or item'} from graph {quoted(graph)}"
    message += f", and the ids from {holders}." if holders else "."
    if counts["touched"]:
        message += f" {counted(counts['touched'], 'node')} with data of yours stayed, without the id."
    if block and verb == "Erased":
        message += " Their later events are left out."
    return Correction(graph, message, **{key: counts[key] for key in _NOUNS | _HOLDERS})
