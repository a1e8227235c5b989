"""The commands that keep and list a person's word on rings."""

from __future__ import annotations

from typing import Annotated

import typer

from .._model import option
from .._model.errors import InputError
from .._model.text import counted, some
from .._model.verdict import OPEN, as_dict
from .connecting import opened
from .display import show_result
from .flags import Format, Output, flag, flag_of
from .terminal import say, show_json, show_table

InFile = Annotated[
    str | None, flag_of(option.VERDICTS, words="The verdicts of this file, and not of a graph.")
]
InGraph = Annotated[str | None, flag("NAME", "Which graph, if not the default.")]


def _check_one_place(verdicts: str | None, *of_a_graph: str | None) -> None:
    if verdicts is not None and any(one is not None for one in of_a_graph):
        raise InputError("--graph and --watch are for a stored graph. Drop them, or drop --verdicts.")


def mark(
    kind: Annotated[
        str, typer.Argument(metavar="harmless|bad|open", help="The verdict. open takes one back.")
    ],
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="Tracks, or the ids of rings.")],
    *,
    note: Annotated[str | None, flag("TEXT", "Your reason, shown with every ring that gets it.")] = None,
    alike: Annotated[bool, flag_of(option.ALIKE)] = False,
    watch: Annotated[str | None, flag_of(option.WATCH)] = None,
    result: Annotated[str | None, flag_of(option.RESULT)] = None,
    verdicts: InFile = None,
    output: Output = Format.table,
    graph: InGraph = None,
) -> None:
    """Say once that a ring is harmless or bad. Later rings of the same users or items get the same verdict."""
    from .. import mark

    _check_one_place(verdicts, graph, watch)
    if verdicts is not None:
        changed = mark(kind, *ids, result=result, verdicts=verdicts, note=note, alike=alike)
    else:
        with opened(graph or "default") as stored:
            changed = stored.mark(kind, *ids, note=note, watch=watch, result=result, alike=alike)
    done = "Took back the verdict on {}." if kind == OPEN else f"Marked {{}} as {kind}."
    show_result(output, as_dict(changed), done.format(counted(len(changed), "ring")))


def verdicts(verdicts: InFile = None, output: Output = Format.table, graph: InGraph = None) -> None:
    """List the verdicts that `mark` has kept."""
    from .. import read_verdicts

    _check_one_place(verdicts, graph)
    if verdicts is not None:
        listed = read_verdicts(verdicts)
    else:
        with opened(graph or "default") as stored:
            listed = stored.verdicts()
    if output == Format.json:
        show_json(as_dict(listed))
    elif not listed:
        say("There are none yet.")
    else:
        rows = [
            (
                one.on,
                one.kind + ", alike" * one.alike,
                one.ring,
                (one.time or "")[:10],
                some(list(one.items), 1),
                one.note or "",
            )
            for one in listed
        ]
        show_table(("on", "verdict", "ring", "marked", "items", "note"), rows)
