"""The questions about a file or a frame, with no database."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Unpack

from .._base.progress import task
from .._base.query import Keywords, Query, RingQuery
from .._base.summaries import Inspection
from .._base.times import SpanLike
from .._communities.parallel import Cluster, spread_over
from .._input.lists import IdSource, LabelSource
from .._input.options import ReadOptions, check_options
from .._input.sources import EventSource, ItemSource
from .._input.stream.at_once import inspect_source
from .._insight.in_memory import InMemory, rings_in
from .._results.communities import Communities
from .._results.insights import Audience, BitrussNumbers, Explanation, Recommendations, Tuning
from .._results.rings import Rings
from .._rings.activity import Recorder
from .arguments import FileOptions, QueryOptions, parted, read_graph, ring_query
from .questions import Questions
from .verdicts import VerdictSource, given_verdicts


class _File(Questions):
    def __init__(self, events: EventSource, options: FileOptions) -> None:
        self._events, self._options = events, options

    def _in_memory(self, query: Query, whole: bool) -> InMemory:
        return read_graph(self._events, self._options, bool(query.keywords))


class _QueryOfAFile(QueryOptions, FileOptions, total=False):
    pass


def find_communities(
    events: EventSource,
    keywords: Keywords | None = None,
    *,
    items: ItemSource | None = None,
    k: int = Query.k,
    r: int | None = None,
    sigma: int = Query.sigma,
    center: Hashable | None = None,
    top: int | None = None,
    max_overlap: float | None = None,
    choose: str | None = None,
    force: bool = False,
    base: EventSource | None = None,
    window: SpanLike | None = None,
    at: datetime | str | float | None = None,
    cluster: Cluster | None = None,
    **read: Unpack[ReadOptions],
) -> Communities:
    """Find the groups of users who share items with some keywords, with no database.

    A community is a set of edges, each from a user to an item, that meets the rules under `keywords`,
    `k`, `r` and `sigma` below, all measured inside that set. The answers are those that `Graph.query`
    gives, but with the caller's own ids, where a stored graph has text.

    Parameters
    ----------
    events : path, file, frame, iterable or NetworkX graph
        A file, a folder or ``"-"`` for standard input; a pandas, Polars or Arrow frame; or an iterable
        of mappings or of ``(user, item[, weight[, time]])``. An edge's weight is the sum of its events'.
        In a NetworkX graph, items have the attribute ``keywords`` or ``bipartite=1``, and edges may
        have ``weight`` and ``time``.
    keywords : str or iterable of str, optional
        Every item has one of these, in any letter case. With None, every item counts. An empty list is
        an error.
    items : path, file, frame, iterable or dict, optional
        The items' keywords, as rows of ``(item, keywords[, title])`` or as ``{item: keywords}``.
    k : int
        Every edge lies in at least this many butterflies. A butterfly is two users who share two items.
    r : int
        Every user is within 2r hops of one user, the center. It is 2, or 1 for distinct communities.
    sigma : int
        Any two users who share an item score at least this. Take the smaller of their two weights on
        each item that they share: their score is the sum of the products of all pairs of those.
    center : hashable, optional
        Search from this user alone.
    top : int, optional
        Keep only so many answers.
    max_overlap : float, optional
        Skip an answer whose users have a Jaccard index above this with a stronger one that is kept.
    choose : {"all", "cover", "distinct"}, optional
        All answers, which is the default. Or the strongest that overlap by at most 0.5, and then each that adds
        a user. Or communities that share no user, of which `top` finds the first without searching for the rest.
    force : bool
        Run a search that would be refused as out of reach.
    base : path, file, frame, iterable or NetworkX graph, optional
        More events, which count whatever `window` and `at` are.
    window : int, str or timedelta, optional
        Count only the last so many `events`, or those of the last duration, such as ``"5m"``.
    at : datetime, str or float, optional
        Search the graph as it stood at this time, or ``"now"``: later events are left out, and the
        window ends here.
    cluster : str, Dask client or concurrent.futures.Executor, optional
        Spread the search over these workers. A string is a Dask scheduler's address, and needs the extra
        ``cluster``. The answers are the same.
    **read
        Any of the `ReadOptions`.

    Returns
    -------
    Communities
        The answers, strongest first. None lies inside another.

    Raises
    ------
    InputError
        If an argument, a file or a row is bad, or if `at` or a duration meets an event with no time.
    TooLargeError
        If the search is out of reach, and `force` is not set.

    Examples
    --------
    >>> events = [(user, item, 2) for user in (1, 2, 3) for item in "abc"]
    >>> [community] = cdsbn.find_communities(events, "bank", items=dict.fromkeys("abc", "bank"))
    >>> community.users, community.items
    ([1, 2, 3], ['a', 'b', 'c'])

    The last six events hold only two of the users.

    >>> cdsbn.find_communities(events, k=2, window=6)[0].users
    [2, 3]
    """
    file = _File(events, {"items": items, "base": base, "window": window, "at": at, **read})
    with spread_over(cluster):
        return file.query(
            keywords,
            k=k,
            r=r,
            sigma=sigma,
            center=center,
            top=top,
            max_overlap=max_overlap,
            choose=choose,
            force=force,
        )


def find_rings(
    events: EventSource,
    keywords: Keywords | None = None,
    *,
    items: ItemSource | None = None,
    within: str | timedelta | None = None,
    min_users: int = RingQuery.min_users,
    ignore_users: IdSource | None = None,
    ignore_items: IdSource | None = None,
    traits: str | Iterable[str] = (),
    known: LabelSource | None = None,
    verdicts: VerdictSource | None = None,
    top: int | None = None,
    base: EventSource | None = None,
    window: SpanLike | None = None,
    at: datetime | str | float | None = None,
    cluster: Cluster | None = None,
    **read: Unpack[ReadOptions],
) -> Rings:
    """Find the groups of users who share more items than chance allows, with no database.

    Chance is a random graph in which each user is as active, and each item as popular, as in the whole
    of this one. Weights play no part. Beyond chance is not guilt: a class and a fan club are rings too.

    Parameters
    ----------
    events, items, base, window, at, cluster
        As in `find_communities`.
    keywords : str or iterable of str, optional
        Search only the items that have one of these.
    within : str or timedelta, optional
        Users share an item only if they used it this close in time, such as ``"60s"``. Events with no
        time are left out, with a warning.
    min_users : int
        The fewest users that make a ring, 2 or more.
    ignore_users, ignore_items : path or iterable, optional
        Ids and glob patterns to leave out, such as ``["10.0.*"]``. A string names a file with one a line.
    traits : str or iterable of str
        Columns, such as a user agent, in which to look for values that set a ring's users apart. In a
        NetworkX graph, they are attributes of users or edges. They never change the rings.
    known : path, frame or dict, optional
        Users who are known to be bad or good: a table with the columns ``user`` and ``bad``, or
        ``{user: is_bad}``. The scores and the order of the rings learn from them.
    verdicts : path or list of Verdict, optional
        What `mark` has kept. Rings that are like a harmless one are muted, and those like a bad one go first.
    top : int, optional
        Keep only so many rings.
    **read
        Any of the `ReadOptions`.

    Returns
    -------
    Rings
        The rings, the one to look at first on top, with the caller's own ids.

    Raises
    ------
    InputError
        If an argument, a file or a row is bad, or if `within` is given and no event has a time.

    Examples
    --------
    >>> data = cdsbn.generate_clickstream(events=3000, rings=1, seed=1)
    >>> [ring] = cdsbn.find_rings(data.events)
    >>> len(ring.users), ring.users == data.rings[0].users
    (12, True)
    """
    lists = {"ignore_users": ignore_users, "ignore_items": ignore_items, "known": known}
    query = ring_query(keywords, within=within, min_users=min_users, traits=traits, top=top, **lists)
    given, recorder = given_verdicts(verdicts), Recorder(query.traits)
    file: FileOptions = {"items": items, "base": base, "window": window, "at": at, **read}
    memory = read_graph(events, file, bool(query.keywords), recorder, bool(query.within))
    with spread_over(cluster):
        return rings_in(memory, recorder, query, title_of(events, "Rings"), given)


def audience(
    events: EventSource,
    keywords: Keywords | None = None,
    *,
    size: int | None = None,
    k: int = 1,
    r: int = Query.r,
    sigma: int = 1,
    force: bool = False,
    **file: Unpack[FileOptions],
) -> Audience:
    """List the users who are in a community, best first, with no database.

    Settings are tried on a ladder, on which each step raises k by half or doubles sigma. A user's place
    is the tightest step at which they are found in a community.

    Parameters
    ----------
    events, keywords, r, force
        As in `find_communities`.
    size : int, optional
        Choose the k and sigma that give about so many users. Users who are equally tight stay together.
    k, sigma : int
        The loosest setting that counts. By default, two items shared with one other user are enough.
    **file
        `items`, `base`, `window`, `at` and the `ReadOptions`, as in `find_communities`.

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
    return _File(events, file).audience(keywords, size=size, k=k, r=r, sigma=sigma, force=force)


