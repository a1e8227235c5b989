"""Saved queries."""

from __future__ import annotations

from typing import Any, cast

from .._engine.watch import SavedState
from .._results.communities import Communities
from .._results.rings import Rings
from .named import Named


class SavedQuery(Named[SavedState]):
    """Communities or rings as they were found. They stay when their edges leave the graph.

    Make one with the option ``save`` of `Graph.query` or `Graph.rings`, and get it from
    `Graph.saved_queries`.

    Attributes
    ----------
    name : str
        The name that it was saved under.
    query
        The query that found it, as in `Communities`. For rings, only its ``keywords`` apply.
    holds_rings : bool
        Whether to read it with `rings`, and not with `communities`.

    Examples
    --------
    >>> with cdsbn.connect() as db:
    ...     graph = db.create_graph("example")
    ...     _ = graph.rings(save="case")
    ...     graph.saved_queries()["case"].holds_rings
    True
    """

    def communities(self) -> Communities:
        """Read the communities that were saved.

        Returns
        -------
        Communities

        Raises
        ------
        InputError
            If it holds rings.
        NotFoundError
            If it has been removed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     graph = db.create_graph("example", events)
        ...     _ = graph.query(save="case")
        ...     graph.saved_queries()["case"].communities()
        <1 community for every item>
        """
        return cast(Communities, self._result("communities")[1])

    def rings(self) -> Rings:
        """Read the rings that were saved.

        Returns
        -------
        Rings
            They have the scores of their own users alone, and `Rings.explain` does not work on them.

        Raises
        ------
        InputError
            If it holds communities.
        NotFoundError
            If it has been removed.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> with cdsbn.connect() as db:
        ...     graph = db.create_graph("example", events + others)
        ...     _ = graph.rings(save="case")
        ...     graph.saved_queries()["case"].rings()
        <1 ring>
        """
        return cast(Rings, self._result("rings")[1])

    def status(self) -> dict[str, Any]:
        """Tell what was asked, and how much was saved.

        Returns
        -------
        dict
            Its ``name``, the fields of its `query`, and under ``communities`` how many results it holds.
            If those are rings, their options are under ``rings``.

        Raises
        ------
        NotFoundError
            If it has been removed.

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     graph = db.create_graph("example")
        ...     _ = graph.query(k=2, save="case")
        ...     graph.saved_queries()["case"].status()
        {'name': 'case', 'keywords': [], 'k': 2, 'r': 2, 'sigma': 3, ..., 'communities': 0}
        """
        return self._status()[1]
