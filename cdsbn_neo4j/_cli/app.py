"""The commands put together, what each checks in its arguments, and how a run ends."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
from collections import Counter
from collections.abc import Callable
from itertools import combinations
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from .. import __version__
from .._base import option, read_option
from .._base.declaring import on_the_command_line
from .._base.errors import CdsbnError, InputError
from .._base.files import is_same_file
from .._base.query import RING_OPTIONS
from .._base.text import quoted
from .._input.sources.folders import refuse_to_overwrite
from . import feed, find, manage, output, samples, watches
from .flags import with_flag_groups

# The parameters that name files.
WRITTEN = {one.name: one for one in (option.HTML, option.GRAPHML, read_option.REJECTS_FILE)}
READ = (
    *("events", "paths", "file", "base", "items", "queries", "users", "verdicts"),
    *(name for name, one in RING_OPTIONS.items() if one.value == "FILE"),
    read_option.KAFKA_CONFIG.name,
)


class CarefulCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given, extra, order = self.make_parser(ctx).parse_args(list(args))
        for flag, count in Counter(order).items():
            if count > 1 and not (flag.multiple or getattr(flag, "is_flag", False) or ctx.resilient_parsing):
                raise InputError(
                    f"{max(flag.opts, key=len)} takes one value, and was given {count}. Give it once."
                )
        for word in (
            (*extra, *(given.get("keywords") or ())) if given.get("events") or given.get("file") else ()
        ):
            if os.path.isfile(word) and (word in extra or "." in word):  # noqa: PTH113 - Path.is_file raises on a long keyword.
                raise InputError(
                    f"This command reads one file, and {quoted(word, 300)} is a second. "
                    "Put the files in a folder, and give that."
                )
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        outputs = {one: ctx.params[name] for name, one in WRITTEN.items() if ctx.params.get(name)}
        for (first, path), (second, other) in combinations(outputs.items(), 2):
            if is_same_file(path, other) and path != os.devnull:
                raise InputError(
                    f"{first} and {second} both name {quoted(path, 300)}. Give each its own file."
                )
        for written_by, path in outputs.items():
            for given in filter(None, map(ctx.params.get, READ)):
                for source in [given] if isinstance(given, str) else given:
                    refuse_to_overwrite(written_by, path, source)
        return super().invoke(ctx)


# The commands put together, and how a run ends.

app = typer.Typer(
    name="cdsbn",
    help="Find groups of users who act together in user-item events. Start with: cdsbn demo, or cdsbn rings FILE",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_PANELS: dict[str, list[Callable[..., None]]] = {
    "Start": [samples.demo, samples.generate],
    "Feed a graph": [feed.inspect, manage.load, feed.ingest, feed.items],
    "Find and understand": [
        find.rings,
        find.mark,
        find.verdicts,
        find.query,
        find.detect,
        feed.replay,
        watches.notify,
        find.explain,
        find.audience,
        find.recommend,
        find.tune,
        manage.browse,
    ],
    "Look after graphs": [
        watches.status,
        manage.graphs,
        manage.stats,
        manage.verify,
        manage.erase,
        manage.window,
        manage.drop,
        manage.migrate,
        manage.export,
        manage.restore,
    ],
}
for _panel, _commands in _PANELS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)
app.add_typer(watches.watch, rich_help_panel="Find and understand")
app.add_typer(watches.saved, rich_help_panel="Find and understand")
app.add_typer(manage.server, rich_help_panel="Look after graphs")
for _group in (app, watches.watch, watches.saved, manage.server):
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
        with output.messages():
            code = _invoke(arguments)
            sys.stdout.flush()
            return code if isinstance(code, int) else 0
    except CdsbnError as error:
        output.say(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except MemoryError:
        output.say("Error: Out of memory.")
        return 1
    except (OSError, EOFError) as error:
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}".rstrip(":. ")
        file = getattr(error, "filename", None)
        output.say(f"Error: {cause}{f' ({file})' if file else ''}.")
        return 1
    except Exception as error:
        if not hasattr(error, "format_message"):  # Typer keeps the class of its usage errors private.
            raise
        context = getattr(error, "ctx", None)
        if message := error.format_message():
            output.say(f"Error: {message} See `{context.command_path if context else 'cdsbn'} --help`.")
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
