"""The errors that users can foresee. Each message is one line that names the cause and the fix."""

from __future__ import annotations

import importlib
from typing import Any

from .text import quoted


class CdsbnError(Exception):
    """The base class of every error that this package raises on purpose.

    Catch it to handle them all. Its message is one line that names the cause and, where there is one,
    the fix, so it is fit to show to a user. The command line prints that line and exits with 1, or
    with 2 for an `InputError`.
    """


class InputError(CdsbnError, ValueError):
    """An argument, a file or a row of data cannot be used as it is.

    The same call will fail again until you change what it is given. This error is also a `ValueError`.
    The command line exits with 2.
    """


class DoubtError(InputError):
    """A source would probably give a wrong result. A job that follows goes on with its other sources."""


class NotFoundError(InputError, LookupError):
    """No graph, watch, saved query or user has the name that was given.

    Names must match exactly. This error is an `InputError`, and also a `LookupError`.
    """


class ChangesGoneError(InputError):
    """A watch no longer keeps some of the changes that were asked for.

    A watch is a standing query that logs how its answers change, and it keeps only the latest `keep`
    of those changes. A reader that has fallen further behind gets this error instead of a list with a
    gap in it. The message says where to go on from. This error is an `InputError`.
    """


class TooLargeError(InputError):
    """A query would take too much work or memory, or give too large an output.

    The work is counted and not timed, so the same query is refused on every machine. Narrow it with
    rarer keywords, a higher `k` or `sigma`, or a `center`, or pass `force=True` to run it anyway. This
    error is an `InputError`.
    """


class ServerError(CdsbnError):
    """Neo4j cannot be installed, started, reached or used.

    The fault lies with the server or the way to it, and not with your data: it may be down, refuse the
    password, or have run out of memory or disk space. The command line exits with 1.
    """


class BusyError(CdsbnError):
    """Another job is writing to the graph.

    Only one job writes to a graph at a time, while any number of queries may read it. A second job
    waits for a while, and raises this error if the first has still not ended. A job also raises it if
    another has taken its graph over. Run it again later. The command line exits with 1.
    """


def name_taken(name: str, saved: bool) -> InputError:
    """For a name that another watch holds or, if `saved`, a saved query."""
    what, command = ("saved query", "saved") if saved else ("watch", "watch")
    edit = "" if saved else "change that with `cdsbn watch edit`, "
    return InputError(
        f"The name {quoted(name)} is taken by another {what}. "
        f"Choose another, {edit}or remove that with `cdsbn {command} remove`."
    )


def require(module: str, extra: str) -> Any:
    """Import an optional module, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise CdsbnError(
            f"This needs {module}, which is not installed. Run: pip install 'cdsbn-neo4j[{extra}]' "
            f"(in a clone: pip install '.[{extra}]')"
        ) from error
