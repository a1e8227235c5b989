"""Keeping a person's verdicts in a graph. Its ring watches follow in the same transaction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from .._engine.ring_watcher import found_rings_of
from .._engine.watch import WatchState, holds_rings
from .._model import option
from .._model.errors import InputError
from .._model.events import keywords_in
from .._model.text import quoted
from .._model.verdict import Verdict, to_undo, verdict_on, with_later
from .._rings.found_ring import FoundRing
from .._store import changes, fetch, findings, tracks, verdicts, watches
from .._store.connection import Run
from .._store.header import Header, StoredGraph
from . import amendments


def on_stored_ring(run: Run, header: Header, id: str, watch: str | None, **about: Any) -> Verdict | None:
    """A verdict on a track, or on a ring that a watch has reported or that was saved. None if there is none."""
    named = watches.listed(run, header) if watch is None else [watches.get(run, header, watch)]
    states = [one.state for one in named if holds_rings(one.state)]
    if watch is not None and not states:
        raise InputError(f"{quoted(watch)} holds communities, and only rings take a verdict.")
    found = [one for state in states for one in _on_ring_of(run, header, state, id, about)]
    if len(holders := [one.watch for one in found if one.watch]) > 1:
        raise InputError(
            f"The watches {' and '.join(map(quoted, holders))} each have a track {quoted(id)}. "
            f"Choose one with {option.WATCH}."
        )
    return next(iter(found), None)


def _on_ring_of(
    run: Run, header: Header, state: watches.State, id: str, about: dict[str, Any]
) -> Iterator[Verdict]:
    """A track is taken as it is now or, if it is gone, at its strongest. Its users are all that it has had."""
    held = [one for one in findings.read(run, header, state.name) if id in (one.track, one.packed.id)]
    log = (
        changes.read(run, header, state.name, state.first - 1, state.seq, id)
        if isinstance(state, WatchState)
        else ()
    )
    reported = sorted((one.community for one in log if one.community), key=lambda one: -(one.bits or 0))
    forms = [*map(FoundRing.behaviour, found_rings_of(held)), *(one.to_dict() for one in reported)]
    if forms:
        ring = forms[0] | {"users": sorted({user for form in forms for user in form["users"]})}
        catalog = fetch.items(run, header, [*ring["items"], *ring.get("other_items", ())]).catalog
        for track in tracks.read(run, header, state.name):
            if track.track == id:
                about = about | {"watch": state.name, "appeared_event": track.appeared_event}
        yield verdict_on(ring, keywords_in(catalog), on=id, **about)


def keep(stored: StoredGraph, new: Sequence[Verdict]) -> None:
    stored.amend(lambda run, header: _replace(run, header, with_later(verdicts.read(run, header.key), new)))


def undo(stored: StoredGraph, ids: Sequence[str], watch: str | None) -> list[Verdict]:
    before = stored.read(lambda run, header: verdicts.read(run, header.key))
    undone = [to_undo(before, id, watch) for id in ids]

    def change(run: Run, header: Header) -> None:
        _replace(run, header, [one for one in verdicts.read(run, header.key) if one not in undone])

    stored.amend(change)
    return undone


def _replace(run: Run, header: Header, given: Sequence[Verdict]) -> None:
    verdicts.write(run, header.key, given)
    follow_verdicts(run, header)


def follow_verdicts(run: Run, header: Header) -> None:
    """Make the watches look again. A track that they no longer hold shows a verdict only while that stands."""
    given = verdicts.read(run, header.key)
    standing = {(one.kind, one.on, one.note) for one in given}
    names = [state.name for state in watches.states(run, header) if holds_rings(state)]
    if names:
        amendments.refresh(run, header, names)
    for name in names:
        own = {(one.on, one.appeared_event): one._like(1.0) for one in given if one.watch == name}
        held, changed = {one.track for one in findings.read(run, header, name)}, []
        for track in tracks.read(run, header, name):
            old = track.verdict
            inherited = old if old and (old.kind, old.on, old.note) in standing else None
            if (
                new := own.get((track.track, track.appeared_event), inherited)
            ) != old and track.track not in held:
                changed.append(track._replace(verdict=new))
        tracks.put(run, header, name, changed, judging=True)
