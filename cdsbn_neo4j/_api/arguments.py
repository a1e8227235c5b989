"""Queries from the arguments of public functions, which pass all their `locals()`."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias
from unicodedata import normalize

from .._engine.kinds import kind_asked_for
from .._engine.watch import WatchKind
from .._model.erasure import Erasure
from .._model.errors import InputError
from .._model.query import Query, make_query
from .._model.ring_query import RING_OPTIONS, RingQuery, id_list, make_ring_query
from .._model.span import Span
from .._readers import id_text, read_ids, read_labels
from .._results.text_forms import inert

Arguments = Mapping[str, Any]
Ids: TypeAlias = str | int | os.PathLike[str] | Iterable[Hashable]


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


def lists_in(arguments: Arguments) -> dict[str, str]:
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
    ids = [*ids, *(id[1:] for id in ids if inert(id[1:]) == id)]
    return frozenset([*ids, *(normalize("NFD", id) for id in ids)])


def watch_kind(arguments: Arguments, window: Span | None) -> WatchKind:
    return kind_asked_for(_as_text(arguments), window)
