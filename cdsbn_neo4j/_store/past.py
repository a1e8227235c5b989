"""What a job reads of the stream so far: where the engine starts, and what it recalls."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

from .._engine.records import Needs, Recalled, Slice, SliceBounds, Start
from .._engine.watch import Event, WatchStart, WatchState, holds_rings
from .._engine.window import horizon, live_events
from .._model.events import ItemInfo, keywords_in
from .._model.query import folded_keywords
from .._rings.triage import Experience
from . import fetch, findings, traits, verdicts, watches
from .connection import Run
from .header import Header

_PAGE = 100  # Slices.


def start(run: Run, header: Header, only: Collection[str] | None = None) -> Start:
    """With `only`, just the watches of those names are followed."""
    states = [state for state in watches.states(run, header) if only is None or state.name in only]
    followed = [_watch_start(run, header, state) for state in states]
    return Start(
        header.window, header.events, header.clock, _bounds(run, header), followed, header.events_describe
    )


def _watch_start(run: Run, header: Header, state: WatchState) -> WatchStart:
    words, held = folded_keywords(state.query), findings.read(run, header, state.name)
    if not holds_rings(state):
        graph, catalog = fetch.keyword_edges(run, header, words)
        return WatchStart(state, graph, catalog.keys(), held)
    graph, matching = fetch.every_edge_describing(run, header, words)
    given = verdicts.read(run, header.key)
    experience = Experience(
        given, keywords_in(fetch.items(run, header, graph.items).catalog) if given else {}
    )
    events, of_users = timed_events(run, header), traits.read(run, header, graph.users)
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
    return Recalled(due, catalog, edges, traits.read(run, header, needs.traits_of))


def every_slice(run: Run, header: Header) -> Iterator[Slice]:
    """Some of their events may have expired."""
    return slices(run, header, sorted(one.number for one in _bounds(run, header)))


def in_window(header: Header, slices: Iterable[Slice]) -> Iterator[Event]:
    return live_events(slices, horizon(header.window, header.events, header.clock))


def _bounds(run: Run, header: Header) -> list[SliceBounds]:
    rows = run("stream/slice_bounds", g=header.key)["bounds"] if header.window else []
    return [SliceBounds(*row) for row in rows]


def slices(run: Run, header: Header, numbers: Sequence[int]) -> Iterator[Slice]:
    for first in range(0, len(numbers), _PAGE):
        page = run("stream/slices", g=header.key, numbers=numbers[first : first + _PAGE])
        yield from (Slice(**row) for row in page["slices"])
