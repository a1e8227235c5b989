"""Declaring a flag, and giving several commands the same group of flags."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import typer

Command = Callable[..., None]
Values = dict[str, Any]


def flag(usage: str, words: str, panel: str | None = None, **settings: Any) -> Any:
    """`usage` is as the help shows it, such as "--graph NAME". A name that is left out is the parameter's."""
    names = [word for word in usage.split() if word.startswith("-")]
    value = usage.removeprefix(" ".join(names)).strip() or None
    return typer.Option(*names, metavar=value, help=words, rich_help_panel=panel, **settings)


def parameters_of(function: Command) -> list[inspect.Parameter]:
    return list(inspect.signature(function, eval_str=True).parameters.values())


def flag_group(
    name: str, flags: Sequence[inspect.Parameter], gather: Callable[[Values, Values], object]
) -> Callable[[Command], Command]:
    """A decorator that puts the flags in the place of a command's parameter `name`.

    That parameter gets what `gather` makes of the flags that are set. It is also given the other arguments,
    and may change or add some.
    """

    def decorate(command: Command) -> Command:
        parameters = [
            one for one in parameters_of(command) if one.name != name and one.kind != one.VAR_KEYWORD
        ]
        parameters += [one.replace(kind=one.KEYWORD_ONLY) for one in flags]

        @functools.wraps(command)
        def run(**others: Any) -> None:
            given = {one.name: value for one in flags if (value := others.pop(one.name, None)) is not None}
            gathered = gather(given, others)
            command(**others, **{name: gathered})

        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {
            one.name: one.annotation for one in parameters if one.annotation is not one.empty
        }
        return run

    return decorate