def recommend(
    events: EventSource,
    user: Hashable | Iterable[Hashable],
    keywords: Keywords | None = None,
    *,
    relax: bool = True,
    **options: Unpack[_QueryOfAFile],
) -> Recommendations:
    """Rank items for one user or for many, as `Graph.recommend` does, with the options of `find_communities`.

    Examples
    --------
    >>> events = [("ann", "tea"), ("bob", "tea"), ("bob", "jam")]
    >>> [(one.item, one.reason) for one in cdsbn.recommend(events, "ann")]
    [('jam', 'used by 1 of their nearest partners')]
    """
    search, file = parted(options, QueryOptions)
    return _File(events, file).recommend(user, keywords, relax=relax, **search)


def explain(
    events: EventSource, user: Hashable, keywords: Keywords | None = None, **options: Unpack[_QueryOfAFile]
) -> Explanation:
    """Tell what holds a user in a community, or the first rule that keeps them out. Its ids are text.

    It takes the options of `find_communities`.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> print(cdsbn.explain(events, "ann", sigma=9).message)
    'ann' is out: their best score, with 'bob', is 3, and sigma is 9. sigma = 3 would let them in.
    """
    search, file = parted(options, QueryOptions)
    return _File(events, file).explain(user, keywords, **search)


def tune(
    events: EventSource, keywords: Keywords | None = None, *, force: bool = False, **file: Unpack[FileOptions]
) -> Tuning:
    """Measure how much of the graph is left at each k and sigma, and suggest a setting.

    It reads the events as `find_communities` does.

    Examples
    --------
    >>> cdsbn.tune([(user, item) for user in ("ann", "bob", "cy") for item in "abc"]).suggestion
    CoreSize(k=1, sigma=1, users=3, items=3, edges=9)
    """
    return _File(events, file).tune(keywords, force=force)


