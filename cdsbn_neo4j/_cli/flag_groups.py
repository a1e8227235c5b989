"""Declaring a flag, and giving several commands the same group of flags."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Annotated, Any

import typer

from .._model.declaring import Option

Command = Callable[..., None]
Values = dict[str, Any]
_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def flag(usage: str, words: str, panel: str | None = None, **settings: Any) -> Any:
    """`usage` is as the help shows it, such as "--graph NAME". A name that is left out is the parameter's."""
    names = [word for word in usage.split() if word.startswith("-")]
    value = usage.removeprefix(" ".join(names)).strip() or None
    return typer.Option(*names, metavar=value, help=words, rich_help_panel=panel, **settings)


def flag_of(option: Option, panel: str | None = None, words: str | None = None, **settings: Any) -> Any:
    """`words` stand in for its help, in a command where it does something a little different."""
    return flag(f"{option.flag} {option.value or ''}", words or option.help, panel, **settings)


def was_given(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return not (source and source.name == "DEFAULT")


def parameters_for(options: Iterable[Option], panel: str) -> list[inspect.Parameter]:
    """A switch whose default is None has a flag for each of its two values."""
    parameters = []
    for one in options:
        kind, default = one.kind if one.value else bool, None if one.default == () else one.default
        both_ways = replace(one, other_flag=f"{one.flag}/{one.flag.replace('--', '--no-')}")
        declaration = flag_of(
            both_ways if kind is bool and default is None else one, panel, show_default=bool(default)
        )
        annotation: Any = Annotated[kind | None, declaration]
        parameters.append(inspect.Parameter(one.name, _KEYWORD, default=default, annotation=annotation))
    return parameters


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
        parameters += [one.replace(kind=_KEYWORD) for one in flags]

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
