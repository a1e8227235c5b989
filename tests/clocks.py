"""Clocks for tests of waiting."""

import math
import time

from tests.internals import WallClock


class FakeClock(WallClock):
    """It stands still but for waits, which take no real time."""

    def __init__(self):
        self._start, self._elapsed = time.time_ns() // 1000, 0.0
        self.waits = []

    def now(self):
        return self._start + round(self._elapsed * 1e6)

    def monotonic(self):
        return self._elapsed

    def wait(self, seconds, unless=None):
        if unless and unless.is_set():
            return True
        self.waits.append(seconds)
        self._elapsed += seconds
        return False


class ScriptedClock(FakeClock):
    """Whenever a job waits, a generator plays the rest of the world, and at its end the job is stopped.

    It yields seconds to let pass, or a condition to wait for. `after_step` runs each time it has acted.
    """

    _PATIENCE = 600

    def __init__(self, script, stop, after_step):
        super().__init__()
        self._script, self._stop, self._after_step = script, stop, after_step
        self._is_due, self._deadline = lambda: True, math.inf

    def wait(self, seconds, unless=None):
        is_set = super().wait(seconds, unless)
        assert self.monotonic() < self._deadline, "it never happened"
        if self._is_due():
            awaited = next(self._script, None)
            self._after_step()
            if awaited is None:
                self._stop.set()
                awaited = 0
            due = self.monotonic() + (0 if callable(awaited) else awaited)
            self._is_due = awaited if callable(awaited) else lambda: self.monotonic() >= due
            self._deadline = due + self._PATIENCE
        return is_set
