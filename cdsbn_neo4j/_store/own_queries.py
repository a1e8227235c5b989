"""Running a user's own Cypher, which may only read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from neo4j.graph import Entity, Path

from .._model.checks import checked_text
from .._model.errors import InputError
from .._model.events import Element
from .connection import Connection, Row
from .failures import RefusedStatementError

RIGHT_EVENTS_QUERY = (
    "A right one is: `MATCH (c:Customer)-[:PLACED]->(o:Order) WHERE o.time >= $since "
    "RETURN o.id AS id, c.id AS user, o.product AS item, o.time AS time`"
)
_LONGEST = 1_000_000


@contextmanager
def _refusal_as_bad_input() -> Iterator[None]:
    try:
        yield
    except RefusedStatementError as error:
        raise InputError(f"{error} The query must be valid Cypher that only reads.") from error


def rows(connection: Connection, text: str, parameters: Mapping[str, Any]) -> Iterator[Row]:
    with _refusal_as_bad_input():
        for row in connection.rows(text, parameters):
            yield {name: _native(value) for name, value in row.items()}


def _native(value: Any) -> Any:
    """Each of the driver's nodes holds on to the whole result."""
    if isinstance(value, Entity):
        element = Element((name, _native(inner)) for name, inner in value.items())
        element.element_id = value.element_id
        return element
    if isinstance(value, list):
        return list(map(_native, value))
    if isinstance(value, dict):
        return {name: _native(inner) for name, inner in value.items()}
    if isinstance(value, Path):
        return _native(list(value.nodes))
    return value.to_native() if hasattr(value, "to_native") else value


def check_events_query(connection: Connection, text: str) -> None:
    """Refuse, without running it, a query that a job could not resume."""
    if not re.search(r"\$`?since\b", checked_text("query", text, _LONGEST)):
        raise InputError(
            "The events query must use $since, the time from which rows may be new. In a shell, put the query "
            f"in single quotes, or the shell takes $since for its own. {RIGHT_EVENTS_QUERY}"
        )
    with _refusal_as_bad_input():
        columns, only_reads = connection.explain(text)
    if not only_reads:
        raise InputError(f"The events query may only read, and this one writes. {RIGHT_EVENTS_QUERY}")
    if "id" not in columns:
        raise InputError(
            f"The events query must return an `id` for each event, so that none counts twice. {RIGHT_EVENTS_QUERY}"
        )
