"""Results on stdout; messages and progress on stderr. Users' text is never markup or an escape code."""

from __future__ import annotations

import json
import logging
import signal
import sys
import textwrap
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from shutil import get_terminal_size
from typing import TYPE_CHECKING, Any

import typer

from .._base import progress
from .._base.changes import is_muted
from .._base.query import CAVEAT
from .._base.tabular import Prose, Table
from .._base.text import printable, some
from .._base.times import iso
from .flags import Format, ListFormat

if TYPE_CHECKING:
    from rich.console import Console

    from .. import Change, Changes, Communities, Delivery, IngestSummary, PastGroups, Replay, Rings
    from .._base.changes import Members


_SHOW_AFTER = 0.7  # Seconds. A quicker task draws nothing.


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def show(line: str = "") -> None:
    print(printable(line), flush=True)


def show_json(value: Any) -> None:
    print(json.dumps(value), flush=True)


def console() -> Console:
    from rich.console import Console

    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 150)


def show_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns of numbers are aligned right; of the others, the longest wrap."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="bold")
    for at, name in enumerate(columns):
        numeric = all(isinstance(row[at], int | None) for row in rows)
        short = all(len(str(row[at])) <= 20 for row in rows)
        table.add_column(name, justify="right" if numeric else "left", no_wrap=short, overflow="fold")
    for row in rows:
        cells = ("" if cell is None else f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row)
        table.add_row(*(Text(printable(cell)) for cell in cells))
    screen = console()
    with screen.capture() as capture:
        screen.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()), flush=True)


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


class _Bars:
    """Draws the outermost task, once it has run for a moment."""

    def __init__(self) -> None:
        self._busy = False

    @contextmanager
    def __call__(self, description: str, total: int | None) -> Iterator[progress.Advance]:
        if self._busy:
            yield lambda done: None
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        figure = TextColumn("{task.percentage:.0f}%" if total else "{task.fields[done]}")
        columns = TextColumn("{task.description}", markup=False), BarColumn(), figure, TimeElapsedColumn()
        bars = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        task = bars.add_task(description, total=total, done="")
        timer = threading.Timer(_SHOW_AFTER, bars.start)

        def advance(done: int) -> None:
            bars.update(task, advance=done, done=f"{int(bars.tasks[0].completed) + done:,}")

        self._busy = True
        timer.start()
        try:
            yield advance
        finally:
            self._busy = False
            timer.cancel()
            timer.join()
            if bars.live.is_started:
                bars.stop()


