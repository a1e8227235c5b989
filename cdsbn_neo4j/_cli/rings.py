"""The command that finds rings, and rings as people and programs read them."""

from __future__ import annotations

import sys
import textwrap
from collections import defaultdict
from functools import partial
from shutil import get_terminal_size
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._model.errors import InputError
from .._model.ring_query import CAVEAT, RING_OPTIONS
from .._model.text import counted, printable
from .._model.verdict import is_muted
from .._readers import ReadOptions
from .display import write_files
from .flag_groups import Values, flag, flag_of
from .input_flags import with_input_flags
from .options import At, Base, GraphMl, Html, Items, ListFormat, ListOutput, OnCluster, Window, opened
from .ring_flags import Muted, RingFlags, Verdicts, with_ring_flags
from .terminal import say, show, show_json, show_table, some
from .write_flags import with_write_flags, write_back

if TYPE_CHECKING:
    from .. import Ring, Rings

_ROWS = 10
_WIDTH = 100  # Of a reason, which is prose.


@with_input_flags
@with_write_flags
@with_ring_flags
def rings(
    events: Annotated[
        str | None,
        typer.Argument(help="A file of events, or - for standard input. Without it, a stored graph."),
    ] = None,
    *,
    graph: Annotated[str | None, flag("NAME", "Which stored graph, if not the default.")] = None,
    items: Items = None,
    base: Base = None,
    window: Window = None,
    at: At = None,
    verdicts: Verdicts = None,
    muted: Muted = False,
    top: Annotated[int | None, flag_of(RING_OPTIONS["top"])] = None,
    user: Annotated[str | None, flag("ID", "Say why this user is in a ring, or how near they came.")] = None,
    cluster: OnCluster = None,
    output: ListOutput = ListFormat.table,
    html: Html = None,
    graphml: GraphMl = None,
    save: Annotated[str | None, flag("NAME", "Store the rings in their graph.")] = None,
    of_rings: RingFlags,
    write: Values,
    read: ReadOptions,
    **gathered: Any,
) -> None:
    """Find the groups of users who act together more than chance allows. Nothing needs choosing."""
    keywords = gathered["keywords"]
    options: dict[str, Any] = of_rings | {"top": top, "cluster": cluster, "verdicts": verdicts}
    past: dict[str, Any] = {"base": base, "window": window, "at": at}
    if user is not None and output == ListFormat.csv:
        raise InputError("--user has no CSV form. Use a table or --format json.")
    if events is None:
        if items or read:
            raise InputError("--items and the input flags say how to read a file. Name one, or drop them.")
        if any(value is not None for value in past.values()):
            raise InputError("--base, --window and --at need a file of events: a stored graph keeps no past.")
        with opened(graph or "default") as stored:
            result = stored.rings(keywords, save=save, **options)
    elif graph is not None or save is not None:
        raise InputError(
            "--graph and --save are for a stored graph. Drop the file, or `cdsbn load` it first."
        )
    else:
        from .. import find_rings

        result = find_rings(events, keywords, items=items, **past, **options, **read)
    write_back(result, write)
    if user is None:
        show_rings(result, output, html, graphml, muted)
    else:
        write_files(result, html, graphml, partial(result._write_page, user=user))
        _show_user(result, user, output)


def show_rings(
    result: Rings,
    output: ListFormat,
    html: str | None = None,
    graphml: str | None = None,
    muted: bool = False,
) -> None:
    from .._results.text_forms import write_rings_csv

    write_files(result, html, graphml)
    if output == ListFormat.json:
        show_json(result.to_dict())
    elif output == ListFormat.csv:
        write_rings_csv(result._found_rings, sys.stdout, printable if sys.stdout.isatty() else str)
    if result.why_empty:
        (show_prose if output == ListFormat.table else say)(f"No ring. {result.why_empty}")
    elif output == ListFormat.table:
        _show_list(result, muted)
        show(CAVEAT)
    elif output == ListFormat.csv:
        say(CAVEAT)


def _show_list(result: Rings, muted_too: bool) -> None:
    overview = result._context.overview
    folded = [] if muted_too else [ring for ring in result if is_muted(ring.verdict)]
    shown = result[: len(result) - len(folded)][: result.query.top or (None if muted_too else _ROWS)]
    muted = f"; {result.muted:,} muted as harmless" if result.muted else ""
    rest = (
        f"; showing the first {len(shown):,}"
        if len(shown) < result.total - result.muted * (not muted_too)
        else ""
    )
    users = f"{overview.users_in_rings:,} of {overview.users:,} users"
    show(f"{counted(result.total, 'ring')}, with {users}{muted}{rest}.")
    for rank, ring in enumerate(shown, 1):
        show()
        items = list(map(ring._origin.label, ring._found_ring.top_item_ids()))
        show(f"{rank}. {some(items, 2)}  ({', '.join(filter(None, [ring.track, ring.id]))})")
        show_prose(ring.reason, " " * len(f"{rank}. "))
    show()
    if folded:
        _show_folded(folded)


def _show_folded(rings: list[Ring]) -> None:
    by_note = defaultdict(list)
    for ring in rings:
        by_note[ring.verdict and (ring.verdict.note or f"like {ring.verdict.on}")].append(
            ring.track or ring.id
        )
    for note, names in by_note.items():
        show_prose(f"Muted, {note}: {some(names)}")
    show("--muted shows them.")
    show()


def show_prose(text: str, indent: str = "") -> None:
    """Lines break only at spaces, so that every id can be copied whole."""
    width = min(get_terminal_size().columns, _WIDTH) if sys.stdout.isatty() else _WIDTH
    for line in textwrap.wrap(
        printable(text), max(width - len(indent), 20), break_long_words=False, break_on_hyphens=False
    ):
        show(indent + line)


def _show_user(result: Rings, user: str, output: ListFormat) -> None:
    nearness = result.explain(user)
    if output == ListFormat.json:
        show_json(result.to_dict() | {"user": nearness.to_dict()})
        return
    show_prose(nearness.message)
    for ring in result:
        if nearness.member and ring.id == nearness.ring:
            show()
            show_prose(ring.reason)
    if nearness.partners:
        show()
        rows = [(one["user"], one["shared"], f"{one['link']:.3f}") for one in nearness.partners]
        show_table(("most alike", "shared", "link"), rows)
    if nearness.member:
        show()
        show(CAVEAT)
