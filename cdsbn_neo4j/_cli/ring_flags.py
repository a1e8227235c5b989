"""The flags of a search for rings, which `rings` shares with the commands that watch them."""

from __future__ import annotations

from typing import Annotated, Any

from .._model import option
from .._model.declaring import Option
from .._model.ring_query import RING_OPTIONS, make_ring_query
from .flag_groups import flag_group, flag_of, parameters_for

RingFlags = dict[str, Any]

_KEYWORD = Option("keyword", "WORD", "Search only items with such a keyword.", kind=list[str])
# A watch has `top` among the flags of communities.
_SHARED = [one for name, one in RING_OPTIONS.items() if name != "top"]


def _checked(flags: RingFlags, others: dict[str, Any]) -> RingFlags:
    """`--keyword` adds to the command's `keywords`. A bad flag must not wait for a server."""
    others["keywords"] = [*(others.get("keywords") or ()), *flags.pop("keyword", ())] or None
    values = {name: value for name, value in flags.items() if RING_OPTIONS[name].value != "FILE"}
    make_ring_query(others["keywords"], top=others.get("top"), **values)
    return flags


with_ring_flags = flag_group("of_rings", parameters_for([_KEYWORD, *_SHARED], "Rings"), _checked)
WatchRings = Annotated[bool, flag_of(option.RINGS, "Rings")]
Verdicts = Annotated[str | None, flag_of(option.VERDICTS, "Rings")]
Muted = Annotated[bool, flag_of(option.MUTED, "Rings")]
