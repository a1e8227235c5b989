"""The options as the readers use them during one run."""

from __future__ import annotations

import copy
import logging
from typing import Any, Literal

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
        windowed: bool = False,
        wall: WallClock = WALL_CLOCK,
        weighed: bool = True,
    ) -> None:
        self.kind, self.wall = kind, wall
        self.windowed = windowed  # The order of the rows matters.
        self.weighed = weighed  # So do their weights.
        self._options: dict[str, Any] = dict(check_options(options))
        self._said: dict[str, int] = {}  # With the level of each.
        self._silent = False

    def silent(self) -> Settings:
        """The same settings for a look ahead, which keeps its messages to itself."""
        quiet = copy.copy(self)
        quiet._silent, quiet._said = True, {}
        return quiet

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

    @property
    def to_read_again(self) -> dict[str, Any]:
        """The options that would make the same events of the same rows."""
        kept = (*MEANINGFUL, "input_format")
        return {name: value for name, value in self._options.items() if name.removeprefix(REMEMBERED) in kept}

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

    @property
    def warnings(self) -> list[str]:
        return [message for message, level in self._said.items() if level == logging.WARNING]
