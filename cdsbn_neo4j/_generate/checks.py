"""Checks of the generators' arguments."""

from __future__ import annotations

from collections.abc import Collection

from .._model.checks import whole_number
from .._model.errors import InputError
from .._model.text import quoted

MAX_COUNT = 100_000_000  # Everything is generated in memory.


def check_count(name: str, value: object, least: int = 1) -> None:
    whole_number(name, value, least, MAX_COUNT)


def check_seed(seed: object) -> None:
    whole_number("seed", seed, 0, 2**64 - 1)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {quoted(value)}.")
