"""What people have said of rings and users, and what that makes of a ring's place. It changes no ring."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .._model.text import counted
from .._model.verdict import Verdict, is_muted, verdict_on
from .found_ring import FoundRing
from .likeness import Precedents


class Experience(NamedTuple):
    """Earlier verdicts, and the items' keywords by which rings are compared with them."""

    verdicts: Sequence[Verdict] = ()
    keywords: Mapping[str, Sequence[str]] = {}

    def labels(self, known: Sequence[tuple[str, bool]]) -> dict[str, bool]:
        """Whether each known user is bad. What is said of a user goes before what is said of their ring."""
        return {user: True for one in self.verdicts if one.kind == "bad" for user in one.users} | dict(known)


NONE = Experience()


def judged(rings: Sequence[FoundRing], experience: Experience, labels: Mapping[str, bool]) -> list[FoundRing]:
    precedents, found = Precedents(experience.verdicts), []
    for ring in rings:
        known = {user: labels[user] for user in ring.graph.users if user in labels}
        verdict, remark = None, None
        if experience.verdicts:
            unmarked = verdict_on(ring.behaviour(), experience.keywords, kind="", on=ring.id, note=None)
            verdict, remark = precedents.judge(unmarked, sum(known.values()))
        found.append(replace(ring, verdict=verdict, remark=remark, known=known))
    return found


def tier(ring: FoundRing) -> int:
    """The lower goes first: like a bad ring; more known bad than good; the rest; known good alone; muted."""
    if ring.verdict:
        return 4 if is_muted(ring.verdict) else 0
    bad = sum(ring.known.values())
    return 1 if 2 * bad > len(ring.known) else 3 if ring.known and not bad else 2


def in_words(ring: FoundRing) -> list[str]:
    sentences = [ring.remark] if ring.remark else []
    if ring.verdict:
        sentences.append(f"It is like {ring.verdict} (likeness {ring.verdict.likeness:.2f}).")
    bad = sum(ring.known.values())
    counts = [
        f"{counted(n, f'known {kind} user')}"
        for n, kind in ((bad, "bad"), (len(ring.known) - bad, "good"))
        if n
    ]
    return sentences + [f"It has {' and '.join(counts)}."] * bool(counts)
