"""The options that several public functions share, and the queries, watches and graphs that are made of them."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypedDict
from unicodedata import normalize

from .._base import option, read_option
from .._base.changes import Erasure
from .._base.errors import InputError
from .._base.events import LASTING, Catalog, Checkpoint, Events, TraitSummary, add_to_catalog, note_trait
from .._base.progress import task
from .._base.query import (
    QUERY_OPTIONS,
    RING_OPTIONS,
    Keywords,
    Query,
    RingQuery,
    id_list,
    make_query,
    make_ring_query,
)
from .._base.text import inert_cell, quoted
from .._base.times import Span, SpanLike, parse_span
from .._communities.graph import Subgraph, sum_events
from .._communities.kernels import Ints
from .._engine.records import WatchState
from .._engine.window import Moment
from .._input.fields.cells import id_text
from .._input.fields.doubts import Lookalikes
from .._input.lists import IdSource, LabelSource, read_ids, read_labels
from .._input.options import ReadOptions, Settings, check_options
from .._input.sources import EventSource, ItemSource
from .._input.sources.networks import Network, is_network
from .._input.stream.at_once import OwnIds, Reading, instant
from .._input.stream.sorting import HeldEvents
from .._input.whole import check_match, read_items, rereadable
from .._insight.in_memory import InMemory
from .._results.origin import Origin, moment_recipe, recipe
from .._rings.activity import Recorder

Arguments = Mapping[str, Any]
Ids: TypeAlias = str | int | os.PathLike[str] | Iterable[Hashable]


class QueryOptions(TypedDict, total=False):
    """As in `find_communities`."""

    k: int
    r: int | None
    sigma: int
    center: Hashable | None
    top: int | None
    max_overlap: float | None
    choose: str | None
    force: bool


class RingOptions(TypedDict, total=False):
    """As in `find_rings`."""

    within: str | timedelta | None
    min_users: int
    ignore_users: IdSource | None
    ignore_items: IdSource | None
    traits: str | Iterable[str]
    known: LabelSource | None
    top: int | None


class WatchOptions(QueryOptions, RingOptions, total=False):
    rings: bool
    step: SpanLike | None
    keep: SpanLike | None


class FileOptions(ReadOptions, total=False):
    """As in `find_communities`: what makes a graph of a file."""

    items: ItemSource | None
    base: EventSource | None
    window: SpanLike | None
    at: datetime | str | float | None


def parted(arguments: Arguments, kind: type) -> tuple[Any, Any]:
    """Those that are keys of a TypedDict, and the others."""
    own = {name: value for name, value in arguments.items() if name in kind.__annotations__}
    return own, {name: value for name, value in arguments.items() if name not in own}


def stored_query(keywords: Keywords | None, **options: Any) -> Query:
    """With the center's id as text."""
    query = make_query(keywords, **options)
    return query if query.center is None else replace(query, center=id_text(query.center))


def ring_query(keywords: Keywords | None, **options: Any) -> RingQuery:
    """With the lists of users and items read."""
    lists = {
        name: tuple(read_ids(options.get(name))) for name, one in RING_OPTIONS.items() if one.check is id_list
    }
    return make_ring_query(
        keywords, **options | lists | {"known": tuple(read_labels(options.get("known")).items())}
    )


def watch_state(
    name: str,
    window: Span | None,
    keywords: Keywords | None = None,
    *,
    rings: bool = False,
    step: SpanLike | None = None,
    keep: SpanLike | None = None,
    force: bool = False,
    **options: Any,
) -> WatchState:
    """From the unchecked arguments of `Graph.watch`. The step is a tenth of the window unless given."""
    own, others = (RING_OPTIONS, QUERY_OPTIONS) if rings else (QUERY_OPTIONS, RING_OPTIONS)
    for misfit in (others[name] for name in list(options) if name in others and name not in own):
        if options.pop(misfit.name) not in (None, misfit.default):
            raise InputError(
                f"{misfit.noun} does not apply to a watch of rings, which needs no threshold. Drop it."
                if rings
                else f"{misfit.noun} applies only to a watch of rings. Add {option.RINGS}, or drop it."
            )
    if not rings and options.get("choose") is None and options.get("max_overlap") is None:
        options["choose"] = "cover"
    query = ring_query(keywords, **options) if rings else stored_query(keywords, **options)
    if isinstance(query, RingQuery) and query.within and not (window and window.timed):
        raise InputError("within needs times, and only a window that is a duration, such as 5m, keeps them.")
    span = (window and window.tenth()) if step is None else parse_span("step", step)
    return WatchState(
        name,
        query,
        step=span,
        keep=option.KEEP.default if keep is None else option.KEEP.checked(keep),
        force=force,
        lists=_files_in(options),
    )


def edited(given: Arguments, old: WatchState, window: Span | None) -> WatchState:
    """A watch with other options. One that is None gets its default, and a default r follows `choose`."""
    held = (
        old.query.to_dict() | {"rings": True} if isinstance(old.query, RingQuery) else dict(vars(old.query))
    )
    held |= {
        "keywords": old.query.keywords or None,
        "step": old.step and str(old.step),
        "keep": str(old.keep),
    }
    if isinstance(old.query, Query) and given.keys() & {"choose", "max_overlap"}:
        was_distinct = old.query.choose == "distinct"
        held |= {"max_overlap": None, "choose": "distinct" if was_distinct else None}
        held |= {"r": None} if old.query.r == make_query(None, choose=old.query.choose).r else {}
    merged = {**held, "force": old.force, **old.lists, **given}
    return watch_state(
        old.name, window, **{name: value for name, value in merged.items() if value is not None}
    )


def _files_in(arguments: Arguments) -> dict[str, str]:
    """By option, the files that a watch's lists are read from."""
    given = {name: arguments.get(name) for name, one in RING_OPTIONS.items() if one.value == "FILE"}
    paths = {
        name: Path(path).expanduser() for name, path in given.items() if isinstance(path, str | os.PathLike)
    }
    return {name: str(path.absolute()) for name, path in paths.items() if path.is_file()}


def erasure(users: Ids | None, items: Ids | None) -> Erasure:
    """Unlike in a list to ignore, a string is an id here, and no pattern or path."""
    found = Erasure(
        *(_in_both_forms(read_ids([ids] if isinstance(ids, str | int) else ids)) for ids in (users, items))
    )
    if not (found.users or found.items):
        raise InputError("Give a user or an item to erase.")
    return found


def _in_both_forms(ids: list[str]) -> frozenset[str]:
    """The product's CSV has an apostrophe before a sign, and an earlier release may have logged accents apart."""
    ids = [*ids, *(id[1:] for id in ids if inert_cell(id[1:]) == id)]
    return frozenset([*ids, *(normalize("NFD", id) for id in ids)])


# Reading a whole graph, for a load or for a search with no database.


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
    listed, summary = None if items is None else read_items(items, options, False), TraitSummary()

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
    listed = None if items is None else read_items(items, options, needs_keywords)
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
