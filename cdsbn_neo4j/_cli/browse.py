"""The command that opens Neo4j Browser."""

from __future__ import annotations

import os
import sys
from typing import Annotated

import typer

from .._model.defaults import PUBLIC_BROWSER
from .._model.text import quoted
from .connecting import opened
from .flags import Format, GraphName, Output, flag
from .terminal import say, show, show_json

_PATIENCE = 3.0  # Seconds.


def browse(
    name: Annotated[str | None, typer.Argument(help="A watch or a saved query.")] = None,
    rank: Annotated[int, typer.Option(help="Which of its communities to draw; 1 is the strongest.")] = 1,
    user: Annotated[str | None, typer.Option(help="Draw this user's stored communities instead.")] = None,
    view: Annotated[
        str | None, flag("strongest|changes|synopsis|style", "Open a ready query instead.")
    ] = None,
    open_it: Annotated[bool, flag("--open/--no-open", "Open the link, if this is a terminal.")] = True,
    output: Output = Format.table,
    graph: GraphName = "default",
) -> None:
    """Open Neo4j Browser with a query ready that draws a community."""
    from .. import LocalServer

    with opened(graph) as stored:
        url = stored.browser_url(name, rank=rank, user=user, view=view)
    page = url.partition("?")[0]
    if why_dead := None if page == PUBLIC_BROWSER else _why_dead(page):
        say(
            f"Warning: this link will not open Neo4j Browser from here: {why_dead} ({quoted(page, 300)}). "
            "Check that the server's HTTP port is on and can be reached, or set CDSBN_BROWSER_URL to Browser's address."
        )
    local = None if os.environ.get("NEO4J_URI") else LocalServer().status()
    username = local.username if local else os.environ.get("NEO4J_USERNAME") or "neo4j"
    if output == Format.json:
        show_json({"url": url, "username": username, "password_file": local and local.password_file})
        return
    show(url)
    say(f"Log in as {username} with the password in {local.password_file if local else 'NEO4J_PASSWORD'}.")
    say("Then run the query in the editor.")
    if not local and view != "style":
        say("For whole captions, colours and no PAIR lines, first run this once: cdsbn browse --view style")
    has_screen = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if open_it and sys.stdout.isatty() and has_screen and not why_dead:
        import webbrowser

        webbrowser.open(url)


def _why_dead(page: str) -> str | None:
    """What stands in the way of loading a page from this machine, if anything."""
    from http.client import HTTPException
    from ssl import SSLCertVerificationError
    from urllib.error import HTTPError
    from urllib.request import ProxyHandler, build_opener

    if not page.startswith(("http://", "https://")):
        return "it does not start with http:// or https://"
    try:
        with build_opener(ProxyHandler({})).open(page, timeout=_PATIENCE):
            return None
    except HTTPError as error:
        return None if error.code in (401, 403) else f"it answers with status {error.code}"
    except (OSError, HTTPException, ValueError) as error:
        # A person can log in, or accept a certificate.
        return (
            None
            if isinstance(getattr(error, "reason", None), SSLCertVerificationError)
            else "nothing answers there"
        )
