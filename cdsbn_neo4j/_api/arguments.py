"""The options that several public functions share, and what is made of them."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeAlias, TypedDict
from unicodedata import normalize

from .._engine.watch import WatchState
from .._model import option
from .._model.defaults import DISTINCT
from .._model.erasure import Erasure
from .._model.errors import InputError
from .._model.query import QUERY_OPTIONS, Keywords, Query, make_query
from .._model.ring_query import RING_OPTIONS, RingQuery, id_list, make_ring_query
from .._model.span import Span, SpanLike, parse_span
from .._model.text import inert_cell
from .._readers import (
    EventSource,
    IdSource,
    ItemSource,
    LabelSource,
    ReadOptions,
    id_text,
    read_ids,
    read_labels,
)

Arguments = Mapping[str, Any]
Ids: TypeAlias = str | int | os.PathLike[str] | Iterable[Hashable]


class QueryOptions(TypedDict, total=False):
    """As in `find_communities`."""

    k: int
    r: int
    sigma: int
    center: Hashable | None
    top: int | None
    max_overlap: float | None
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
    keep: int | None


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
    keep: int = option.KEEP.default,
    force: bool = False,
    **options: Any,
) -> WatchState:
    """From the unchecked arguments of `Graph.watch`. The step is a tenth of the window unless given."""
    own, others = (RING_OPTIONS, QUERY_OPTIONS) if rings else (QUERY_OPTIONS, RING_OPTIONS)
    for misfit in (others[name] for name in list(options) if name in others and name not in own):
        if options.pop(misfit.name) not in (
            None,
            DISTINCT if misfit.name == "max_overlap" else misfit.default,
        ):
            raise InputError(
                f"{misfit.noun} does not apply to a watch of rings, which needs no threshold. Drop it."
                if rings
                else f"{misfit.noun} applies only to a watch of rings. Add {option.RINGS}, or drop it."
            )
    query = (
        ring_query(keywords, **options)
        if rings
        else stored_query(keywords, **{"max_overlap": DISTINCT} | options)
    )
    if isinstance(query, RingQuery) and query.within and not (window and window.timed):
        raise InputError("within needs times, and only a window that is a duration, such as 5m, keeps them.")
    span = (window and window.tenth()) if step is None else parse_span("step", step)
    return WatchState(
        name, query, step=span, keep=option.KEEP.checked(keep), force=force, lists=_files_in(options)
    )


def edited(given: Arguments, old: WatchState, window: Span | None) -> WatchState:
    """A watch with other options. One that is None gets its default."""
    held = (
        old.query.to_dict() | {"rings": True} if isinstance(old.query, RingQuery) else dict(vars(old.query))
    )
    held |= {"keywords": old.query.keywords or None, "step": old.step and str(old.step), "keep": old.keep}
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