def bitruss_numbers(
    events: EventSource, *, force: bool = False, **file: Unpack[FileOptions]
) -> BitrussNumbers[Any]:
    """Compute each edge's bitruss number, with no database.

    That is the largest k such that the edge is in a subgraph whose edges all lie in k or more of its
    butterflies. Weights and keywords play no part.

    Parameters
    ----------
    events, force
        As in `find_communities`.
    **file
        `base`, `window`, `at` and the `ReadOptions`, as in `find_communities`.

    Returns
    -------
    dict
        The number of each edge ``(user, item)``, with the caller's own ids. The dict also has
        ``to_pandas``, and shows as a table.

    Raises
    ------
    InputError
        If an argument, a file or a row is bad.
    TooLargeError
        If the search is out of reach, and `force` is not set.

    Examples
    --------
    >>> cdsbn.bitruss_numbers([(1, "a"), (1, "b"), (2, "a"), (2, "b"), (3, "b")])
    {(1, 'a'): 1, (1, 'b'): 1, (2, 'a'): 1, (2, 'b'): 1, (3, 'b'): 0}
    """
    return _File(events, file).bitruss_numbers(force=force)


def inspect(events: EventSource, **read: Unpack[ReadOptions]) -> Inspection:
    r"""Tell how a source of events would be read. It needs no database, and writes nothing.

    Parameters
    ----------
    events : path, file, frame, iterable or NetworkX graph
        As in `find_communities`. It is read to its end.
    **read
        Any of the `ReadOptions`.

    Returns
    -------
    Inspection
        The format, the columns, the first events and the counts. What would stop the reading is not
        raised, but is its ``error``.

    Raises
    ------
    InputError
        If an option is bad, or nothing is at the path.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("orders.csv").write_text("household_id;product;qty\n7;tea;2\n8;jam;0\n9;jam;1\n")
    >>> found = cdsbn.inspect("orders.csv")
    >>> [(column["role"], column["column"]) for column in found.columns[:3]]
    [('user', 'household_id'), ('item', 'product'), ('weight', 'qty')]
    >>> found.events, found.bad_rows
    (2, 1)
    >>> print(found.error)
    orders.csv, line 3, column qty: the weight '0' is not positive. ...
    """
    with task("Reading events") as advance:
        return inspect_source(events, check_options(read), advance)


def title_of(source: EventSource, otherwise: str) -> str:
    """A file's name, for the top of a report."""
    return Path(source).name if isinstance(source, str | os.PathLike) and source != "-" else otherwise
