"""Queries from the arguments of public functions, which pass all their `locals()`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._model import option
from .._model.declaring import Option
from .._model.defaults import DISTINCT
from .._model.errors import InputError
from .._model.query import QUERY_OPTIONS, Query, make_query
from .._model.ring_query import RING_OPTIONS, RingQuery, id_list, make_ring_query
from .._readers import id_text, read_ids

Arguments = Mapping[str, Any]


def stored_query(arguments: Arguments) -> Query:
    """Of a graph whose ids are all text."""
    center = arguments.get("center")
    return make_query(**{**arguments, "center": None if center is None else id_text(center)})


def ring_query(arguments: Arguments) -> RingQuery:
    lists = {
        name: read_ids(arguments.get(name)) for name, one in RING_OPTIONS.items() if one.check is id_list
    }
    return make_ring_query(**{**arguments, **lists})


def watch_query(arguments: Arguments) -> Query | RingQuery:
    if arguments["rings"]:
        _refuse(
            arguments, QUERY_OPTIONS, "does not apply to a watch of rings, which needs no threshold. Drop it."
        )
        return ring_query(arguments)
    _refuse(arguments, RING_OPTIONS, f"applies only to a watch of rings. Add {option.RINGS}, or drop it.")
    return stored_query(arguments)


def _refuse(arguments: Arguments, options: Mapping[str, Option], words: str) -> None:
    for name, one in options.items():
        value, default = arguments.get(name), DISTINCT if name == "max_overlap" else one.default
        if name != "top" and value is not None and (default in (None, ()) or value != default):
            raise InputError(f"{one.noun} {words}")
