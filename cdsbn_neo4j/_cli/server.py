"""The commands on the local Neo4j server."""

from __future__ import annotations

import os
from dataclasses import asdict

import typer

from .display import show_result
from .flags import Format, Output
from .terminal import say

server = typer.Typer(
    name="server", help="The local Neo4j server, used unless NEO4J_URI is set.", no_args_is_help=True
)


@server.command()
def start(output: Output = Format.table) -> None:
    """Install and start it, unless it runs. Any command that needs it does this too."""
    from .. import LocalServer

    if not os.environ.get("NEO4J_URI"):
        LocalServer().start()
    status(output)


@server.command()
def stop() -> None:
    """Stop it. Its data stays."""
    from .. import LocalServer

    say("Stopped the local server." if LocalServer().stop() else "The local server is not running.")


@server.command()
def status(output: Output = Format.table) -> None:
    """Show whether it runs, where, and how to log in."""
    from .. import LocalServer

    fields = asdict(LocalServer().status())
    if os.environ.get("NEO4J_URI"):
        say(
            "NEO4J_URI is set, so commands use that server and start no local one. This is the local one's status."
        )
    facts = fields | {"running": "yes" if fields["running"] else "no"}
    lines = [f"{name.replace('_', ' '):<15}{value}" for name, value in facts.items() if value is not None]
    show_result(output, fields, *lines)
