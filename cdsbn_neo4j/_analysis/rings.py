"""The rings of a graph in memory."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._model.events import keywords_in
from .._model.progress import log
from .._model.ring_query import RingQuery
from .._model.verdict import Verdict
from .._results.ring_report import RingContext
from .._results.rings import Rings
from .._rings.activity import Recorder
from .._rings.finder import RingFinder
from .._rings.triage import Experience
from .in_memory import InMemory


def rings_in(
    memory: InMemory, recorder: Recorder, query: RingQuery, title: str, verdicts: Sequence[Verdict]
) -> Rings:
    """`recorder` holds the times and traits of the graph's events."""
    activity = recorder.activity(memory.graph)
    matching = memory.matching(activity.graph.items, query.keywords)
    experience = Experience(verdicts, keywords_in(memory.origin.catalog) if verdicts else {})
    finder = RingFinder(activity, query, np.array(matching, np.bool_), experience=experience)
    overview = finder.overview()
    if unknown := memory.unknown_keywords(query.keywords):
        if any(matching):
            log.warning("%s", unknown)
        else:
            overview = overview._replace(why_empty=unknown)
    context = RingContext(query, overview, memory.origin, title, verdicts=len(verdicts))
    return Rings(finder.found_rings(query.top), context, finder)
