"""The nodes of watches and of saved queries, which share one label and one set of names."""

from __future__ import annotations

import json
import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

from .._base import option
from .._base.changes import Change, Kind, Likeness, Members, Verdict, with_later
from .._base.errors import ChangesGoneError, InputError, NotFoundError
from .._base.progress import log
from .._base.query import Query, RingQuery, query_from_dict, query_to_dict
from .._base.text import quoted
from .._base.times import iso, parse_span, to_datetime
from .._communities.answers import Packed
from .._communities.graph import Subgraph, ints
from .._communities.kernels import Ints
from .._engine.history import in_order, latest_reports, shortened, still_open
from .._engine.records import Finding, RingNotes, SavedState, Track, WatchOutcome, WatchState, holds_rings
from .._engine.ring_tracks import RingMemory
from . import destinations, ownership, paging
from .connection import Row, Run
from .destinations import Destination
from .header import Header

State = WatchState | SavedState
S = TypeVar("S", bound=State)
# The fields that are stored as they are.
_PLAIN = ("name", "force", "seq", "first", "tracks", "overloaded")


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
        "keep": plain_keep(watch),
        "lists": json.dumps(watch.lists) if watch.lists else None,
        "saved": isinstance(state, SavedState),
        **rings,
    }


def plain_keep(state: WatchState) -> int | str:
    return str(state.keep) if state.keep.timed else state.keep.size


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
        keep=parse_span("keep", node["keep"]),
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
    check_kept(state, since)
    return list(
        read_changes(run, header, name, since, state.seq if most is None else min(state.seq, since + most))
    )


def check_kept(state: WatchState, since: int) -> None:
    if since < state.first - 1:
        raise ChangesGoneError(
            f"Changes {since + 1} to {state.first - 1} of watch {quoted(state.name)} are gone: it keeps its latest "
            f"{state.keep if state.keep.timed else format(state.keep.size, ',')}. "
            f"Go on with {option.SINCE(state.first - 1)}, or keep more with `watch edit --keep`."
        )
    if since > state.seq:
        raise InputError(
            f"Watch {quoted(state.name)} has no change {since}: its latest is {state.seq}. "
            f"If it was added anew, start again with {option.SINCE(0)}."
        )


def contents(run: Run, header: Header, state: State) -> Contents:
    logged = read_changes(run, header, state.name, 0, state.seq) if isinstance(state, WatchState) else []
    return Contents(
        state,
        read_findings(run, header, state.name),
        list(logged),
        destinations.read(run, header.name, state.name),
        read_tracks(run, header, state.name),
    )


def put(run: Run, header: Header, state: State, new_changes: Sequence[Change] = ()) -> None:
    """Create or update it. A watch forgets the changes that it no longer keeps."""
    run("watch/put", g=header.key, watch=to_node(state))
    if isinstance(state, WatchState):
        _append_changes(run, header, state.name, new_changes, state.first)


def create(run: Run, header: Header, new: Contents) -> None:
    put(run, header, new.state, new.changes)
    put_tracks(run, header, new.state.name, new.tracks)
    replace_findings(run, header, new.state.name, [], new.findings)
    for destination in new.destinations:
        destinations.restore(run, header, new.state.name, destination)


def apply(run: Run, header: Header, outcome: WatchOutcome) -> None:
    name = outcome.state.name
    put_tracks(run, header, name, outcome.tracks)
    replace_findings(run, header, name, outcome.before, outcome.after)
    kept = outcome.changes
    if outcome.changes or holds_rings(outcome.state):
        state = trimmed(run, header, outcome.state, outcome.changes)
        put(run, header, state, shortened(outcome.changes, state.first))
        kept = [one for one in outcome.changes if one.seq >= state.first]
    ended = {one.track for one in outcome.tracks if one.vanished_event is not None}
    _forget_tracks(run, header, name, ended - {one.track for one in kept if one.kind == "vanished"})


def trimmed(run: Run, header: Header, state: WatchState, new: Sequence[Change] = ()) -> WatchState:
    """It keeps the changes that a destination has yet to get. A job's `state.first` may be out of date."""
    first = state.first_of(new)
    if oldest := state.oldest_time(new[-1].time if new else to_datetime(header.clock)):
        found = run("watch/first_after", log=header.key + state.name, first=state.first, time=iso(oldest))
        first = found.get("seq", first if new else state.seq + 1)
    if first <= state.first:
        return state
    needed = min((one.needed for one in destinations.read(run, header.name, state.name)), default=None)
    if needed is None:
        return state.trimmed(first)
    stored = get(run, header, state.name, WatchState).state.first
    state = replace(state, first=stored).trimmed(first, needed)
    if state.first > max(needed, stored):
        log.warning(
            "Watch %s has dropped changes up to %d that a destination never got. "
            "Mend that destination, or remove it with `cdsbn notify --remove`.",
            *(quoted(state.name), state.first - 1),
        )
    return state


