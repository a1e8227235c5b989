"""Audiences, recommendations, explanations and tuning on a file or a frame, with no database."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Unpack

from .._analysis import audience as audiences
from .._analysis import explain as explaining
from .._analysis import recommend as recommending
from .._analysis import tune as tuning
from .._analysis.in_memory import InMemory
from .._model import option
from .._model.errors import NotFoundError
from .._model.progress import log
from .._model.query import Keywords, Query, make_query
from .._model.text import quoted
from .._readers import EventSource, ItemSource, ReadOptions, check_options, id_text, one_column
from .._results.audience import Audience
from .._results.explanation import Explanation
from .._results.recommendation import Recommendations
from .._results.tuning import Tuning
from .._search.budget import budget_for
from .inputs import centered, read_graph


def audience(
    events: EventSource,
    keywords: Keywords | None = None,
    *,
    items: ItemSource | None = None,
    size: int | None = None,
    k: int = 1,
    r: int = Query.r,
    sigma: int = 1,
    force: bool = False,
    **read: Unpack[ReadOptions],
) -> Audience:
    """List the users who are in a community, best first, with no database.

    Settings are tried on a ladder, on which each step raises k by half or doubles sigma. A user's place
    is the tightest step at which they are found in a community.

    Parameters
    ----------
    events, keywords, items, r, force
        As in `find_communities`.
    size : int, optional
        Choose the k and sigma that give about so many users. Users who are equally tight stay together.
    k, sigma : int
        The loosest setting that counts. By default, two items shared with one other user are enough.
    **read
        Any of the `ReadOptions`.

    Returns
    -------
    Audience

    Raises
    ------
    InputError
        If an argument, a file or a row is bad.
    TooLargeError
        If the search is out of reach, and `force` is not set.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> cdsbn.audience([*events, ("dan", "a"), ("dan", "b")], size=3)
    <Audience of 3 users at k=..., sigma=...>
    """
    query, size = make_query(**locals()), option.SIZE.checked(size)
    return audiences.audience(_read(events, items, read, query), query, size, budget_for(force))


def recommend(
    events: EventSource,
    user: Hashable | Iterable[Hashable],
    keywords: Keywords | None = None,
    *,
    items: ItemSource | None = None,
    relax: bool = False,
    k: int = Query.k,
    r: int = Query.r,
    sigma: int = Query.sigma,
    center: Hashable | None = None,
    top: int | None = None,
    max_overlap: float | None = None,
    force: bool = False,
    **read: Unpack[ReadOptions],
) -> Recommendations:
    """Rank items for one user or for many, as `Graph.recommend` does, with no database.

    Parameters
    ----------
    events, keywords, items, k, r, sigma, center, max_overlap, force
        As in `find_communities`.
    user, relax, top
        As in `Graph.recommend`.
    **read
        Any of the `ReadOptions`.

    Returns
    -------
    Recommendations
        With the caller's own ids.

    Raises
    ------
    NotFoundError
        If one user is given, and the events have no such user.
    InputError, TooLargeError
        As in `find_communities`.

    Examples
    --------
    >>> events = [("ann", "tea"), ("bob", "tea"), ("bob", "jam")]
    >>> print(cdsbn.recommend(events, "ann").why_empty)
    'ann' is out: ... relax=True also draws on looser settings and on their nearest partners.
    >>> [(one.item, one.reason) for one in cdsbn.recommend(events, "ann", relax=True)]
    [('jam', 'used by 1 of their nearest partners')]
    """
    query = make_query(**locals())
    memory = _read(events, items, read, query)
    texts = {own: text for text, own in memory.origin.own_users.items()}
    users, many = asked_for(user, lambda own: texts.get(own) or id_text(own))
    known = set(memory.graph.users).__contains__
    if not many and not known(users[0]):
        raise NotFoundError(f"The events have no user {quoted(users[0])}. Ids must match exactly.")
    return recommending.recommend(
        memory, users, known, centered(query, memory), relax, many, budget_for(force)
    )


def explain(
    events: EventSource,
    user: Hashable,
    keywords: Keywords | None = None,
    *,
    items: ItemSource | None = None,
    k: int = Query.k,
    r: int = Query.r,
    sigma: int = Query.sigma,
    center: Hashable | None = None,
    top: int | None = None,
    max_overlap: float | None = None,
    force: bool = False,
    **read: Unpack[ReadOptions],
) -> Explanation:
    """Tell what holds a user in a community, or the first rule that keeps them out, with no database.

    Parameters
    ----------
    events, keywords, items, k, r, sigma, center, top, max_overlap, force
        As in `find_communities`.
    user : hashable
        The user's id. One that is unknown gets an explanation too.
    **read
        Any of the `ReadOptions`.

    Returns
    -------
    Explanation
        Its ids are text, as those of `Graph.explain` are.

    Raises
    ------
    InputError, TooLargeError
        As in `find_communities`.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> cdsbn.explain(events, "ann", k=5).nearest_k
    4
    """
    query = make_query(**locals())
    memory = _read(events, items, read, query)
    name, query = memory.origin.user_text(user), centered(query, memory)
    return explaining.explain(memory, name, memory.has_user(name), query, budget_for(force))


def tune(
    events: EventSource,
    keywords: Keywords | None = None,
    *,
    items: ItemSource | None = None,
    force: bool = False,
    **read: Unpack[ReadOptions],
) -> Tuning:
    """Measure how much of the graph is left at each k and sigma, and suggest a setting, with no database.

    Parameters
    ----------
    events, keywords, items, force
        As in `find_communities`.
    **read
        Any of the `ReadOptions`.

    Returns
    -------
    Tuning

    Raises
    ------
    InputError, TooLargeError
        As in `find_communities`.

    Examples
    --------
    >>> cdsbn.tune([(user, item) for user in ("ann", "bob", "cy") for item in "abc"]).suggestion
    CoreSize(k=1, sigma=1, users=3, items=3, edges=9)
    """
    query = make_query(keywords)
    return tuning.tune(_read(events, items, read, query).keyword_edges(query), budget_for(force))


def asked_for(user: Hashable | Iterable[Hashable], text: Callable[[Hashable], str]) -> tuple[list[str], bool]:
    """The users' ids, and whether they came as a collection. Text and tuples are single ids."""
    if (isinstance(user, Iterable) and not isinstance(user, str | bytes | tuple)) or hasattr(user, "columns"):
        return list(dict.fromkeys(map(text, one_column(user)))), True
    return [text(user)], False


def _read(events: EventSource, items: ItemSource | None, read: ReadOptions, query: Query) -> InMemory:
    memory = read_graph(events, items, check_options(read), bool(query.keywords))
    if unknown := memory.unknown_keywords(query.keywords):
        log.warning("%s", unknown)
    return memory
