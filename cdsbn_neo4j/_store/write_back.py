"""Writing answers onto the user's own nodes. It is the one property of theirs that the product changes."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from .._model import option
from .._model.errors import InputError
from .._model.progress import log, task
from .._model.text import quoted
from .._model.write_back import Target, Written
from . import ownership, paging
from .connection import Connection, Row
from .failures import RefusedStatementError
from .files import statement


def write(connection: Connection, targets: Sequence[Target], values: Mapping[str, object]) -> Written:
    """Give each user's nodes their value, and take the property from the label's other nodes."""
    present = connection.read("write_back/labels", labels=[one.label for one in targets])["labels"]
    target = next((one for one in targets if one.label in present), targets[0])
    if target.property.startswith("cdsbn") or ownership.is_our_property(target.label, target.property):
        raise InputError(
            f"The product keeps its own data in the property {quoted(target.property)}. "
            f"Name another with {option.WRITE_PROPERTY}."
        )
    if target.label in present:
        _warn_if_unindexed(connection, target)
    else:
        log.warning(f"No node has the label %s. Check {option.WRITE_TO}.", quoted(target.label))
    users = {key: user for user in values for key in _keys(user)}
    members: dict[str, Any] = {}  # The key of each node.

    def find(keys: Sequence[str | int]) -> None:
        members.update((row["node"], row["key"]) for row in _read(connection, "members", target, keys=keys))

    paging.in_chunks(list(users), find)
    others = [row["node"] for row in _read(connection, "holders", target) if row["node"] not in members]
    rows = [[node, key, values[users[key]]] for node, key in members.items()]
    rows += [[node, None, None] for node in others]
    with task("Writing back", len(rows)) as advance:
        paging.in_chunks(
            rows, lambda some: connection.write("write_back/set", rows=some, **target._asdict()), advance
        )
    missing = values.keys() - {users[key] for key in members.values()}
    return Written(len(members), len(others), sorted(missing))


def _keys(user: str) -> list[str | int]:
    """An id is also an integer if that is written the same way. So 007 is not 7."""
    is_integer = re.fullmatch("0|-?[1-9][0-9]{0,18}", user) and -(2**63) <= int(user) < 2**63
    return [user, int(user)] if is_integer else [user]


def _read(connection: Connection, operation: str, target: Target, **parameters: Any) -> list[Row]:
    names = {name.upper(): _escaped(text) for name, text in target._asdict().items()}
    text = re.sub("`([A-Z]+)`", lambda found: names[found[1]], statement(f"write_back/{operation}"))
    return connection.retried(lambda: list(connection.rows(text, parameters)))


def _escaped(name: str) -> str:
    """Cypher expands an escape such as \\u0060, the backtick, before it looks for the end of a name."""
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def _warn_if_unindexed(connection: Connection, target: Target) -> None:
    with suppress(RefusedStatementError):  # Not every login may list indexes.
        indexes = connection.read("schema/working_indexes")["indexes"]
        if [[target.label], [target.key]] not in [index[:2] for index in indexes]:
            log.warning(
                "The key %s of %s has no index, so all the nodes with that label are read. Create one, as in "
                "`CREATE INDEX FOR (n:Customer) ON (n.id)`.",
                quoted(target.key),
                quoted(target.label),
            )
