"""Reading a whole graph, for a load or for a search with no database."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from .._analysis.in_memory import InMemory
from .._engine.moment import Moment
from .._jobs.feeding import TimeLike, instant
from .._model import read_option
from .._model.events import Catalog, Events, add_to_catalog
from .._model.progress import log, task
from .._model.query import Query
from .._model.span import SpanLike, parse_span
from .._model.text import quoted
from .._model.traits import LASTING, TraitSummary, note_trait
from .._readers import (
    EventSource,
    ItemSource,
    Lookalikes,
    Network,
    OwnIds,
    ReadOptions,
    is_network,
    read_events,
    read_items,
    rereadable,
    warn_if_unmatched,
)
from .._results.origin import Origin, moment_recipe, recipe
from .._rings.activity import Recorder
from .._search.jit import Ints
from .._search.subgraph import Subgraph, sum_events


class Whole(NamedTuple):
    graph: Subgraph
    catalog: Catalog
    traits: TraitSummary


class Past(NamedTuple):
    """The arguments that ask for a graph as it stood at some time."""

    base: EventSource | None = None
    window: SpanLike | None = None
    at: TimeLike | None = None


@dataclass
class _Reading:
    """Reads events of any kind, and keeps the caller's own ids."""

    options: ReadOptions
    listed: Catalog | None
    needs_keywords: bool = False
    own: tuple[OwnIds, OwnIds] | None = None
    weighed: bool = True

    def chunks(
        self, source: EventSource, traits: Sequence[str] | None = None, moment: Moment | None = None
    ) -> Iterator[Events]:
        needs_time, windowed = bool(moment and moment.needs_times), bool(moment and moment.window)
        if is_network(source):
            wanted = () if traits is None and needs_time else traits
            source = Network(source, self.options, self.listed or (), self.needs_keywords, wanted)
            for own in self.own or ():
                own.update(source.nodes)
            yield Events(catalog=read_items(source.keywords, {}) if source.keywords else {})
        elif self.own:
            source = rereadable(source)
        yield from read_events(source, self.options, traits, self.own, needs_time, windowed, self.weighed)


def read_whole(
    events: EventSource | None, items: ItemSource | None, options: ReadOptions, traits: Sequence[str] = ()
) -> Whole:
    listed, summary = None if items is None else read_items(items, options), TraitSummary()

    def note_traits(chunk: Events, *_: object) -> None:
        for column, cells in chunk.traits.items():
            for user, value in zip(chunk.users, cells, strict=True):
                note_trait(summary, user, column, value, LASTING)

    chunks = () if events is None else _Reading(options, listed).chunks(events, traits or None)
    graph, catalog = _sum(chunks, listed, note_traits)
    _warn_of_empty_columns(catalog, options)
    return Whole(graph, catalog, summary)


def read_graph(
    events: EventSource,
    items: ItemSource | None,
    options: ReadOptions,
    needs_keywords: bool = True,
    recorder: Recorder | None = None,
    past: Past | None = None,
) -> InMemory:
    """As `read_whole`, with the caller's own ids. A `recorder` is given times and traits."""
    base, window, at = past or Past()
    moment = Moment(None if window is None else parse_span("window", window), instant(at, options))
    listed = None if items is None else read_items(items, options)
    own: tuple[OwnIds, OwnIds] = ({}, {})
    reading = _Reading(options, listed, needs_keywords, own, weighed=not recorder)
    stream = reading.chunks(events, recorder.traits if recorder else None, moment)
    if moment != Moment():
        stream = moment.pick(stream)
    lasting = () if base is None else map(_without_times, reading.chunks(base))
    graph, catalog = _sum(chain(lasting, stream), listed, recorder)
    _warn_of_empty_columns(catalog, options)
    read = recipe({"events": events, "items": items, "base": base}, options)
    return InMemory(graph, Origin(catalog, None, *own, read | moment_recipe(moment.window, moment.at)))


def centered(query: Query, memory: InMemory) -> Query:
    """With its center, which may be one of the caller's own ids, named as the graph names it."""
    return query if query.center is None else replace(query, center=memory.origin.user_text(query.center))


def _sum(
    chunks: Iterable[Events], listed: Catalog | None, recorder: Callable[[Events, Ints, Ints], None] | None
) -> tuple[Subgraph, Catalog]:
    with task("Reading events") as advance:

        def counted() -> Iterator[Events]:
            for chunk in chunks:
                advance(len(chunk))
                yield chunk

        graph, catalog = sum_events(counted(), recorder)
    Lookalikes().note(graph.users, graph.items)
    if listed is None:
        return graph, catalog
    if len(graph):
        warn_if_unmatched(graph.items, listed)
    add_to_catalog(listed, catalog)
    return graph, listed


def _warn_of_empty_columns(catalog: Catalog, options: ReadOptions) -> None:
    """Events may lack these columns, since they can be meant for the items. So a typo shows only here."""
    for role, what in (("title", "a title"), ("keywords", "a keyword")):
        column = options.get(f"{role}_column", "none")
        if str(column).lower() != "none" and not any(getattr(info, role) for info in catalog.values()):
            log.warning(
                "No item has %s in a column %s. Check %s.", what, quoted(column), read_option.column(role)
            )


def _without_times(events: Events) -> Events:
    """A base stands outside time, as it does in a stored graph."""
    return replace(events, times=[None] * len(events))
