"""Correcting what a graph holds. Each is one transaction under the graph's lock, so a running job catches up."""

from .erasing import erase, keep_blocks
from .retracting import retract
from .windows import set_window

__all__ = ["erase", "keep_blocks", "retract", "set_window"]
