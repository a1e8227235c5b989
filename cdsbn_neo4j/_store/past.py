"""What a graph keeps of the stream so far: where the engine starts, checkpoints and traits."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import asdict
from functools import partial

from .._base.events import Checkpoint, ItemInfo, TraitSummary, keywords_in
from .._base.query import folded_keywords
from .._base.times import SECOND
from .._engine.records import (
    Event,
    Needs,
    Recalled,
    Slice,
    SliceBounds,
    Start,
    WatchStart,
    WatchState,
    holds_rings,
)
from .._engine.window import horizon, live_events
from .._rings.triage import Experience
from . import fetch, ownership, paging, watches
from .connection import Connection, Run
from .header import Header, set_fields

_SLICES_A_PAGE = 100  # Slices.


def start(run: Run, header: Header, only: Collection[str] | None = None) -> Start:
    """With `only`, just the watches of those names are followed."""
    states = [state for state in watches.states(run, header) if only is None or state.name in only]
    followed = [_watch_start(run, header, state) for state in states]
    return Start(
        header.window, header.events, header.clock, _bounds(run, header), followed, header.events_describe
    )


def _watch_start(run: Run, header: Header, state: WatchState) -> WatchStart:
    words, held = folded_keywords(state.query), watches.read_findings(run, header, state.name)
    if not holds_rings(state):
        graph, catalog = fetch.keyword_edges(run, header, words)
        return WatchStart(state, graph, catalog.keys(), held)
    graph, matching = fetch.every_edge_describing(run, header, words)
    given = watches.read_verdicts(run, header.key)
    experience = Experience(
        given, keywords_in(fetch.items(run, header, graph.items).catalog) if given else {}
    )
    events, of_users = timed_events(run, header), read_traits(run, header, graph.users)
    return WatchStart(state, graph, matching.keys(), held, events, of_users, experience)


def timed_events(run: Run, header: Header) -> list[Event]:
    """Only a window that is a duration keeps the times of its events."""
    return list(in_window(header, every_slice(run, header))) if header.window and header.window.timed else []


def recall(run: Run, header: Header, needs: Needs) -> Recalled:
    due = list(slices(run, header, needs.slices))
    losses = needs.losses(due)
    asked = [(item, most, item in needs.edges_of) for item, most in losses.items()]
    rows = run("stream/items", g=header.key, items=asked)["items"] if asked else []
    catalog = {
        item: ItemInfo(keywords or [], title, from_events) for item, title, keywords, from_events, _ in rows
    }
    edges = {item: dict(users) for item, *_, users in rows if users is not None}
    edges |= {item: {} for item in losses if item not in catalog}
    return Recalled(due, catalog, edges, read_traits(run, header, needs.traits_of))


def every_slice(run: Run, header: Header) -> Iterator[Slice]:
    """Some of their events may have expired."""
    return slices(run, header, sorted(one.number for one in _bounds(run, header)))


def in_window(header: Header, slices: Iterable[Slice]) -> Iterator[Event]:
    return live_events(slices, horizon(header.window, header.events, header.clock))


def _bounds(run: Run, header: Header) -> list[SliceBounds]:
    rows = run("stream/slice_bounds", g=header.key)["bounds"] if header.window else []
    return [SliceBounds(*row) for row in rows]


def slices(run: Run, header: Header, numbers: Sequence[int]) -> Iterator[Slice]:
    for first in range(0, len(numbers), _SLICES_A_PAGE):
        page = run("stream/slices", g=header.key, numbers=numbers[first : first + _SLICES_A_PAGE])
        yield from (Slice(**row) for row in page["slices"])


# Reading and expiring the sources' checkpoints. A job writes them with their batch.

_KEPT_SECONDS = 90 * 86_400
_CHECKPOINTS_A_PAGE = 1000

Key = tuple[str, str]  # A head and a branch.


def read_checkpoints(run: Run, header: Header, heads: Iterable[str] | None = None) -> list[Checkpoint]:
    """The stored checkpoints with some heads, or all."""
    prefixes = [header.key] if heads is None else [f"{header.key}{head}:" for head in heads]
    return [Checkpoint(**row) for row in run("stream/checkpoints", prefixes=prefixes)["checkpoints"]]


def write_checkpoints(run: Run, header: Header, checkpoints: Iterable[Checkpoint]) -> None:
    """Outside a batch."""
    if rows := list(map(asdict, checkpoints)):
        run("correct/checkpoints", g=header.key, name=header.name, checkpoints=rows)


def checkpoint_keys(run: Run, header: Header, start: str) -> list[Key]:
    """Those of the checkpoints whose heads have some start."""
    return [
        (head, branch) for head, branch in run("stream/checkpoint_keys", prefix=header.key + start)["keys"]
    ]


def named_checkpoints(run: Run, header: Header, keys: Iterable[Key]) -> list[Checkpoint]:
    prefixes = [f"{header.key}{head}:{branch}" for head, branch in keys]
    return [Checkpoint(**row) for row in run("stream/checkpoints", prefixes=prefixes)["checkpoints"]]


def delete_checkpoints(run: Run, header: Header, keys: Iterable[Key]) -> None:
    doomed = [{"head": head, "branch": branch, "gone": True} for head, branch in keys]
    _meet(run, g=header.key, checkpoints=doomed, now=None)


def expire_checkpoints(
    connection: Connection, header: Header, is_needed: Callable[[Checkpoint], bool]
) -> list[Checkpoint]:
    """Forget the files that no job has met for long, unless they are still needed. Gives those that went."""
    now, gone = connection.wall.now() // SECOND, list[Checkpoint]()
    unmet = {"g": header.key, "before": now - _KEPT_SECONDS, "limit": _CHECKPOINTS_A_PAGE}
    while rows := connection.read("stream/unmet_checkpoints", **unmet)["checkpoints"]:
        needed = {one: is_needed(one) for one in (Checkpoint(**row) for row in rows)}
        verdicts = [
            {"head": one.head, "branch": one.branch, "gone": not stays} for one, stays in needed.items()
        ]
        connection.transact(partial(_meet, g=header.key, checkpoints=verdicts, now=now))
        gone += (one for one, stays in needed.items() if not stays)
    return gone


def _meet(run: Run, **parameters: object) -> None:
    ownership.release(run, run("stream/meet_checkpoints", **parameters)["gone"])


# The users' traits, which are kept on their nodes.

_USERS_A_PAGE = 20_000


def read_traits(run: Run, header: Header, users: Collection[str]) -> TraitSummary:
    pages = paging.slices(list(users), _USERS_A_PAGE) if header.traits else []
    rows = (row for page in pages for row in run("query/traits", g=header.key, users=page)["traits"])
    return {user: json.loads(text) for user, text in rows}


def write_traits(run: Run, header: Header, summary: TraitSummary) -> list[str]:
    """Gives the columns that the graph keeps from now on."""
    if summary:
        run(
            "update/set_traits",
            g=header.key,
            users=list(summary),
            traits=list(map(json.dumps, summary.values())),
        )
    return keep_trait_columns(run, header, sorted({column for own in summary.values() for column in own}))


def keep_trait_columns(run: Run, header: Header, columns: Iterable[str]) -> list[str]:
    kept = list(dict.fromkeys([*header.traits, *columns]))
    if kept != header.traits:
        set_fields(run, header, traits=kept)
    return kept
