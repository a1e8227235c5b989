"""The machine's time. Whatever reads it or waits is handed a clock, so that a test can hand in a fake one."""

from __future__ import annotations

import threading
import time


class WallClock:
    def now(self) -> int:
        """Microseconds since 1970, as in an event's time."""
        return time.time_ns() // 1000

    def monotonic(self) -> float:
        """Seconds since some moment. They never go back."""
        return time.monotonic()

    def wait(self, seconds: float, unless: threading.Event | None = None) -> bool:
        """True if the event was set, which ends the wait."""
        return (unless or threading.Event()).wait(seconds)


WALL_CLOCK = WallClock()
