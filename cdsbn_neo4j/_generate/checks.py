"""Checks of the generators' arguments."""

from __future__ import annotations

from collections.abc import Collection
from numbers import Integral

from .._model.errors import InputError
from .._model.text import quoted

MAX_COUNT = 100_000_000  # Everything is generated in memory.


def check_whole(name: str, value: object, least: int, most: int = MAX_COUNT) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {quoted(value)}.")


def check_seed(seed: object) -> None:
    check_whole("seed", seed, 0, 2**64 - 1)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {quoted(value)}.")
