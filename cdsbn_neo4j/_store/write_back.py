"""Writing answers onto the user's own nodes. It is the one property of theirs that the product changes."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from .._base import option
from .._base.errors import InputError
from .._base.progress import log, task
from .._base.summaries import Target, Written
from .._base.text import counted, quoted
from . import ownership, paging
from .connection import Connection, Row, statement
from .failures import RefusedStatementError


def write(
    connection: Connection, targets: Sequence[Target], values: Mapping[str, str | list[str]]
) -> Written:
    """Give each user's nodes their value, and take the product's earlier values from the label's other nodes."""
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
    record = json.dumps([target.label, target.property])
    recorded = connection.read("write_back/written", key=record).get("ids")
    known, held = None if recorded is None else set(recorded), _read(connection, "holders", target)
    ours = {row["node"]: row["value"] for row in held if _is_ours(row["value"], known)}
    if taken := [row["node"] for row in held if row["node"] in members and row["node"] not in ours]:
        raise InputError(
            f"The property {quoted(target.property)} has a value that the product did not write on "
            f"{counted(len(taken), 'member')}, such as {quoted(members[taken[0]])}. Nothing was written. "
            f"Name another property with {option.WRITE_PROPERTY}, or remove those values."
        )
    others = [node for node in ours if node not in members]
    rows = [[node, key, values[users[key]], ours.get(node)] for node, key in members.items()]
    rows += [[node, None, None, ours[node]] for node in others]
    new = _ids_in(row[2] for row in rows[: len(members)])
    if rows:
        connection.write("write_back/record", key=record, ids=sorted(new | _ids_in(ours.values())))
    with task("Writing back", len(rows)) as advance:
        paging.in_chunks(
            rows, lambda some: connection.write("write_back/set", rows=some, **target._asdict()), advance
        )
    if rows:
        connection.write("write_back/record", key=record, ids=sorted(new))
    missing = values.keys() - {users[key] for key in members.values()}
    return Written(len(members), len(others), sorted(missing))


def _ids_in(values: Iterable[Any]) -> set[str]:
    return {id for value in values for id in (value if isinstance(value, list) else [value])}


def _is_ours(value: object, known: set[str] | None) -> bool:
    """Release 0.2.0 kept no record of the ids that it wrote, so without one they are known by their form."""
    ids = value if isinstance(value, list) else [value]
    return bool(ids) and all(
        isinstance(id, str) and (re.fullmatch("[0-9a-f]{12}", id) if known is None else id in known)
        for id in ids
    )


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
