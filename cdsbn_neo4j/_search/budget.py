"""How much work a search may take before it is refused. Work is counted, so the machine does not matter."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .._model import option
from .._model.errors import TooLargeError


@dataclass(frozen=True)
class Budget:
    wedges: float  # Visited while peeling to the core.
    words: float  # Over all centers: the edges in reach, times the words in a bitset of their users.
    memory: float  # Bytes, for the bitsets and the answers.


QUERY = Budget(wedges=1.5e9, words=1e10, memory=1.2e9)
WATCH = Budget(wedges=3e8, words=5e8, memory=4e8)  # A watch searches again and again, inside a job.
FORCED = Budget(math.inf, math.inf, math.inf)


def budget_for(force: bool) -> Budget:
    return FORCED if force else QUERY


def refuse(cause: str) -> TooLargeError:
    return TooLargeError(
        f"This query is out of reach: {cause}. "
        f"Raise k or sigma, narrow it to a few rare keywords, or give a center; {option.FORCE} runs it anyway."
    )
