"""An option as the API, the command line and messages all know it, with its checks and shared defaults."""

from __future__ import annotations

import dataclasses
import json
import numbers
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from .errors import InputError
from .events import MAX_NAME_LENGTH
from .text import quoted

Check = Callable[[str, Any], Any]  # Takes what to call the option, and its value. Gives the value to use.

_flags_wanted = False


@contextmanager
def on_the_command_line() -> Iterator[None]:
    """Messages name flags here. Elsewhere they name keyword arguments."""
    global _flags_wanted
    before, _flags_wanted = _flags_wanted, True
    try:
        yield
    finally:
        _flags_wanted = before


@dataclasses.dataclass(frozen=True)
class Option:
    """In a message, it shows as the caller would write it. Call it to suggest a value too.

    >>> on_error = Option("on_error", "stop|skip", "What to do at a bad row.")
    >>> print(on_error, "or", on_error("skip"))
    on_error or on_error="skip"
    >>> with on_the_command_line():
    ...     print(on_error, "or", on_error("skip"))
    --on-error or --on-error skip
    """

    name: str  # Of the keyword argument.
    value: str | None  # What stands for its value in the help. A switch has none.
    help: str
    default: Any = None
    check: Check = lambda name, value: value
    kind: Any = str  # The type that the command line makes of its value.
    other_flag: str | None = None  # If the flag is not named after the argument.

    @property
    def flag(self) -> str:
        return self.other_flag or ("-" if len(self.name) == 1 else "--") + self.name.replace("_", "-")

    @property
    def noun(self) -> str:
        """Its name as the subject of a sentence."""
        return self.flag.lstrip("-") if _flags_wanted else self.name

    def checked(self, value: Any) -> Any:
        """None stands for the default, where that is None or empty."""
        return self.default if value is None and self.default in (None, ()) else self.check(self.noun, value)

    def __str__(self) -> str:
        if self.value is None:
            return self(True)
        could_be_a_word = "_" not in self.name and len(self.name) <= 6
        return self.flag if _flags_wanted else self.name + "=" * could_be_a_word

    def __call__(self, value: str | int) -> str:
        if not _flags_wanted:
            return f"{self.name}={json.dumps(value) if isinstance(value, str) else value}"
        if isinstance(value, bool):
            return self.flag if value else self.flag.replace("--", "--no-")
        return f"{self.flag} {value}"


def declared(
    value: str | None, help: str, default: Any, check: Check, depends: bool = False, **more: Any
) -> Any:
    """A field of a dataclass that is an option. The arguments are those of `Option`, after its name.

    If its default `depends` on other options or on the command, the option is None until it is given.
    """
    about = {"value": value, "help": help, "default": None if depends else default, "check": check, **more}
    return dataclasses.field(default=default, metadata={"option": about})


def options_of(kind: Any) -> dict[str, Option]:
    fields = dataclasses.fields(kind)
    return {one.name: Option(one.name, **one.metadata["option"]) for one in fields if one.metadata}


def checked_options(options: Mapping[str, Option], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """An unknown one fails as it would in a signature."""
    for name in arguments.keys() - options.keys():
        raise TypeError(f"Got an unexpected keyword argument {name!r}. The options are {', '.join(options)}.")
    return {name: options[name].checked(value) for name, value in arguments.items()}


# Checks of single arguments. Each gives the value to use, or an error that says what is allowed.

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


def one_of(*choices: str) -> Check:
    def check(name: str, choice: object) -> object:
        if choice not in choices:
            raise InputError(
                f"{name} must be {', '.join(choices[:-1])} or {choices[-1]}, not {quoted(choice)}."
            )
        return choice

    return check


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


class Growing(int):
    """A batch size that nobody chose, and that a job may therefore raise."""


ALERT_KINDS = ("appeared", "overloaded", "recovered")
PUBLIC_BROWSER = "https://browser.neo4j.io/"  # For Aura, which serves no Browser of its own.
WAIT_SECONDS = 45.0  # Outlasts the lease of a job that died on another machine.
