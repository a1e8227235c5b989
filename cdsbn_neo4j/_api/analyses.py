"""The analyses that a graph in Neo4j and a snapshot of it share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence

from .._analysis.audience import audience
from .._analysis.explain import explain
from .._analysis.in_memory import InMemory
from .._analysis.recommend import recommend
from .._analysis.tune import tune
from .._model import option
from .._model.errors import NotFoundError
from .._model.progress import log
from .._model.query import Keywords, Query, make_query
from .._model.text import quoted
from .._readers import (
    id_text,
)
from .._results.audience import Audience
from .._results.explanation import Explanation
from .._results.origin import Origin
from .._results.plain import BitrussNumbers
from .._results.recommendation import Recommendations
from .._results.tuning import Tuning
from .._search.budget import budget_for
from .arguments import stored_query
from .insight import asked_for
from .memory import numbered_edges


class Analyses(ABC):
    name: str

    @abstractmethod
    def _in_memory(self, query: Query, users: Sequence[str], whole: bool) -> tuple[InMemory, set[str]]:
        """At least the edges that a query counts, or the `whole` graph, and which of some users exist."""

    def _counted(
        self, query: Query, users: Sequence[str] = (), whole: bool = False
    ) -> tuple[InMemory, set[str]]:
        memory, known = self._in_memory(query, users, whole)
        if unknown := memory.unknown_keywords(query.keywords):
            log.warning("%s", unknown)
        return memory, known

    def explain(
        self,
        user: Hashable,
        keywords: Keywords | None = None,
        *,
        k: int = Query.k,
        r: int = Query.r,
        sigma: int = Query.sigma,
        center: Hashable | None = None,
        top: int | None = None,
        max_overlap: float | None = None,
        force: bool = False,
    ) -> Explanation:
        """Tell what holds a user in a community, or the first rule that keeps them out.

        Parameters
        ----------
        user : hashable
            The user's id. One that is unknown gets an explanation too.
        keywords, k, r, sigma, center, top, max_overlap, force
            As in `find_communities`.

        Returns
        -------
        Explanation

        Raises
        ------
        TooLargeError
            If the search is out of reach, and `force` is not set.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     print(db.create_graph("example", events).explain("ann", sigma=9).message)
        'ann' is out: their best score, with 'bob', is 3, and sigma is 9. sigma = 3 would let them in.
        """
        query, name = stored_query(locals()), id_text(user)
        memory, known = self._counted(query, [name])
        return explain(memory, name, bool(known), query, budget_for(force))

    def recommend(
        self,
        user: Hashable | Iterable[Hashable],
        keywords: Keywords | None = None,
        *,
        relax: bool = False,
        k: int = Query.k,
        r: int = Query.r,
        sigma: int = Query.sigma,
        center: Hashable | None = None,
        top: int | None = None,
        max_overlap: float | None = None,
        force: bool = False,
    ) -> Recommendations:
        """List the items that a user's communities use, and the user does not.

        Parameters
        ----------
        user : hashable, or a list or column of these
            The user's id, or the ids of many users, who all come in one table.
        relax : bool
            Also draw on looser values of `k` and `sigma`, and on the user's nearest partners in the whole
            graph, and rank all of that together. Nearly every user then gets items.
        keywords, k, r, sigma, center, max_overlap, force
            As in `find_communities`.
        top : int, optional
            Keep only so many items for each user. It is 10 for many users, and 100 for one with `relax`.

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
        ...     [one.item for one in graph.recommend("dan", k=2, sigma=1)]
        ['c']
        """
        query = stored_query(locals())
        users, many = asked_for(user, id_text)
        memory, known = self._counted(query, users, whole=relax)
        if not many and not known:
            raise NotFoundError(
                f"Graph {quoted(self.name)} has no user {quoted(users[0])}. Ids must match exactly."
            )
        return recommend(memory, users, known.__contains__, query, relax, many, budget_for(force))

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
        """List the users who are in a community, best first, as `cdsbn_neo4j.audience` does.

        Parameters
        ----------
        keywords, size, k, r, sigma, force
            As in `cdsbn_neo4j.audience`.

        Returns
        -------
        Audience

        Raises
        ------
        TooLargeError
            If the search is out of reach, and `force` is not set.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     [one.user for one in db.create_graph("example", events).audience()]
        ['ann', 'bob', 'cy']
        """
        query, size = stored_query(locals()), option.SIZE.checked(size)
        return self._counted(query)[0].kept(audience, query, size, budget_for(force))

    def tune(self, keywords: Keywords | None = None, *, force: bool = False) -> Tuning:
        """Measure how much of the graph is left at each k and sigma, and suggest a setting to start from.

        Parameters
        ----------
        keywords, force
            As in `find_communities`.

        Returns
        -------
        Tuning

        Raises
        ------
        TooLargeError
            If the search is out of reach, and `force` is not set.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     db.create_graph("example", events).tune().suggestion
        CoreSize(k=1, sigma=1, users=3, items=3, edges=9)
        """
        query = make_query(keywords)
        return tune(self._counted(query)[0].keyword_edges(query), budget_for(force))

    def bitruss_numbers(
        self, keywords: Keywords | None = None, *, force: bool = False
    ) -> BitrussNumbers[str]:
        """Compute each edge's bitruss number, as `cdsbn_neo4j.bitruss_numbers` does.

        Parameters
        ----------
        keywords : str or iterable of str, optional
            Count only the edges of the items that have one of these.
        force : bool
            As in `find_communities`.

        Returns
        -------
        dict
            The number of each edge ``(user, item)``. The dict also has ``to_pandas``, and shows as a table.

        Raises
        ------
        TooLargeError
            If the search is out of reach, and `force` is not set.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     db.create_graph("example", events).bitruss_numbers()["ann", "a"]
        4
        """
        query = make_query(keywords)
        graph = self._in_memory(query, (), whole=False)[0].keyword_edges(query)
        return numbered_edges(graph, Origin({}), force)
