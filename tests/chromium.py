"""A page in headless Chromium that can reach nothing but loopback."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

import pytest

if TYPE_CHECKING:
    from playwright.sync_api import ConsoleMessage, Page

_COMMANDS = ("chromium", "chromium-browser", "google-chrome")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, " + ", ".join(f"EXCLUDE {host}" for host in _LOOPBACK),
]


@dataclass
class Visit:
    """A page, its console and script errors, and the URLs beyond loopback that it asked for in vain."""

    page: Page
    errors: list[str] = field(default_factory=list)
    outside: list[str] = field(default_factory=list)


def leaves_loopback(url: str) -> bool:
    parts = urlsplit(url)
    return parts.scheme in ("http", "https", "ws", "wss") and parts.hostname not in _LOOPBACK


@contextmanager
def chromium_page(**context_options: Any) -> Iterator[Visit]:
    """Open a blank page, or skip the test. The options are those of Playwright's `new_context`."""
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed.")
    commands = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else _COMMANDS
    executable = next(filter(None, map(shutil.which, commands)), None)
    if executable is None:
        pytest.skip(
            f"No Chromium (tried {', '.join(commands)}): put it on PATH, or set CHROMIUM to its path."
        )

    with (
        api.sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=executable, args=_FLAGS)) as browser,
    ):
        context = browser.new_context(**{"service_workers": "block"} | context_options)
        visit = Visit(context.new_page())

        def note_request(url: str) -> None:
            if leaves_loopback(url):
                visit.outside.append(url)

        def note_message(message: ConsoleMessage) -> None:
            if message.type == "error":
                visit.errors.append(message.text)

        context.route(leaves_loopback, lambda route: route.abort())
        context.on("request", lambda request: note_request(request.url))
        context.on("console", note_message)
        context.on("weberror", lambda error: visit.errors.append(str(error.error)))
        visit.page.on("websocket", lambda socket: note_request(socket.url))
        yield visit
