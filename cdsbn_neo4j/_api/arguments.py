"""Queries from the arguments of public functions, which pass all their `locals()`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._engine.kinds import kind_asked_for
from .._engine.watch import WatchKind
from .._model.query import Query, make_query
from .._model.ring_query import RING_OPTIONS, RingQuery, id_list, make_ring_query
from .._model.span import Span
from .._readers import id_text, read_ids, read_labels

Arguments = Mapping[str, Any]


def _as_text(arguments: Arguments) -> dict[str, Any]:
    """With the center's id as text, and with the lists of users and items read."""
    center = arguments.get("center")
    lists = {
        name: tuple(read_ids(arguments.get(name)))
        for name, one in RING_OPTIONS.items()
        if one.check is id_list
    }
    known = tuple(read_labels(arguments.get("known")).items())
    return {**arguments, **lists, "known": known, "center": None if center is None else id_text(center)}


def stored_query(arguments: Arguments) -> Query:
    return make_query(**_as_text(arguments))


def ring_query(arguments: Arguments) -> RingQuery:
    return make_ring_query(**_as_text(arguments))


def watch_kind(arguments: Arguments, window: Span | None) -> WatchKind:
    return kind_asked_for(_as_text(arguments), window)
