"""The rings of a graph in memory."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._model.events import keywords_in
from .._model.progress import log
from .._model.ring_query import RingQuery
from .._model.verdict import Verdict
from .._results.report import RingContext
from .._results.rings import Rings
from .._rings.activity import Recorder
from .._rings.finder import RingFinder
from .._rings.triage import Experience
from .in_memory import InMemory


def finder_for(
    memory: InMemory, recorder: Recorder, query: RingQuery, verdicts: Sequence[Verdict], quiet: bool = False
) -> RingFinder:
    """`recorder` holds the times and traits of the graph's events."""
    activity = recorder.activity(memory.graph)
    matching = np.array(memory.matching(activity.graph.items, query.keywords), np.bool_)
    experience = Experience(verdicts, keywords_in(memory.origin.catalog) if verdicts else {})
    return RingFinder(activity, query, matching, quiet=quiet, experience=experience)


def rings_in(
    memory: InMemory, recorder: Recorder, query: RingQuery, title: str, verdicts: Sequence[Verdict]
) -> Rings:
    finder = finder_for(memory, recorder, query, verdicts)
    overview = finder.overview()
    if unknown := memory.unknown_keywords(query.keywords):
        if len(memory.keyword_edges(query)):
            log.warning("%s", unknown)
        else:
            overview = overview._replace(why_empty=unknown)
    context = RingContext(query, overview, memory.origin, title, verdicts=len(verdicts))
    return Rings(finder.found_rings(query.top), context, finder)
