"""The commands put together, and how a run ends."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from .. import __version__
from .._model.declaring import on_the_command_line
from .._model.errors import CdsbnError, InputError
from . import (
    alerts,
    browse,
    corrections,
    demo,
    generate,
    graphs,
    insight,
    inspecting,
    queries,
    rings,
    server,
    streams,
    terminal,
    verdicts,
    watches,
)
from .careful import CarefulCommand
from .flags import with_flag_groups

app = typer.Typer(
    name="cdsbn",
    help="Find groups of users who act together in user-item events. Start with: cdsbn demo, or cdsbn rings FILE",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_PANELS: dict[str, list[Callable[..., None]]] = {
    "Start": [demo.demo, generate.generate],
    "Feed a graph": [inspecting.inspect, graphs.load, streams.ingest, streams.items],
    "Find and understand": [
        rings.rings,
        verdicts.mark,
        verdicts.verdicts,
        queries.query,
        queries.detect,
        streams.replay,
        alerts.notify,
        insight.explain,
        insight.audience,
        insight.recommend,
        insight.tune,
        browse.browse,
    ],
    "Look after graphs": [
        alerts.status,
        graphs.graphs,
        graphs.stats,
        graphs.verify,
        corrections.erase,
        corrections.window,
        graphs.drop,
        graphs.migrate,
        graphs.export,
        graphs.restore,
    ],
}
for _panel, _commands in _PANELS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)
app.add_typer(watches.watch, rich_help_panel="Find and understand")
app.add_typer(watches.saved, rich_help_panel="Find and understand")
app.add_typer(server.server, rich_help_panel="Look after graphs")
for _group in (app, watches.watch, watches.saved, server.server):
    for _registered in _group.registered_commands:
        _registered.cls = CarefulCommand
        _registered.callback = _registered.callback and with_flag_groups(_registered.callback)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cdsbn {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    pass


def _invoke(arguments: list[str] | None) -> object:
    """Typer takes any EOFError for Ctrl-C, and exits by itself on a broken pipe. Give those errors back."""
    try:
        return app(arguments, prog_name="cdsbn", standalone_mode=False)
    except (typer.Abort, SystemExit) as ending:
        if isinstance(ending.__context__, EOFError | BrokenPipeError):
            raise ending.__context__ from None
        raise


@on_the_command_line()
def run(arguments: list[str] | None = None) -> int:
    """Run one command, and give its exit code."""
    try:
        with terminal.messages():
            code = _invoke(arguments)
            sys.stdout.flush()
            return code if isinstance(code, int) else 0
    except CdsbnError as error:
        terminal.say(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except MemoryError:
        terminal.say("Error: Out of memory.")
        return 1
    except (OSError, EOFError) as error:
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}".rstrip(":. ")
        file = getattr(error, "filename", None)
        terminal.say(f"Error: {cause}{f' ({file})' if file else ''}.")
        return 1
    except Exception as error:
        if not hasattr(error, "format_message"):  # Typer keeps the class of its usage errors private.
            raise
        context = getattr(error, "ctx", None)
        if message := error.format_message():
            terminal.say(f"Error: {message} See `{context.command_path if context else 'cdsbn'} --help`.")
        return 2


def _report_unraisable(unraisable: sys.UnraisableHookArgs) -> None:
    """The driver fails to clean up a connection that broke while it was made. That is harmless."""
    if not str(getattr(unraisable.object, "__module__", "")).startswith("neo4j."):
        sys.__unraisablehook__(unraisable)


def main() -> None:
    sys.unraisablehook = _report_unraisable
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # No command needs SciPy, but numba spends a fifth of a second on it wherever it is installed.
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
    gc.set_threshold(50_000)  # Imports and readers make many objects, and hardly any garbage.
    code = run()
    gc.freeze()  # Spares a last walk through all of them.
    sys.exit(code)
