"""What a notifier has done."""

from __future__ import annotations

from dataclasses import dataclass

from .tabular import Record
from .text import counted


@dataclass(frozen=True)
class Delivery(Record):
    """What one run of `Watch.notify` did. Printing it gives one line.

    Attributes
    ----------
    destination : str
        Its kind and its id, as `Database.status` shows them. The id is a hash of its address.
    sent : int
        How many messages it took.
    seq : int or None
        Its position: the last change that it needs no more. A sample has none.
    """

    destination: str
    sent: int
    seq: int | None

    def __str__(self) -> str:
        if self.seq is None:
            return f"Sent a sample to {self.destination}."
        return (
            f"Sent {counted(self.sent, 'message')} to {self.destination}, which is now at change {self.seq}."
        )
