"""The questions about a graph. A file, a graph in Neo4j and a snapshot differ only in how they bring it into memory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, Unpack

from .._base import option
from .._base.errors import NotFoundError
from .._base.progress import log
from .._base.query import Keywords, Query, make_query
from .._base.text import quoted
from .._communities.peeling import Budget, bitruss_numbers, budget_for
from .._input.lists import one_column
from .._insight.audience import audience
from .._insight.explain import explain
from .._insight.in_memory import InMemory
from .._insight.recommend import recommend
from .._insight.tune import tune
from .._results.communities import Communities
from .._results.insights import Audience, BitrussNumbers, Explanation, Recommendations, Tuning
from .arguments import QueryOptions


class Questions(ABC):
    @abstractmethod
    def _in_memory(self, query: Query, whole: bool) -> InMemory:
        """At least the edges that a query counts, or the `whole` graph."""

    def _asked(
        self,
        keywords: Keywords | None,
        *,
        force: bool = False,
        whole: bool = False,
        warn: bool = True,
        **options: Any,
    ) -> tuple[InMemory, Query, Budget]:
        """The center, which may be one of the caller's own ids, is named as the graph names it."""
        query = make_query(keywords, **options)
        memory = self._in_memory(query, whole)
        if warn and (unknown := memory.unknown_keywords(query.keywords)):
            log.warning("%s", unknown)
        center = None if query.center is None else memory.origin.user_text(query.center)
        return memory, replace(query, center=center), budget_for(force)

    def query(self, keywords: Keywords | None = None, **options: Unpack[QueryOptions]) -> Communities:
        """Find the communities, with the options of `find_communities`."""
        memory, query, budget = self._asked(keywords, warn=False, **options)
        return memory.kept(InMemory.query, query, budget)

    def explain(
        self, user: Hashable, keywords: Keywords | None = None, **options: Unpack[QueryOptions]
    ) -> Explanation:
        """Tell what holds a user in a community, or the first rule that keeps them out.

        It takes the options of `find_communities`. A user who is unknown gets an explanation too.
        """
        memory, query, budget = self._asked(keywords, **options)
        name = memory.origin.user_text(user)
        return explain(memory, name, bool(memory.known_among([name])), query, budget)

    def recommend(
        self,
        user: Hashable | Iterable[Hashable],
        keywords: Keywords | None = None,
        *,
        relax: bool = True,
        **options: Unpack[QueryOptions],
    ) -> Recommendations:
        """List the items that a user's communities use, and the user does not.

        Parameters
        ----------
        user : hashable, or a list or column of these
            The user's id, or the ids of many users, who all come in one table.
        relax : bool
            Also draw on looser values of `k` and `sigma`, and on the user's nearest partners in the whole
            graph, and rank all of that together. Nearly every user then gets items. Without it, only the
            user's communities count, which is worse than offering best sellers on most graphs.
        keywords, **options
            As in `find_communities`, but `top` keeps so many items for each user.
            It is 10 for many users, and 100 for one with `relax`.

        Returns
        -------
        Recommendations
            A list. Without `relax`, first come the items that most fellow members use, and among those
            the heaviest. If it is empty, its ``why_empty`` says why.

        Raises
        ------
        NotFoundError
            If one user is given, and the graph has no such user.
        TooLargeError
            If the search is out of reach, and `force` is not set.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     graph = db.create_graph("example", [*events, ("dan", "a"), ("dan", "b")])
        ...     [one.item for one in graph.recommend("dan", k=2, sigma=1, relax=False)]
        ['c']
        """
        memory, query, budget = self._asked(keywords, whole=relax, **options)
        # Text and tuples are single ids.
        many = (isinstance(user, Iterable) and not isinstance(user, str | bytes | tuple)) or hasattr(
            user, "columns"
        )
        asked: Iterable[Any] = one_column(user) if many else [user]
        users = list(dict.fromkeys(map(memory.origin.user_text, asked)))
        if not (known := memory.known_among(users)) and not many:
            holder = (
                "The events have"
                if memory.origin.graph is None
                else f"Graph {quoted(memory.origin.graph)} has"
            )
            raise NotFoundError(f"{holder} no user {quoted(users[0])}. Ids must match exactly.")
        return recommend(memory, users, known.__contains__, query, relax, many, budget)

    def audience(
        self,
        keywords: Keywords | None = None,
        *,
        size: int | None = None,
        k: int = 1,
        r: int = Query.r,
        sigma: int = 1,
        force: bool = False,
    ) -> Audience:
        """List the users who are in a community, best first, as `cdsbn_neo4j.audience` does."""
        size = option.SIZE.checked(size)
        memory, query, budget = self._asked(keywords, k=k, r=r, sigma=sigma, force=force)
        return memory.kept(audience, query, size, budget)

    def tune(self, keywords: Keywords | None = None, *, force: bool = False) -> Tuning:
        """Measure how much of the graph is left at each k and sigma, and suggest a setting to start from."""
        memory, query, budget = self._asked(keywords, force=force)
        return tune(memory.keyword_edges(query), budget)

    def bitruss_numbers(
        self, keywords: Keywords | None = None, *, force: bool = False
    ) -> BitrussNumbers[Any]:
        """As `cdsbn_neo4j.bitruss_numbers`, on the edges of the items that have one of the keywords."""
        memory, query, budget = self._asked(keywords, force=force)
        graph, origin = memory.keyword_edges(query).canonical(), memory.origin
        edges = ((origin.user(user), origin.item(item)) for user, item, _ in graph.named_edges())
        return BitrussNumbers(zip(edges, bitruss_numbers(graph, budget).tolist(), strict=True))
