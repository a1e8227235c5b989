"""Refusing the options of another kind of watch."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..._model.declaring import Option
from ..._model.defaults import DISTINCT
from ..._model.errors import InputError


def refuse(arguments: Mapping[str, Any], options: Mapping[str, Option], words: str) -> None:
    """Raise if one of the options is set. `top` fits every kind."""
    for name, one in options.items():
        default = DISTINCT if name == "max_overlap" else one.default
        if name != "top" and arguments.get(name) not in (None, default):
            raise InputError(f"{one.noun} {words}")
