"""Messages and progress. The library only announces them; the command line draws them."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

log = logging.getLogger("cdsbn_neo4j")


def tell(message: str, level: int = logging.INFO) -> None:
    """Log what a user should see. Where nobody has set up logging, Python would show only warnings."""
    if level < logging.WARNING and log.level == logging.NOTSET and not log.hasHandlers():
        print(message, file=sys.stderr)
    else:
        log.log(level, "%s", message)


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
