"""The verdicts that a graph keeps, and the properties by which tracks and changes show theirs."""

from __future__ import annotations

import json
from collections.abc import Sequence

from .._model.verdict import Likeness, Verdict, with_later
from . import ownership
from .connection import Row, Run

_AS_JSON = ("items", "other_items", "traits", "alike")
_OF_LIKENESS = ("verdict", "verdict_on", "likeness", "verdict_note")


def read(run: Run, key: str) -> list[Verdict]:
    return list(_by_node(run, key).values())


def _by_node(run: Run, key: str) -> dict[str, Verdict]:
    found = {}
    for row in run("verdict/list", g=key).get("verdicts", ()):
        node, behaviour = row.pop("node"), json.loads(row.pop("behaviour"))
        found[node] = Verdict(**row, **behaviour)
    return found


def write(run: Run, key: str, verdicts: Sequence[Verdict]) -> None:
    """Make these the graph's verdicts. Those that it has already keep their nodes."""
    stored = _by_node(run, key)
    ownership.release(run, [node for node, one in stored.items() if one not in verdicts])
    rows = [one.to_dict() for one in verdicts if one not in stored.values()]
    for row in rows:
        row["behaviour"] = json.dumps({name: row.pop(name) for name in _AS_JSON})
    if rows:
        run("verdict/add", g=key, verdicts=rows)


def hand_on(run: Run, old_key: str, key: str) -> None:
    """To the graph that replaces another. If it brings verdicts of its own, the other's count as later."""
    if inherited := read(run, old_key):
        own = read(run, key)
        write(run, key, [one for one in with_later(own, inherited) if one not in inherited])
        run("verdict/hand_on", old=old_key, g=key)


def flat(verdict: Likeness | None) -> Row:
    return dict(zip(_OF_LIKENESS, verdict or [None] * len(_OF_LIKENESS), strict=True))


def pop_likeness(row: Row) -> Likeness | None:
    values = [row.pop(name) for name in _OF_LIKENESS]
    return Likeness(*values) if values[0] else None
