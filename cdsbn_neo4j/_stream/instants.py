"""Times that are given as arguments."""

from __future__ import annotations

from datetime import datetime

from .._model import option
from .._model.errors import InputError
from .._model.event_time import latest_time
from .._model.span import Span, iso, to_datetime
from .._model.wall_clock import WALL_CLOCK, WallClock
from .._readers import ReadOptions, parse_time

TimeLike = datetime | str | float


def goal_of(
    advance_to: TimeLike | None, options: ReadOptions, window: Span | None, wall: WallClock = WALL_CLOCK
) -> int | None:
    goal = instant(advance_to, options, wall)
    if goal is not None and goal > latest_time(window, None, wall.now()):
        raise InputError(
            f"{option.ADVANCE_TO} {iso(to_datetime(goal))} is in the future, and a clock never goes back, so "
            "every event until then would be late. Nothing was changed. Mend the time, or give 'now'."
        )
    return goal


def instant(given: TimeLike | None, options: ReadOptions, wall: WallClock = WALL_CLOCK) -> int | None:
    """A time as a user gives it, which may be "now"."""
    if given is None:
        return None
    return wall.now() if given == "now" else parse_time(given, options)
