"""Results on stdout; messages and progress on stderr. Users' text is never markup or an escape code."""

from __future__ import annotations

import json
import logging
import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from .._model import progress
from .._model.text import printable

if TYPE_CHECKING:
    from rich.console import Console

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