def delete(run: Run, header: Header, state: State) -> None:
    _delete_findings(run, header, state.name)
    if isinstance(state, WatchState):
        _append_changes(run, header, state.name, [], state.seq + 1, is_last=True)
    found = run("watch/find", g=header.key, name=state.name, tracks=key_of_tracks(header, state.name))
    ownership.release(run, found["nodes"])


# The communities and rings that watches and saved queries hold.

MOST_LINKED = 100  # The strongest communities get MEMBER and ABOUT relationships ...
MOST_LINKS = 1000  # ... to at most this many users and items, and list this many edges for Browser to draw.
_FINDINGS_A_PAGE = 50


def read_findings(run: Run, header: Header, name: str) -> list[Finding]:
    """Strongest first. The edges of a watch's communities weigh 1 here, as their weights move with every event."""
    rows = run("watch/communities", g=header.key, name=name)["communities"]
    found = [(row["rank"] or 0, _finding(row)) for row in rows]
    return [one for _, one in sorted(found, key=lambda pair: (pair[0], _strength(pair[1])))]


def _strength(one: Finding) -> tuple[int, int, str]:
    return -one.packed.butterflies, -one.packed.size, one.packed.center


def _ranks(findings: Sequence[Finding]) -> dict[str, int]:
    """By id, for communities whose order does not follow from their strength. A ring brings its own rank."""
    strengths = [_strength(one) for one in findings if not one.ring]
    return {} if strengths == sorted(strengths) else {one.packed.id: at for at, one in enumerate(findings, 1)}


def replace_findings(
    run: Run, header: Header, name: str, before: Sequence[Finding], after: Sequence[Finding]
) -> None:
    """Write only those that differ. Both lists have the strongest first."""
    old, new = _by_identity(before), _by_identity(after)
    if gone := [old[identity].packed.id for identity in old.keys() - new.keys()]:
        _delete_findings(run, header, name, gone)
    fresh = [(one, bool(identity[-1])) for identity, one in new.items() if identity not in old]
    for first in range(0, len(fresh), _FINDINGS_A_PAGE):
        rows = [_finding_row(one, linked) for one, linked in fresh[first : first + _FINDINGS_A_PAGE]]
        place = {"g": header.key, "name": name, "tracks": key_of_tracks(header, name)}
        run("watch/add_communities", communities=rows, most=MOST_LINKS, plain=header.plain_labels, **place)
    if (ranks := _ranks(after)) != _ranks(before) or (ranks and fresh):
        run("watch/rank_communities", g=header.key, name=name, ranks=ranks)


def _delete_findings(run: Run, header: Header, name: str, ids: list[str] | None = None) -> None:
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


def _finding_row(one: Finding, linked: bool) -> Row:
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


# A watch's log of changes.

_CHANGES_A_PAGE = 1000


def _append_changes(
    run: Run, header: Header, name: str, changes: Sequence[Change], first: int, is_last: bool = False
) -> None:
    """Also forget those whose `seq` is below `first`, and the tracks whose end they tell.

    The open tracks' last reports among them stay, and so does the latest, since the past is told from there.
    """
    for some in paging.slices(changes) or [()]:
        rows = list(map(_change_row, some))
        place = {"log": header.key + name, "graph": header.name, "name": name}
        found = run("watch/log_changes", changes=rows, first=first, **place)["old"]
        old = {node: _outlined(*fields) for node, *fields in found}
        needed = {first - 1, *(one.seq for one in in_order(still_open(latest_reports(old.values()))))}
        ownership.release(run, [node for node, one in old.items() if is_last or one.seq not in needed])
        _forget_tracks(run, header, name, [str(one.track) for one in old.values() if one.kind == "vanished"])


def _outlined(
    seq: int, kind: Kind, track: str | None, event: int, time: str | None, part: int | None
) -> Change:
    return Change(seq, kind, track, event, datetime.fromisoformat(time) if time else None, None, part=part)


def read_outline(run: Run, header: Header, name: str, until: int) -> tuple[list[Change], dict[int, int]]:
    """All its changes without their members, and by `seq` how many users each has."""
    rows: list[Any] = []
    while page := run(
        "watch/outline",
        log=header.key + name,
        since=rows[-1][0] if rows else 0,
        until=until,
        most=20 * _CHANGES_A_PAGE,
    )["changes"]:
        rows += page
    return [_outlined(*row[:-1]) for row in rows], {row[0]: row[-1] for row in rows}


def rewrite_changes(run: Run, header: Header, name: str, changes: Sequence[Change]) -> None:
    nothing = dict.fromkeys([*Members.__annotations__, "joined", "left"])
    for some in paging.slices(changes):
        run(
            "correct/changes",
            log=header.key + name,
            changes=[nothing | _change_row(change) for change in some],
        )


