"""The rules that narrow a search without changing its answers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

# What each rule's count is a count of, in the order in which the rules act.
_EDGES, _ENTRIES = ("edge", "edges"), ("entry", "entries")
_EDGES_OF_CENTERS = ("edge, over all centers", "edges, over all centers")
UNITS = {
    "keyword": _EDGES,
    "synopsis keyword": _ENTRIES,
    "synopsis support": _ENTRIES,
    "synopsis score": _ENTRIES,
    "synopsis": _EDGES,
    "support": _EDGES,
    "score": _EDGES,
    "peeling": _EDGES,
    "layer size": _EDGES,
    "radius": _EDGES_OF_CENTERS,
    "weak pairs": _EDGES_OF_CENTERS,
    "contained": ("answer", "answers"),
}


_PAPERS_RULES = ("keyword", "support", "score", "synopsis", "layer size", "radius")


class QueryPlan(NamedTuple):
    name: str
    why: str  # It goes on from "because".

    def figures(self, removed: Mapping[str, int]) -> dict[str, Any]:
        """`removed` has a rule's edges under its name, and its users and nodes under keys such as "score users"."""
        by_rule = {
            rule: {
                "nodes": removed.get(f"{rule} nodes", 0),
                "users": removed.get(f"{rule} users", 0),
                "edges": removed.get(rule, 0),
            }
            for rule in _PAPERS_RULES
        }
        return self._asdict() | {"visited": removed.get("visited", 0), "removed": by_rule}


IN_MEMORY = QueryPlan("memory", "the whole graph was at hand")


@dataclass(frozen=True)
class Rules:
    """Switches for tests and benchmarks. Users always get every rule, and choose only the plan."""

    keyword_bits: bool = True
    support: bool = True
    score: bool = True
    layer_size: bool = True
    radius: bool = True
    plan: str = "auto"  # Or "synopsis", or "edges".


ALL_RULES = Rules()
