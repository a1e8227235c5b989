"""The nodes of watches and of saved queries, which share one label and one set of names."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar, cast

from .._engine.ring_tracks import RingMemory
from .._engine.watch import Finding, SavedState, Track, WatchOutcome, WatchState, holds_rings
from .._model import option
from .._model.change import Change
from .._model.errors import ChangesGoneError, InputError, NotFoundError
from .._model.progress import log
from .._model.query import Query, query_from_dict, query_to_dict
from .._model.ring_query import RingQuery
from .._model.span import parse_span
from .._model.text import quoted
from . import changes, destinations, findings, ownership, tracks
from .connection import Row, Run
from .destinations import Destination
from .header import Header

State = WatchState | SavedState
S = TypeVar("S", bound=State)
# The fields that are stored as they are.
_PLAIN = ("name", "keep", "force", "seq", "first", "tracks", "overloaded")


@dataclass(frozen=True)
class Listed(Generic[S]):
    state: S
    findings: int  # How many it holds.
    node: str  # Its element id.


class Contents(NamedTuple):
    """All of a watch or a saved query."""

    state: State
    findings: list[Finding]
    changes: list[Change]
    destinations: list[Destination]
    tracks: list[Track]


def to_node(state: State) -> Row:
    """A saved query has the properties of a watch that has not begun."""
    watch = state if isinstance(state, WatchState) else WatchState(*state)
    query, rings = state.query, {}
    if isinstance(query, RingQuery):
        rings = {"rings": json.dumps({"query": query.to_dict()} | state.memory.to_dict())}
        query = Query(query.keywords)
    return {name: getattr(watch, name) for name in _PLAIN} | {
        "query": json.dumps(query_to_dict(query)),
        "step": watch.step and str(watch.step),
        "lists": json.dumps(watch.lists) if watch.lists else None,
        "saved": isinstance(state, SavedState),
        **rings,
    }


def from_node(node: Row) -> State:
    about = json.loads(node.get("rings") or "{}")
    query = RingQuery.from_dict(about["query"]) if about else query_from_dict(json.loads(node["query"]))
    memory = RingMemory.from_dict(about) if about else RingMemory()
    if node["saved"]:
        return SavedState(node["name"], query, memory)
    return WatchState(
        query=query,
        memory=memory,
        step=parse_span("step", node["step"]) if node.get("step") else None,
        lists=json.loads(node.get("lists") or "{}"),
        **{name: node[name] for name in _PLAIN if name in node},
    )


def listed(run: Run, header: Header, name: str | None = None) -> list[Listed[State]]:
    """All by name, or the one that has a name."""
    nodes = run("watch/list", g=header.key, name=name)["watches"]
    return [Listed(from_node(node), node["communities"], node["node"]) for node in nodes]


def states(run: Run, header: Header) -> list[WatchState]:
    """Those of the watches alone."""
    return [one.state for one in listed(run, header) if isinstance(one.state, WatchState)]


def get(run: Run, header: Header, name: str, kind: type[S] | None = None) -> Listed[S]:
    for one in listed(run, header, name):
        if kind is None or isinstance(one.state, kind):
            return cast(Listed[S], one)
    what = "watch or saved query" if kind is None else "saved query" if kind is SavedState else "watch"
    command = "saved" if kind is SavedState else "watch"
    adding = ", or add it with `cdsbn watch add` (in Python, give keywords, or None for every item)"
    raise NotFoundError(
        f"Graph {quoted(header.name)} has no {what} named {quoted(name)}. "
        f"See `cdsbn {command} list`{adding if kind is WatchState else ''}."
    )


def changes_after(
    run: Run, header: Header, name: str, since: int | None, most: int | None = None
) -> list[Change]:
    """With None for `since`, they start at the oldest that is kept."""
    state = get(run, header, name, WatchState).state
    since = state.first - 1 if since is None else since
    if since < state.first - 1:
        raise ChangesGoneError(
            f"Changes {since + 1} to {state.first - 1} of watch {quoted(name)} are gone: it keeps its latest "
            f"{state.keep:,}. Go on with {option.SINCE(state.first - 1)}, or keep more with `watch add --keep`."
        )
    if since > state.seq:
        raise InputError(
            f"Watch {quoted(name)} has no change {since}: its latest is {state.seq}. "
            f"If it was added anew, start again with {option.SINCE(0)}."
        )
    return list(
        changes.read(run, header, name, since, state.seq if most is None else min(state.seq, since + most))
    )


def contents(run: Run, header: Header, state: State) -> Contents:
    logged = (
        changes.read(run, header, state.name, state.first - 1, state.seq)
        if isinstance(state, WatchState)
        else []
    )
    return Contents(
        state,
        findings.read(run, header, state.name),
        list(logged),
        destinations.read(run, header.name, state.name),
        tracks.read(run, header, state.name),
    )


def put(run: Run, header: Header, state: State, new_changes: Sequence[Change] = ()) -> None:
    """Create or update it. A watch forgets the changes that it no longer keeps."""
    run("watch/put", g=header.key, watch=to_node(state))
    if isinstance(state, WatchState):
        changes.append(run, header, state.name, new_changes, state.first)


def create(run: Run, header: Header, new: Contents) -> None:
    put(run, header, new.state, new.changes)
    tracks.put(run, header, new.state.name, new.tracks)
    findings.replace(run, header, new.state.name, [], new.findings)
    for destination in new.destinations:
        destinations.restore(run, header, new.state.name, destination)


def apply(run: Run, header: Header, outcome: WatchOutcome) -> None:
    name = outcome.state.name
    tracks.put(run, header, name, outcome.tracks)
    findings.replace(run, header, name, outcome.before, outcome.after)
    kept = outcome.changes
    if outcome.changes or holds_rings(outcome.state):
        state = trimmed(run, header, outcome.state)
        put(run, header, state, kept := [one for one in outcome.changes if one.seq >= state.first])
    ended = {one.track for one in outcome.tracks if one.vanished_event is not None}
    tracks.forget(run, header, name, ended - {one.track for one in kept if one.kind == "vanished"})


def trimmed(run: Run, header: Header, state: WatchState) -> WatchState:
    """It keeps the changes that a destination has yet to get. A job's `state.first` may be out of date."""
    if state.trimmed().first == state.first:
        return state
    needed = min((one.needed for one in destinations.read(run, header.name, state.name)), default=None)
    if needed is None:
        return state.trimmed()
    stored = get(run, header, state.name, WatchState).state.first
    state = replace(state, first=stored).trimmed(needed)
    if state.first > max(needed, stored):
        log.warning(
            "Watch %s has dropped changes up to %d that a destination never got. "
            "Mend that destination, or remove it with `cdsbn notify --remove`.",
            *(quoted(state.name), state.first - 1),
        )
    return state


def delete(run: Run, header: Header, state: State) -> None:
    findings.delete(run, header, state.name)
    if isinstance(state, WatchState):
        changes.append(run, header, state.name, [], state.seq + 1)
    found = run("watch/find", g=header.key, name=state.name, tracks=tracks.key(header, state.name))
    ownership.release(run, found["nodes"])
