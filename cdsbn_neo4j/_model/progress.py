"""Messages and progress. The library only announces them; the command line draws them."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

log = logging.getLogger("cdsbn_neo4j")

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

_display: Display | None = None


def task(description: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Announce work that may take long. Call what it yields with each amount that gets done."""
    return _display(description, total) if _display else nullcontext(lambda done: None)


def show_with(display: Display | None) -> None:
    """Choose what draws the tasks."""
    global _display
    _display = display