@contextmanager
def messages() -> Iterator[None]:
    """Show the library's messages, and its progress if a person is watching."""
    handler, level = _Messages(), progress.log.level
    progress.log.addHandler(handler)
    progress.log.setLevel(logging.INFO)
    driver = logging.getLogger("neo4j")  # Its failures reach the user as our errors.
    driver.addHandler(quiet := logging.NullHandler())
    progress.show_with(_Bars() if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        progress.show_with(None)
        driver.removeHandler(quiet)
        progress.log.removeHandler(handler)
        progress.log.setLevel(level)


@contextmanager
def stop_on_signal() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM sets the event, so that work can end cleanly; a second one interrupts."""
    stop = threading.Event()

    def handle(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        threading.Thread(target=stop.set).start()  # The interrupted code may hold the event's lock.

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


# Communities and changes as people and programs read them.

_PROSE_WIDTH = 100


def show_result(output: Format, data: object, *lines: str) -> None:
    """The data for a program, or the lines for a person."""
    if output == Format.json:
        show_json(data)
    else:
        for line in lines:
            show(line)


def show_run(output: Format, summary: IngestSummary | Delivery, cut_short: bool) -> None:
    show_result(output, summary.to_dict(), str(summary))
    if cut_short:
        say("Stopped before the end. Run this again to go on.")
        raise typer.Exit(1)


def show_text(parts: Iterable[str | Prose | Table]) -> None:
    """Prose breaks only at spaces, so that every id can be copied whole."""
    width = min(get_terminal_size().columns, _PROSE_WIDTH) if sys.stdout.isatty() else _PROSE_WIDTH
    for part in parts:
        if isinstance(part, Table):
            show_table(part.columns, part.rows)
        elif isinstance(part, Prose):
            room = max(width - part.indent, 20)
            for line in textwrap.wrap(
                printable(part.text), room, break_long_words=False, break_on_hyphens=False
            ):
                show(" " * part.indent + line)
        else:
            show(part)


def write_files(result: Any, html: str | None, graphml: str | None, **of_page: Any) -> None:
    for path, write in ((html, partial(result.write_html, **of_page)), (graphml, result.write_graphml)):
        if path is not None:
            write(path)
            say(f"Wrote {path}.")


def show_groups(
    result: Communities | Rings,
    output: ListFormat,
    html: str | None = None,
    graphml: str | None = None,
    force: bool = False,
    muted: bool = False,
    rows: str | None = None,
    every: bool = False,
) -> None:
    from .. import Rings
    from .._results import terminal

    if not (
        isinstance(result, Rings) or output == ListFormat.table or rows in ("groups", "members") or force
    ):
        terminal.check_listable(result)
    write_files(result, html, graphml)
    if output == ListFormat.json:
        result.write_json(sys.stdout)
    elif output == ListFormat.csv:
        result.write_csv(sys.stdout, rows or "edges")
    elif rows:
        show_text(terminal.of_rows(result, rows))
    else:
        show_text(
            terminal.of_rings(result, muted)
            if isinstance(result, Rings)
            else terminal.of_communities(result, every)
        )
        return
    if result.why_empty:
        say(f"No {'ring' if isinstance(result, Rings) else 'community'}. {result.why_empty}")
    elif isinstance(result, Rings) and output != ListFormat.json:
        say(CAVEAT)


def show_changes(changes: Changes | Replay, output: ListFormat) -> None:
    if output == ListFormat.json:
        show_json(changes.to_dict())
    elif output == ListFormat.csv:
        changes.write_csv(sys.stdout)
    elif not changes:
        say("No changes.")
    else:
        kinds = max(10, *(len(change.kind) for change in changes))
        width = max(len(change.watch or "") for change in changes)
        for change in changes:
            show(f"{change.watch or '':<{width}}{change_line(change, changes.titles, kinds)}")


def show_past(groups: PastGroups, output: ListFormat) -> None:
    if output == ListFormat.table:
        show(groups._table().caption)
        for track, parts in groups.items():
            for members in parts:
                show(f"{track:<5} {_who_and_what(members, groups.titles)}")
    else:
        show_json(groups.to_dict()) if output == ListFormat.json else groups.write_csv(sys.stdout)


def _who_and_what(members: Members, titles: Mapping[str, str]) -> str:
    top = members.top_items[:2]
    items = [titles.get(item, item) for item in dict.fromkeys([*top, *members.items])]
    size = f"{len(members.users)} users × {len(items)} items"
    bits = "" if members.bits is None else f", {members.bits:,.0f} bits"
    return f"{size}{bits}: {some(members.users, 3)} on {some(items, 2)}"


def change_line(change: Change, titles: Mapping[str, str], width: int = 10) -> str:
    members = change.community
    when = iso(change.time) or f"event {change.event:,}"
    what = members and _who_and_what(members, titles)
    notes = [
        f"{word} {some(users, 2)}"
        for word, users in (("joined:", change.joined), ("left:", change.left))
        if users
    ]
    if members and members.verdict:
        notes.append(f"{'muted' if is_muted(members.verdict) else 'bad'}, like {members.verdict.on}")
    if change.kind in ("split", "merged"):
        notes.insert(0, str(change.message))
    what = what and "; ".join([what, *notes])
    return f"{change.seq:>5}  {when}  {change.kind:<{width}} {change.track or '':<5} {what or change.message}"
