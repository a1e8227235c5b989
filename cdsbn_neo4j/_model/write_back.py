"""Where answers are written in the user's own graph, and what came of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from . import option
from .checks import checked_text
from .errors import InputError
from .text import counted, quoted

_LONGEST_NAME = 16_383  # Neo4j's limit.


class Target(NamedTuple):
    label: str
    key: str
    property: str


def targets(write_to: str, write_property: str) -> list[Target]:
    """The ways to read LABEL.KEY, the longest label first. There are several only if a name holds a dot."""
    checked_text("label and key", write_to, _LONGEST_NAME)
    checked_text("property's name", write_property, _LONGEST_NAME)
    dots = [at for at in range(len(write_to) - 2, 0, -1) if write_to[at] == "."]
    if not dots:
        raise InputError(
            f"{option.WRITE_TO} takes a label and a key, such as Customer.id, not {quoted(write_to)}."
        )
    found = [Target(write_to[:at], write_to[at + 1 :], write_property) for at in dots]
    if any(target.key == write_property for target in found):
        raise InputError(
            f"{quoted(write_property)} is the key that identifies your nodes, so it is not written. "
            f"Name another property with {option.WRITE_PROPERTY}."
        )
    return found


@dataclass(frozen=True)
class Written:
    """What `Database.write_back` did.

    Attributes
    ----------
    nodes : int
        How many nodes have the property now.
    removed : int
        How many other nodes had it, and have lost it.
    missing : list of str
        The members for whom there is no node, sorted.
    """

    nodes: int
    removed: int
    missing: list[str]

    def __str__(self) -> str:
        example = f", such as {quoted(self.missing[0])}" if self.missing else ""
        return (
            f"Set the property on {counted(self.nodes, 'node')}, and removed it from {self.removed:,}. "
            f"{counted(len(self.missing), 'id')} had no node{example}."
        )
