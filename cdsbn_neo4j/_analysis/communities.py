"""The communities among a query's edges."""

from __future__ import annotations

from collections import Counter

from .._model.query import Query
from .._results.listing import Listing
from .._results.origin import Origin
from .._search.budget import Budget
from .._search.find import search
from .._search.pruning import ALL_RULES, IN_MEMORY, QueryPlan, Rules
from .._search.subgraph import Subgraph


def answer(
    graph: Subgraph,
    origin: Origin,
    query: Query,
    budget: Budget,
    removed: Counter[str],
    rules: Rules = ALL_RULES,
    plan: QueryPlan = IN_MEMORY,
) -> Listing:
    """`removed` tells what was pruned on the way to `graph`."""
    answers = search(graph, query, budget, removed, rules)
    chosen = answers.choose(query.max_overlap, query.top)
    unfiltered = answers if query.max_overlap is None and query.top is None else None
    return Listing(chosen, query, origin, len(answers.ranked), removed, unfiltered, plan=plan)
