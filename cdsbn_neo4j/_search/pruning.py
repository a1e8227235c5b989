"""The rules that narrow a search without changing its answers."""

from __future__ import annotations

from dataclasses import dataclass

# What each rule's count is a count of, in the order in which the rules act.
UNITS = {
    "keyword": "edges",
    "synopsis keyword": "entries",
    "synopsis support": "entries",
    "synopsis score": "entries",
    "synopsis": "edges",
    "support": "edges",
    "score": "edges",
    "peeling": "edges",
    "layer size": "edges",
    "radius": "edges, over all centers",
    "weak pairs": "edges, over all centers",
    "contained": "answers",
}


@dataclass(frozen=True)
class Rules:
    """Switches for tests and benchmarks. Users always get every rule."""

    synopsis: bool = True
    keyword_bits: bool = True
    support: bool = True
    score: bool = True
    layer_size: bool = True
    radius: bool = True
    start_from: str | None = None  # "users" or "items"; by default, the smaller side.


ALL_RULES = Rules()
