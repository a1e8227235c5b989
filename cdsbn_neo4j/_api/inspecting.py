"""A look at a source before it is loaded."""

from __future__ import annotations

from typing import Unpack

from .._model.inspection import Inspection
from .._model.progress import task
from .._readers import EventSource, ReadOptions, check_options
from .._stream import inspect_source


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