def read_changes(
    run: Run, header: Header, name: str, since: int, until: int, about: str | None = None
) -> Iterator[Change]:
    """With `about`, only those of that track, or of the group with that id."""
    while since < until:
        page = _page(run, header, name, since, until, about=about)
        yield from page
        since = page[-1].seq if len(page) == _CHANGES_A_PAGE else until


def changes_at(run: Run, header: Header, name: str, seqs: Sequence[int]) -> list[Change]:
    pages = paging.slices(sorted(seqs), _CHANGES_A_PAGE)
    return [one for some in pages for one in _page(run, header, name, some[0] - 1, some[-1], seqs=list(some))]


def _page(run: Run, header: Header, name: str, since: int, until: int, **only: Any) -> list[Change]:
    wanted = {"since": since, "until": until, "most": _CHANGES_A_PAGE, "about": None, "seqs": None} | only
    return list(map(_change, run("watch/changes", log=header.key + name, **wanted)["changes"]))


def _change_row(change: Change) -> Row:
    row = change.to_dict()
    row = (
        (row.pop("community") or {})
        | row
        | flat_likeness(change.community.verdict if change.community else None)
    )
    if "traits" in row:
        row["traits"] = json.dumps(row["traits"])
    return {name: value for name, value in row.items() if value != [] or name in ("users", "items")}


def _change(row: Row) -> Change:
    verdict = pop_likeness(row)
    row |= {"verdict": verdict and verdict._asdict(), "traits": json.loads(row["traits"] or "null")}
    members = {name: value for name in Members.__annotations__ if (value := row.pop(name)) is not None}
    turnover = {name: row[name] or [] for name in ("joined", "left")}
    return Change._from_dict(row | turnover | {"community": members or None})


# The nodes of a watch's tracks, which outlast its communities.


def key_of_tracks(header: Header, watch: str) -> str:
    return header.lineage + watch


def read_tracks(run: Run, header: Header, watch: str) -> list[Track]:
    rows = run("watch/tracks", tracks=key_of_tracks(header, watch))["tracks"]
    return [Track(verdict=pop_likeness(row), **row) for row in rows]


def put_tracks(run: Run, header: Header, watch: str, tracks: Sequence[Track], judging: bool = False) -> None:
    """A vanished track keeps its verdict unless it is given one, or a person is `judging`."""
    for some in paging.slices(tracks):
        rows = [track._asdict() | flat_likeness(track.verdict) for track in some]
        run(
            "watch/put_tracks",
            tracks=key_of_tracks(header, watch),
            graph=header.name,
            name=watch,
            rows=rows,
            judging=judging,
        )


def _forget_tracks(run: Run, header: Header, watch: str, names: Collection[str]) -> None:
    """A track on which someone has hung anything stays for as long as its watch."""
    if names:
        nodes = run("watch/find_tracks", tracks=key_of_tracks(header, watch), names=list(names))["nodes"]
        ownership.release(run, nodes, keep_touched=True)


# The verdicts that a graph keeps, and the properties by which tracks and changes show theirs.

_AS_JSON = ("items", "other_items", "traits", "alike")
_OF_LIKENESS = ("verdict", "verdict_on", "likeness", "verdict_note")


def read_verdicts(run: Run, key: str) -> list[Verdict]:
    return list(_by_node(run, key).values())


def _by_node(run: Run, key: str) -> dict[str, Verdict]:
    found = {}
    for row in run("verdict/list", g=key).get("verdicts", ()):
        node, behaviour = row.pop("node"), json.loads(row.pop("behaviour"))
        found[node] = Verdict(**row, **behaviour)
    return found


def write_verdicts(run: Run, key: str, verdicts: Sequence[Verdict]) -> None:
    """Make these the graph's verdicts. Those that it has already keep their nodes."""
    stored = _by_node(run, key)
    ownership.release(run, [node for node, one in stored.items() if one not in verdicts])
    rows = [one.to_dict() for one in verdicts if one not in stored.values()]
    for row in rows:
        row["behaviour"] = json.dumps({name: row.pop(name) for name in _AS_JSON})
    if rows:
        run("verdict/add", g=key, verdicts=rows)


def hand_on_verdicts(run: Run, old_key: str, key: str) -> None:
    """To the graph that replaces another. If it brings verdicts of its own, the other's count as later."""
    if inherited := read_verdicts(run, old_key):
        own = read_verdicts(run, key)
        write_verdicts(run, key, [one for one in with_later(own, inherited) if one not in inherited])
        run("verdict/hand_on", old=old_key, g=key)


def flat_likeness(verdict: Likeness | None) -> Row:
    return dict(zip(_OF_LIKENESS, verdict or [None] * len(_OF_LIKENESS), strict=True))


def pop_likeness(row: Row) -> Likeness | None:
    values = [row.pop(name) for name in _OF_LIKENESS]
    return Likeness(*values) if values[0] else None
