"""The arguments and flags that commands share. Typer knows single flags only, so groups of them are spread out here."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Any, NamedTuple

import typer

from .._base import read_option
from .._base.declaring import Option
from .._base.errors import InputError
from .._base.option import (
    ADVANCE_TO,
    AT,
    BASE,
    FORCE,
    GRAPH,
    GRAPHML,
    HTML,
    ITEMS,
    MUTED,
    REPLACE,
    RINGS,
    ROWS,
    TRAITS,
    VERDICTS,
    WINDOW,
    WRITE_PROPERTY,
    WRITE_TO,
)
from .._base.query import QUERY_OPTIONS, RING_OPTIONS, checked_keywords, make_query, make_ring_query
from .._base.summaries import targets
from .._input.options import check_options

Values = dict[str, Any]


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


class FlagGroup(NamedTuple):
    """A command's parameter that is annotated with one gets what `check` makes of the flags that are set.

    That happens before the command runs, so that a bad flag does not wait for a server.
    """

    panels: dict[str | None, Iterable[Option]]
    check: Callable[[Values], Any]


def _parameter(one: Option, panel: str | None) -> inspect.Parameter:
    """A switch whose default is None has a flag for each of its two values."""
    kind, default = one.kind if one.value else bool, None if one.default == () else one.default
    if kind is bool and default is None:
        one = replace(one, other_flag=f"{one.flag}/{one.flag.replace('--', '--no-')}")
    annotation: Any = Annotated[kind | None, flag_of(one, panel, show_default=bool(default))]
    return inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    parameters, groups = [], {}
    for one in inspect.signature(command, eval_str=True).parameters.values():
        group = getattr(one.annotation, "__metadata__", [None])[0]
        if isinstance(group, FlagGroup):
            flags = [_parameter(each, panel) for panel, options in group.panels.items() for each in options]
            groups[one.name] = group.check, flags
        parameters += flags if one.name in groups else [one]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        gathered = {
            name: check({one.name: value for one in flags if (value := given.pop(one.name)) is not None})
            for name, (check, flags) in groups.items()
        }
        command(**given, **gathered)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in parameters}
    return run


def _of_input(given: Values) -> Values:
    graph: Values = {name: given.pop(name) for name in ("items", "base", "window", "at") if name in given}
    columns = list(dict.fromkeys(given.pop("item_column", ())))
    several: Values = (
        {"item_columns": columns} if len(columns) > 1 else {"item_column": next(iter(columns), None)}
    )
    several["keywords_column"] = list(dict.fromkeys(given.get("keywords_column", ()))) or None
    unset = {one.name: None for one in read_option.BY_NAME.values() if given.get(one.name) is one.default}
    return {**graph, **check_options(given | unset | several)}


def _of_search(given: Values) -> Values:
    make_query(None, **{name: value for name, value in given.items() if name != "force"})
    return given


def _of_rings(given: Values) -> Values:
    make_ring_query(**{name: value for name, value in given.items() if RING_OPTIONS[name].value != "FILE"})
    return given


def _of_writing(given: Values) -> Values:
    if len(given) == 1:
        raise InputError("Give both flags, as in --write-to Customer.id --write-property ring.")
    if given:
        targets(**given)
    return given


def _keywords(words: list[str] | None) -> list[str] | None:
    return list(checked_keywords(words)) if words else None


_INPUT = read_option.BY_NAME.values()
Read = Annotated[Values, FlagGroup({"Input": _INPUT}, _of_input)]
File = Annotated[
    Values,
    FlagGroup({None: [ITEMS, BASE, WINDOW, AT], "Input": _INPUT}, _of_input),
]
Search = Annotated[Values, FlagGroup({"Query": [*QUERY_OPTIONS.values(), FORCE]}, _of_search)]
# A watch has `top` among the flags of communities.
OfRings = Annotated[
    Values, FlagGroup({"Rings": [one for one in RING_OPTIONS.values() if one.name != "top"]}, _of_rings)
]
Write = Annotated[Values, FlagGroup({"Write back": [WRITE_TO, WRITE_PROPERTY]}, _of_writing)]


class Format(StrEnum):
    table = "table"
    json = "json"


class ListFormat(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


GraphName = Annotated[str, flag_of(GRAPH)]
Keywords = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="KEYWORD",
        help="Items need one of these keywords. With none, every item counts.",
        callback=_keywords,
    ),
]
Output = Annotated[Format, flag("--format", "How to print the result.")]
ListOutput = Annotated[ListFormat, flag("--format", "How to print the result.")]
Rows = Annotated[str | None, flag_of(ROWS, callback=lambda rows: rows and ROWS.checked(rows))]
Html = Annotated[str | None, flag_of(HTML)]
GraphMl = Annotated[str | None, flag_of(GRAPHML)]
Items = Annotated[str | None, flag_of(ITEMS)]
Step = Annotated[str | None, flag("50|30s", "How often to look. A tenth of the window if not given.")]
AdvanceTo = Annotated[str | None, flag_of(ADVANCE_TO)]
OnCluster = Annotated[
    str | None, flag("ADDRESS", "Spread the search over the Dask cluster of this scheduler.")
]
Replace = Annotated[bool, flag_of(REPLACE)]
PlainLabels = Annotated[
    bool | None,
    flag("--plain-labels/--no-plain-labels", "Whether the nodes are also :User, :Item and :Community."),
]
Traits = Annotated[list[str] | None, flag_of(TRAITS)]
Force = Annotated[bool, flag_of(FORCE)]
KeywordFlags = Annotated[
    list[str] | None,
    flag("--keyword WORD", "Search only items with such a keyword.", "Rings", callback=_keywords),
]
WatchRings = Annotated[bool, flag_of(RINGS, "Rings")]
Verdicts = Annotated[str | None, flag_of(VERDICTS, "Rings")]
Muted = Annotated[bool, flag_of(MUTED, "Rings")]
