"""What a correction of a stored graph has done."""

from __future__ import annotations

from dataclasses import dataclass, field

from .tabular import Record


@dataclass(frozen=True)
class Correction(Record):
    """What `Graph.erase`, `Graph.retract` or `Graph.set_window` did. Printing it gives its `message`.

    Attributes
    ----------
    graph : str
        The graph's name.
    message : str
        All this in words.
    events : int
        How many events were taken out of the window, or taken back.
    users, items, edges : int
        How many of each `erase` removed from the graph.
    groups, changes, verdicts : int
        How many stored communities or rings, changes and verdicts `erase` took an id out of.
    complete_from : str, int or None
        For a window that was made longer, the clock or the number of events at which it is full.
    """

    graph: str
    message: str
    events: int = 0
    users: int = field(default=0, repr=False)
    items: int = field(default=0, repr=False)
    edges: int = field(default=0, repr=False)
    groups: int = field(default=0, repr=False)
    changes: int = field(default=0, repr=False)
    verdicts: int = field(default=0, repr=False)
    complete_from: str | int | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return self.message
