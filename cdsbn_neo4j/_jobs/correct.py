"""Correcting what a graph holds. Each is one transaction under the graph's lock, so a running job catches up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from urllib.parse import unquote

import numpy as np

from .._base import changes, option
from .._base.changes import Erasure, Members, Verdict
from .._base.errors import BusyError, InputError
from .._base.events import Checkpoint, ItemInfo
from .._base.progress import log
from .._base.query import Query, RingQuery
from .._base.summaries import Correction
from .._base.text import counted, quoted
from .._base.times import Span, iso, to_datetime
from .._communities.answers import Packed
from .._engine.records import UNTAGGED, Finding, Outcome, Slice, Sourced, WatchState
from .._engine.ring_watcher import finding_of, found_rings_of
from .._engine.window import horizon
from .._input.options import ReadOptions
from .._input.stream.applied import applied_files
from .._input.stream.receipts import (
    ERASED,
    LASTING,
    TAKEN_BACK,
    UNNUMBERED,
    Entries,
    Page,
    edge_digest,
    edge_digests,
    head_of_pages,
    joined,
)
from .._rings.words import reason
from .._store import fetch, load, ownership, past, update, watches
from .._store.connection import Run
from .._store.header import Header, StoredGraph, read_header, set_fields
from .._store.load import Dump
from .._store.ownership import lease
from .._store.state import read_stats
from . import amend, checkpoints
from .checkpoints import CorrectionNotes, rows_unlisted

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
    update.clear_journal(run, header)
    stored_checkpoints = past.read_checkpoints(run, header)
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
    amend.refresh(run, header)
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
            past.write_checkpoints(run, header, [page.checkpoint()])
    counts.update(edges=len(outcome.deltas), events=outcome.counts.expired)
    return update.apply(run, header, outcome, header.last_batch)


def _from_checkpoints(
    run: Run, header: Header, stored: list[Checkpoint], erasure: Erasure, block: bool
) -> None:
    notes = CorrectionNotes.read(run, header)
    past.write_checkpoints(run, header, (new for old in stored if (new := _without_ids(old, erasure)) != old))
    if rest := checkpoints.unfinished_batch(stored):
        past.write_checkpoints(run, header, [checkpoints.batch_without(erasure, rest[0])])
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
    old = watches.read_verdicts(run, header.key)
    new = list(map(erasure.verdict, old))
    counts["verdicts"] = sum(one not in old for one in new)
    watches.write_verdicts(run, header.key, new)


def _from_watch(
    run: Run, header: Header, state: watches.State, erasure: Erasure, counts: Counter[str]
) -> None:
    name, before = state.name, watches.read_findings(run, header, state.name)
    after = [_finding_without(erasure, one, state.query) for one in before]
    untouched = [old for old, new in zip(before, after, strict=True) if new is old]
    watches.replace_findings(run, header, name, before, untouched)
    watches.replace_findings(run, header, name, untouched, list(filter(None, after)))
    counts["groups"] += len(before) - len(untouched)
    query, memory = _query_without(erasure, state.query), state.memory.without(erasure)
    if not isinstance(state, WatchState):
        watches.put(run, header, state._replace(query=query, memory=memory))
        return
    watches.put(run, header, replace(state, query=query, memory=memory))
    kept = watches.read_changes(run, header, name, 0, state.seq)
    rewritten = [new for old in kept if (new := erasure.change(old)) != old]
    watches.rewrite_changes(run, header, name, rewritten)
    counts["changes"] += len(rewritten)
    noted = [
        one for one in watches.read_tracks(run, header, name) if erasure.likeness(one.verdict) != one.verdict
    ]
    watches.put_tracks(
        run, header, name, [one._replace(verdict=erasure.likeness(one.verdict)) for one in noted]
    )


def _query_without(erasure: Erasure, query: Query | RingQuery) -> Query | RingQuery:
    if isinstance(query, Query):
        return replace(query, center=changes.ERASED) if query.center in erasure.users else query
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
    edges = read_stats(run, header).edges
    if is_wrong := edges != read_header(run, header.name).edges:
        set_fields(run, header, edges=edges)
    return is_wrong


def _repair(stored: StoredGraph) -> None:
    try:
        amend.verify(stored, repair=True, wait=0)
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


# Taking back the events that some files have added.


def retract(stored: StoredGraph, paths: Sequence[object], given: ReadOptions) -> Correction:
    def change(run: Run, header: Header) -> Correction:
        options, lookup = amend.with_remembered(header, given), partial(past.read_checkpoints, run, header)
        files = {one.tag: one for path in paths for one in applied_files(path, options, lookup)}
        if checkpoints.unfinished_batch(lookup([checkpoints.SPLIT_BATCH])):
            raise BusyError(
                f"A job has yet to finish a batch of graph {quoted(header.name)}. Let it, or run `ingest` once. "
                "Then run this again."
            )
        for file in files.values():
            checkpoints.list_for_retraction(run, header, file)
        pages = Page.all_in(lookup(list(map(head_of_pages, files))))
        events = take_back(run, header, [(page, range(len(page.entries))) for page in pages], files.keys())
        nothing = "" if events else " They have expired, or were taken back before."
        return Correction(
            header.name,
            f"Took back {counted(events, 'event')} from graph {quoted(header.name)}.{nothing}",
            events,
        )

    return stored.amend(change)


def take_back(
    run: Run, header: Header, chosen: Sequence[tuple[Page, Sequence[int]]], whole: Collection[int] = ()
) -> int:
    """Of the events at some indexes of pages, and all in the window that have one of the `whole` tags. Counts them."""
    lasting, in_window = [], Counter[tuple[int, int, int, int]]()
    timed = bool(header.window and header.window.timed)
    for page, indexes in chosen:
        at = np.array(indexes, np.int64)
        entries = page.entries[at := at[page.entries["place"][at] >= LASTING]]
        lasting.append(entries[entries["place"] == LASTING])
        for edge, _, time, weight, place in entries[entries["place"] > LASTING].tolist():
            in_window[page.name.tag, time if timed else place, edge, weight] += 1
        page.entries["place"][at] = TAKEN_BACK
    past.write_checkpoints(run, header, (page.checkpoint() for page, _ in chosen))
    tags = {tag for tag, *_ in in_window}

    def goes(event: Sourced) -> bool:
        """Format 1 did not say which file an event came from, and no release before 0.3.0 listed its number."""
        key, user, item, weight, source = event
        for tag in tags if source == UNTAGGED else tags & {source}:
            for same in ((tag, known, edge_digest(user, item), weight) for known in (key, UNNUMBERED)):
                if in_window[same] > 0:
                    in_window[same] -= 1
                    return True
        return source in whole

    outcome = (
        take_out(run, header, goes) if tags or whole else Outcome(header.events, header.clock, Counter())
    )
    events = outcome.counts.expired
    for user, item, weight, count in _on_edges(run, header, joined(lasting)):
        outcome.deltas[user, item] -= weight
        events += count
    amend.refresh(run, update.apply(run, header, outcome, header.last_batch))
    return events


def _on_edges(run: Run, header: Header, entries: Entries) -> Iterator[tuple[str, str, int, int]]:
    """Each edge that some events lie on, with their weight and their number. Only the graph knows its ids."""
    if not len(entries):
        return
    weights, counts = Counter[int](), Counter(entries["edge"].tolist())
    for edge, weight in entries[["edge", "weight"]].tolist():
        weights[edge] += weight
    graph = fetch.every_edge(run, header, described="none").graph
    digests = edge_digests(graph.users, graph.items, graph.user, graph.item)
    for at in np.flatnonzero(np.isin(digests, entries["edge"])).tolist():
        edge = int(digests[at])
        yield graph.users[graph.user[at]], graph.items[graph.item[at]], weights[edge], counts[edge]


# Taking events out of a graph's window, and changing its length.


def take_out(run: Run, header: Header, goes: Callable[[Sourced], bool]) -> Outcome:
    """In one pass over the window, latest events first. The caller applies the outcome.

    Its deltas and `counts.expired` are those of the events that go and had not expired. Any that had expired
    go as well, unasked, since they still name their users.
    """
    expired = horizon(header.window, header.events, header.clock)
    deltas, rewritten = Counter[tuple[str, str]](), []
    outcome = Outcome(header.events, header.clock, deltas)
    for old in reversed(list(past.every_slice(run, header))):
        staying = []
        for event in reversed(list(old.sourced())):
            if event[0] > expired and goes(event):
                deltas[event[1:3]] -= event[3]
                outcome.counts.expired += 1
            elif event[0] > expired:
                staying.append(event)
        if not staying:
            outcome.expired_slices.append(old.number)
        elif len(staying) < len(old.keys):
            rewritten.append(Slice.of(old.number, staying[::-1]))
    update.rewrite_slices(run, header, rewritten)
    return outcome


def set_window(stored: StoredGraph, window: Span, force: bool) -> Correction:
    def change(run: Run, header: Header) -> Correction:
        if header.window and header.window.timed != window.timed:
            kind = "a duration" if header.window.timed else "a number of events"
            raise InputError(
                f"The window of graph {quoted(header.name)} is {kind}, and keeps only that of its events. "
                f"Give {kind} again, or load a new graph."
            )
        notes, limit = CorrectionNotes.read(run, header), horizon(window, header.events, header.clock)
        if header.window:
            expired = horizon(header.window, header.events, header.clock)
        else:
            notes.lasting = rows_unlisted(past.read_checkpoints(run, header))
            expired = horizon(Span(0, window.timed), header.events, header.clock)
        if header.events and (window.timed or expired > 0):
            notes.gone = max(expired, expired if notes.gone is None else notes.gone)
        notes.write(run, header)
        outcome = take_out(run, header, lambda event: event[0] <= limit)
        if outcome.counts.expired and not force:
            raise InputError(
                f"With a window of {window}, {counted(outcome.counts.expired, 'event')} of graph {quoted(header.name)} "
                f"would expire for good. Nothing was changed. If you mean that, pass {option.FORCE}."
            )
        set_fields(run, header, window=str(window))
        amend.refresh(run, update.apply(run, replace(header, window=window), outcome, header.last_batch))
        return _told_of_window(
            header, window, outcome.counts.expired, notes.gone if notes.gone and notes.gone > limit else None
        )

    return stored.amend(change)


def _told_of_window(before: Header, window: Span, expired: int, gone: int | None) -> Correction:
    sentences = [f"The window of graph {quoted(before.name)} is now {window}."]
    complete_from: str | int | None = None
    if expired:
        sentences.append(f"{counted(expired, 'event')} expired.")
    if before.events and not before.window:
        sentences.append("The events so far stay in its base, and never expire.")
    elif gone is not None and window.timed:
        complete_from = iso(to_datetime(gone + window.size))
        sentences.append(
            f"It holds the events after {iso(to_datetime(gone))}, "
            f"and is complete once the clock reaches {complete_from}."
        )
    elif gone is not None:
        complete_from = gone + window.size
        sentences.append(f"It is complete after {counted(complete_from - before.events, 'more event')}.")
    return Correction(before.name, " ".join(sentences), expired, complete_from=complete_from)
