"""Reading a whole graph, for a load or for a search with no database."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from .._analysis.in_memory import InMemory
from .._engine.moment import Moment
from .._model import read_option
from .._model.events import Catalog, Checkpoint, Events, add_to_catalog
from .._model.progress import task
from .._model.span import parse_span
from .._model.text import quoted
from .._model.traits import LASTING, TraitSummary, note_trait
from .._readers import (
    EventSource,
    ItemSource,
    Lookalikes,
    Network,
    ReadOptions,
    check_match,
    check_options,
    is_network,
    read_items,
    rereadable,
)
from .._readers.settings import Settings
from .._results.origin import Origin, moment_recipe, recipe
from .._rings.activity import Recorder
from .._search.jit import Ints
from .._search.subgraph import Subgraph, sum_events
from .._stream import HeldEvents, OwnIds, Reading
from .._stream.instants import instant
from .arguments import FileOptions


class Whole(NamedTuple):
    graph: Subgraph
    catalog: Catalog
    traits: TraitSummary
    checkpoints: list[Checkpoint]


@dataclass
class _Reader:
    """Reads events of any kind, and keeps the caller's own ids."""

    options: ReadOptions
    listed: Catalog | None
    needs_keywords: bool = False
    own: tuple[OwnIds, OwnIds] | None = None
    weighed: bool = True
    timed: bool = False
    checkpoints: list[Checkpoint] | None = None  # It gains those of a base that is to be stored.

    def chunks(
        self,
        source: EventSource,
        traits: Sequence[str] | None = None,
        moment: Moment = Moment(),  # noqa: B008
    ) -> Iterator[Events]:
        if is_network(source):
            wanted = () if traits is None and moment.needs_times else traits
            source = Network(source, self.options, self.listed or (), self.needs_keywords, wanted)
            for own in self.own or ():
                own.update(source.nodes)
            yield Events(catalog=read_items(source.keywords, {}) if source.keywords else {})
        elif self.own:
            source = rereadable(source)
        settings = Settings(self.options, "events", self.timed or moment != Moment(), weighed=self.weighed)
        settings.windowed = moment.window is not None
        reading = Reading(
            source, settings, traits, self.own, moment.needs_times, stored=self.checkpoints is not None
        )
        if moment.window:
            with closing(HeldEvents()) as held:
                held.extend(reading)
                held.sort(moment.window, reading.is_in_order_of_arrival, moment.at)
                yield from held
        else:
            yield from reading
        if self.checkpoints is not None:
            self.checkpoints += reading.checkpoints


def read_whole(
    events: EventSource | None,
    items: ItemSource | None,
    options: ReadOptions,
    traits: Sequence[str] = (),
    stored: bool = False,
) -> Whole:
    listed, summary = None if items is None else read_items(items, options), TraitSummary()

    def note_traits(chunk: Events, *_: object) -> None:
        for column, cells in chunk.traits.items():
            for user, value in zip(chunk.users, cells, strict=True):
                note_trait(summary, user, column, value, LASTING)

    reader = _Reader(options, listed, checkpoints=[] if stored else None)
    chunks = () if events is None else reader.chunks(events, traits if stored else traits or None)
    graph, catalog = _sum(chunks, listed, note_traits, options, needs_keywords=stored)
    return Whole(graph, catalog, summary, reader.checkpoints or [])


def read_graph(
    events: EventSource,
    given: FileOptions,
    needs_keywords: bool = True,
    recorder: Recorder | None = None,
    timed: bool = False,
) -> InMemory:
    """As `read_whole`, with the caller's own ids. A `recorder` is given times and traits.

    If it is `timed`, the times bear on the result even with no window.
    """
    items, base, window, at = given.get("items"), given.get("base"), given.get("window"), given.get("at")
    options = check_options(
        {name: value for name, value in given.items() if name not in ("items", "base", "window", "at")}
    )
    moment = Moment(None if window is None else parse_span("window", window), instant(at, options))
    listed = None if items is None else read_items(items, options)
    own: tuple[OwnIds, OwnIds] = ({}, {})
    reading = _Reader(options, listed, needs_keywords, own, not recorder, timed)
    stream = reading.chunks(events, recorder.traits if recorder else None, moment)
    staying = {item for item, info in (listed or {}).items() if info.outlasts_edges}
    if moment != Moment():
        stream = moment.pick(stream, staying)

    def outside_time(events: Events) -> Events:
        """As a base stands in a stored graph."""
        staying.update(events.items if moment.window else ())
        return replace(events, times=[None] * len(events))

    lasting = () if base is None else map(outside_time, replace(reading, timed=False).chunks(base))
    # A window may hold none of the listed items, and a mapping has no column that could be the wrong one.
    must_match = needs_keywords and moment == Moment() and not isinstance(items, Mapping)
    graph, catalog = _sum(chain(lasting, stream), listed, recorder, options, needs_keywords, must_match)
    read = recipe({"events": events, "items": items, "base": base}, options)
    return InMemory(graph, Origin(catalog, None, *own, read | moment_recipe(moment.window, moment.at)))


def _sum(
    chunks: Iterable[Events],
    listed: Catalog | None,
    recorder: Callable[[Events, Ints, Ints], None] | None,
    options: ReadOptions,
    needs_keywords: bool,
    must_match: bool = False,
) -> tuple[Subgraph, Catalog]:
    with task("Reading events") as advance:

        def counted() -> Iterator[Events]:
            for chunk in chunks:
                advance(len(chunk))
                yield chunk

        graph, catalog = sum_events(counted(), recorder)
    Lookalikes().note(graph.users, graph.items)
    if listed is not None:
        if len(graph):
            check_match(graph.items, listed, options, must_match)
        add_to_catalog(listed, catalog)
        catalog = listed
    if len(graph) or listed:
        _check_columns(catalog, options, needs_keywords)
    return graph, catalog


def _check_columns(catalog: Catalog, options: ReadOptions, needs_keywords: bool) -> None:
    """Events may lack these columns, since they can be meant for the items. So a typo shows only here."""
    settings = Settings(options, "items")
    for role, what in (("title", "a title"), ("keywords", "a keyword")):
        column = options.get(f"{role}_column", "none")
        if str(column).lower() != "none" and not any(getattr(info, role) for info in catalog.values()):
            (settings.doubt if role == "keywords" and needs_keywords else settings.warn)(
                f"No item has {what} in a column {quoted(column)}. Check {read_option.column(role)}."
            )
