"""The options as the readers use them during one run."""

from __future__ import annotations

import copy
import logging
from typing import Any, Literal

from .._model import read_option
from .._model.errors import DoubtError
from .._model.progress import tell
from .._model.wall_clock import WALL_CLOCK, WallClock
from .options import MEANINGFUL, REMEMBERED, ReadOptions, check_options

_MESSAGES_KEPT = 100_000


class Settings:
    """What is being read, what the user chose, and which messages were already given."""

    def __init__(
        self,
        options: ReadOptions,
        kind: Literal["events", "items"],
        timed: bool = False,
        wall: WallClock = WALL_CLOCK,
        weighed: bool = True,
    ) -> None:
        self.kind, self.wall = kind, wall
        self.timed = timed  # The times of the rows bear on the result.
        self.weighed = weighed  # So do their weights.
        self.windowed = False  # And their order.
        self.as_in_format_2 = False  # Rows are to give the events that they gave in releases up to 0.2.0.
        self._options: dict[str, Any] = dict(check_options(options))
        self._said: dict[str, int] = {}  # With the level of each.
        self._silent = False

    def silent(self) -> Settings:
        """The same settings for a look ahead, which keeps its messages to itself."""
        quiet = copy.copy(self)
        quiet._silent, quiet._said = True, {}
        return quiet

    def lenient(self) -> Settings:
        """For a glance at the first rows, which is silent and has no doubts."""
        other = self.silent().overridden({"as_is": True})
        other.timed = other.windowed = False
        return other

    def overridden(self, options: dict[str, Any]) -> Settings:
        """The same settings for a source that knows better."""
        other = copy.copy(self)
        other._options = self._options | options
        return other

    def given(self, name: str) -> Any:
        """An option of this run, or None."""
        return self._options.get(name)

    def get(self, name: str) -> Any:
        """An option of this run, else the one that the graph remembers, else None."""
        return self._options.get(name, self._options.get(REMEMBERED + name))

    @property
    def meaningful(self) -> dict[str, Any]:
        """The options in force that decide which rows are events."""
        return {name: self.get(name) for name in MEANINGFUL if self.get(name) is not None}

    def tell(self, message: str, level: int = logging.INFO) -> None:
        """Log a message, unless this run has done so."""
        if message not in self._said:
            if len(self._said) >= _MESSAGES_KEPT:
                self._said.clear()
            self._said[message] = level
            if not self._silent:
                tell(message, level)

    def warn(self, message: str) -> None:
        self.tell(message, logging.WARNING)

    def doubt(self, message: str) -> None:
        """Stop, since the result would probably be wrong. The message names the way to the right one."""
        if not self.given("as_is"):
            raise DoubtError(f"{message} To go on with the input as it stands, pass {read_option.AS_IS}.")

    @property
    def warnings(self) -> list[str]:
        return [message for message, level in self._said.items() if level == logging.WARNING]
