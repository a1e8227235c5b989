"""Checks of single arguments. Each gives the value to use, or an error that says what is allowed."""

from __future__ import annotations

import numbers
from functools import partial

from .declaring import Check
from .errors import InputError
from .limits import MAX_NAME_LENGTH
from .text import quoted

_LARGEST = 2**31 - 1


def whole_number(name: str, value: object, least: int, most: int = _LARGEST) -> int:
    """The value as an int, or an error that gives its range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {quoted(value)}.")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}.")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {quoted(value)}.")
    return int(value)


def at_least(least: int, most: int = _LARGEST) -> Check:
    return partial(whole_number, least=least, most=most)


def fraction(name: str, value: object) -> float:
    """NumPy's shorter floats go by their text, so that 0.1 stays 0.1."""
    if isinstance(value, bool) or not (isinstance(value, numbers.Real) and 0 <= float(value) <= 1):
        raise InputError(f"{name} must be between 0 and 1, not {quoted(value)}.")
    return float(str(value) if hasattr(value, "dtype") else value)


def checked_text(what: str, text: object, most: int = MAX_NAME_LENGTH) -> str:
    """A name or keyword, which is any text that is neither blank nor too long."""
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"A {what} must be text that is not blank, not {quoted(text)}.")
    if len(text) > most:
        raise InputError(f"The {what} {quoted(text, 30)} is too long: use at most {most} characters.")
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(f"The {what} {quoted(text)} is not valid Unicode: type it as UTF-8.") from None
    return text
