"""What every source can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from ..blocks import BlockStream
from ..settings import Settings


class Source(ABC):
    """One thing that a user has given to read. `accepts` and `blocks` are enough for a new kind."""

    def __init__(self, given: Any, settings: Settings) -> None:
        self.given = given
        self.settings = settings

    @staticmethod
    @abstractmethod
    def accepts(given: object) -> bool:
        """Whether the value is a source of this kind."""

    @abstractmethod
    def blocks(self) -> BlockStream:
        """The rows, from the first to the present end."""

    @property
    def name(self) -> str:
        """What messages call it."""
        return f"<{self.settings.kind} input>"

    @property
    def rereadable(self) -> bool:
        """Whether the rows are held in memory, so that `blocks` can give them again."""
        return False

    def parts(self) -> Sequence[Source]:
        """What it consists of, oldest first. Each part has columns of its own."""
        return [self]
