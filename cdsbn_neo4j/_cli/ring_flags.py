"""The flags of a search for rings, which `rings` shares with the commands that watch them."""

from __future__ import annotations

from typing import Annotated, Any

from .._model.defaults import MIN_USERS
from .._model.ring_query import make_ring_query
from .flag_groups import flag, flag_group, parameters_of

RingFlags = dict[str, Any]


def _ignored(what: str) -> Any:
    return flag("FILE", f"Leave out these {what}: one id or glob pattern a line.", "Rings")


def _ring_flags(
    keyword: Annotated[
        list[str] | None, flag("WORD", "Search only items with such a keyword.", "Rings")
    ] = None,
    within: Annotated[
        str | None, flag("60s", "Users share an item only if they used it this close in time.", "Rings")
    ] = None,
    min_users: Annotated[int, flag("N", "The fewest users in a ring.", "Rings")] = MIN_USERS,
    ignore_users: Annotated[str | None, _ignored("users")] = None,
    ignore_items: Annotated[str | None, _ignored("items")] = None,
) -> None:
    """Only the signature counts."""


def _checked(flags: RingFlags, others: dict[str, Any]) -> RingFlags:
    """`--keyword` adds to the command's `keywords`. A bad flag must not wait for a server."""
    others["keywords"] = [*(others.get("keywords") or ()), *flags.pop("keyword", ())] or None
    make_ring_query(others["keywords"], flags.get("within"), flags["min_users"], top=others.get("top"))
    return flags


with_ring_flags = flag_group("of_rings", parameters_of(_ring_flags), _checked)
WatchRings = Annotated[bool, flag("--rings", "Watch rings, which need no keyword or threshold.", "Rings")]
