"""Values that lie inside a cell."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from .._model.addresses import first_address

ADDRESS = "address"  # The key of the first address in a text.
PLAIN = "plain"  # The key of an id without the `.0` or the apostrophe that an export gave it.
_DRESSED = re.compile(r"^'(?=[=+@-])|(?<=[0-9])[.,]0+$")
# MongoDB's extended JSON wraps a value in the name of its type. Some types have an inner key too.
_TYPED = {
    f"${name}": None
    for name in ("oid", "uuid", "date", "numberInt", "numberLong", "numberDouble", "numberDecimal")
}
_TYPED_INSIDE = _TYPED | {"$binary": "base64", "$timestamp": "t"}


def inner(cell: Any, key: str) -> Any:
    """None if it has no such part."""
    if isinstance(cell, Mapping) and key in cell:
        return "" if cell[key] is None else cell[key]
    if isinstance(cell, str) and key == ADDRESS:
        return first_address(cell) or None
    if isinstance(cell, str | int | float) and key == PLAIN:
        return _DRESSED.sub("", cell.strip()) if isinstance(cell, str) else cell
    is_index = isinstance(cell, list) and re.fullmatch("[0-9]{1,9}", key)
    return cell[int(key)] if is_index and int(key) < len(cell) else None


def untyped(cell: Any) -> Any:
    """
    >>> untyped({"$date": {"$numberLong": "1773522000000"}})
    '1773522000000'
    """
    while type(cell) is dict and len(cell) == 1 and (kind := next(iter(cell))) in _TYPED_INSIDE:
        cell = inner(cell[kind], key) if (key := _TYPED_INSIDE[kind]) else cell[kind]
    return cell
