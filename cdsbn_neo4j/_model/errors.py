"""The errors that users can foresee. Each message is one line that names the cause and the fix."""

from .text import quoted


class CdsbnError(Exception):
    """The base class of every error that this package raises on purpose.

    Catch it to handle them all. Its message is one line that names the cause and, where there is one,
    the fix, so it is fit to show to a user. The command line prints that line and exits with 1, or
    with 2 for an `InputError`.

    Examples
    --------
    >>> try:
    ...     cdsbn.find_communities([("ann", "a")], k=0)
    ... except cdsbn.CdsbnError as error:
    ...     print(error)
    k must be at least 1, not 0.
    """


class InputError(CdsbnError, ValueError):
    """An argument, a file or a row of data cannot be used as it is.

    The same call will fail again until you change what it is given. This error is also a `ValueError`.
    The command line exits with 2.

    Examples
    --------
    >>> try:
    ...     cdsbn.generate_synthetic(degrees="normal")
    ... except cdsbn.InputError as error:
    ...     print(error)
    degrees must be one of powerlaw, beta, not 'normal'.
    """


class DoubtError(InputError):
    """A source would probably give a wrong result. A job that follows goes on with its other sources."""


class NotFoundError(InputError, LookupError):
    """No graph, watch, saved query or user has the name that was given.

    Names must match exactly. This error is an `InputError`, and also a `LookupError`.

    Examples
    --------
    >>> with cdsbn.connect() as db:
    ...     try:
    ...         db.graph("example-missing")
    ...     except cdsbn.NotFoundError as error:
    ...         print(error)
    There is no graph named 'example-missing'. Create it with `cdsbn load`.
    """


class ChangesGoneError(InputError):
    """A watch no longer keeps some of the changes that were asked for.

    A watch is a standing query that logs how its answers change, and it keeps only the latest `keep`
    of those changes. A reader that has fallen further behind gets this error instead of a list with a
    gap in it. The message says where to go on from. This error is an `InputError`.

    Examples
    --------
    Two communities appear, but the watch keeps only one change.

    >>> db = cdsbn.connect()
    >>> graph = db.create_graph("example-gone")
    >>> watch = graph.watch("alerts", k=1, sigma=1, keep=1)
    >>> for users, items in [(["ann", "bob"], "ab"), (["cat", "dan"], "cd")]:
    ...     summary = graph.ingest([(user, item) for user in users for item in items])
    >>> try:
    ...     watch.changes(since=0)
    ... except cdsbn.ChangesGoneError:
    ...     print([change.seq for change in watch.changes()])
    [2]
    >>> db.close()
    """


class TooLargeError(InputError):
    """A query would take too much work or memory, or give too large an output.

    The work is counted and not timed, so the same query is refused on every machine. Narrow it with
    rarer keywords, a higher `k` or `sigma`, or a `center`, or pass `force=True` to run it anyway. This
    error is an `InputError`.

    Examples
    --------
    >>> events = [(user, item) for user in range(500) for item in range(400)]
    >>> try:
    ...     cdsbn.bitruss_numbers(events)
    ... except cdsbn.TooLargeError as error:
    ...     print(error)
    This query is out of reach: its 200,000 edges hold too many butterflies. ...
    """


class ServerError(CdsbnError):
    """Neo4j cannot be installed, started, reached or used.

    The fault lies with the server or the way to it, and not with your data: it may be down, refuse the
    password, or have run out of memory or disk space. The command line exits with 1.

    Examples
    --------
    >>> try:
    ...     cdsbn.LocalServer("never-started").password()
    ... except cdsbn.ServerError as error:
    ...     print(error)
    Cannot read the local Neo4j server's password from ...
    """


class BusyError(CdsbnError):
    """Another job is writing to the graph.

    Only one job writes to a graph at a time, while any number of queries may read it. A second job
    waits for a while, and raises this error if the first has still not ended. A job also raises it if
    another has taken its graph over. Run it again later. The command line exits with 1.

    Examples
    --------
    With `wait=0`, a job gives way at once if the graph is busy. Here it is free.

    >>> with cdsbn.connect() as db:
    ...     graph = db.create_graph("example-busy")
    ...     try:
    ...         summary = graph.ingest([("ann", "a")], wait=0)
    ...         print("Done.")
    ...     except cdsbn.BusyError:
    ...         print("Try again later.")
    Done.
    """


def name_taken(name: str, saved: bool) -> InputError:
    """For a name that another watch holds or, if `saved`, a saved query."""
    what, command = ("saved query", "saved") if saved else ("watch", "watch")
    edit = "" if saved else "change that with `cdsbn watch edit`, "
    return InputError(
        f"The name {quoted(name)} is taken by another {what}. "
        f"Choose another, {edit}or remove that with `cdsbn {command} remove`."
    )
