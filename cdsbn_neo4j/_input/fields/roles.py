"""The roles that columns play, the columns that the user names for them, and what a log's fields mean."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.text import first_address, printable, quoted
from ..blocks import Column, RowBlock, cell_text, inner
from ..names import NEEDED, ORDER, USUAL, is_position, parts_of, plain
from ..options import Settings
from .cells import NULLS, Several, emptied, joined_id

_AFTER = re.compile(r"(payload[._])?after($|[._])")
_NO_INSERT = {"u", "d", "t", "m", "true"}  # Update, delete, truncate, message, and `__deleted`.


def later_changes(block: RowBlock) -> list[int]:
    """The indexes of those that add no row."""
    names = block.names or ()
    marks = {"__op", "__deleted"}
    if not {"op", "payload.op", "payload_op"}.isdisjoint(names) and any(map(_AFTER.match, names)):
        marks |= {"op", "payload.op", "payload_op"}
    columns = [Column(name, at).cells(block) for at, name in enumerate(names) if name in marks]
    if "payload" in names:
        cells = block.column(names.index("payload"))
        columns.append([None if inner(cell, "after") is None else inner(cell, "op") for cell in cells])
    return sorted(
        {at for cells in columns for at, cell in enumerate(cells) if cell_text(cell).lower() in _NO_INSERT}
    )


# Finding the column that a name or a position stands for.

_LISTED = 30


def column_at(block: RowBlock, at: int) -> Column:
    name = printable(block.names[at][:80]) if block.names and block.names[at] else str(at + 1)
    return _as_meant(block, Column(name, at))


def _as_meant(block: RowBlock, column: Column) -> Column:
    return next((one for one in block.meanings.values() if one == column), column)


def in_folders(block: RowBlock, name: str) -> Column | None:
    key = next((key for key in block.folder_columns if plain(key) == plain(name)), None)
    return None if key is None else Column(printable(key), None, (key,))


def find_column(source: str, block: RowBlock, wanted: str | int, positions: bool = True) -> Column | None:
    """A name may be spelled loosely, be what a log's field means, or lead into nested cells, as `a.b` does."""
    if isinstance(wanted, str):
        if (at := index_of(source, block, wanted)) is not None:
            return column_at(block, at)
        if plain(wanted) in block.meanings:
            return block.meanings[plain(wanted)]
        if column := _nested(source, block, wanted, positions) or in_folders(block, wanted):
            return column
    in_range = positions and is_position(wanted) and 0 < int(wanted) <= block.width
    return column_at(block, int(wanted) - 1) if in_range else None


def index_of(source: str, block: RowBlock, name: str, loosely: bool = False) -> int | None:
    names = list(block.names or ())
    if loosely or name not in names:
        name, names = plain(name), list(map(plain, names))
    if names.count(name) > 1:
        raise InputError(f"{source} has two columns named {quoted(name)}. Rename one, or choose by position.")
    return names.index(name) if name in names else None


def _nested(source: str, block: RowBlock, path: str, positions: bool) -> Column | None:
    outer, *keys = path.split(".")
    found = find_column(source, block, outer, positions) if keys else None
    if not found or found.at is None:
        return None
    column = Column(printable(path[:80]), found.at, (*found.keys, *keys))
    exists = (
        any(cell is not None for cell in column.cells(block)) or len(later_changes(block)) == len(block) > 0
    )
    return _as_meant(block, column) if exists else None


def listed(block: RowBlock) -> str:
    """The names that can be chosen, for a message."""
    paths = (
        path
        for at, name in enumerate(block.names or ())
        for path in _paths(name, next(iter(column_at(block, at).sample(block)), None))
    )
    names = [*islice(paths, _LISTED + 1), *block.folder_columns]
    return ", ".join(quoted(name, 30) for name in names[:_LISTED]) + ", …" * (len(names) > _LISTED)


def _paths(name: str, cell: object, depth: int = 3) -> Iterator[str]:
    if isinstance(cell, Mapping) and cell and depth:
        for key, value in cell.items():
            yield from _paths(f"{name}.{key}", value, depth - 1)
    else:
        yield name


# The roles while they are being given out, and those that the user has given out.


class Choice(NamedTuple):
    """What plays a role. `join` makes one cell of those of several columns.

    If a row has several items, `each` holds the choice of each, and a cell is the tuple of theirs.
    """

    columns: tuple[Column, ...]
    why: str
    join: Callable[..., Any] | None = None
    each: tuple[Choice, ...] = ()

    @property
    def name(self) -> str:
        return ", ".join(one.name for one in self.each) or " + ".join(column.name for column in self.columns)

    def cells(self, block: RowBlock, empty: frozenset[str] = NULLS) -> list[Any]:
        if self.each:
            return list(zip(*(one.cells(block, empty) for one in self.each), strict=True))
        parts = [
            emptied(column.cells(block), empty) if empty else column.cells(block) for column in self.columns
        ]
        return list(map(self.join, *parts)) if self.join else parts[0]


Roles = dict[str, Choice]


def is_tuples(block: RowBlock) -> bool:
    """A caller's tuples have a fixed meaning, whatever files the graph has read before."""
    return block.standard_order and block.unit == "row"


@dataclass
class Casting:
    source: str
    block: RowBlock
    settings: Settings
    roles: Roles
    ignored: set[str] = field(default_factory=set)

    @property
    def of_events(self) -> bool:
        return self.settings.kind == "events"

    @property
    def needed(self) -> tuple[str, ...]:
        return NEEDED[self.settings.kind]

    def open_roles(self) -> list[str]:
        return [role for role in ORDER[self.settings.kind] if role not in self.roles.keys() | self.ignored]

    def is_given(self, role: str) -> bool:
        return self.settings.given(f"{role}_column") is not None

    def is_free(self, column: Column) -> bool:
        return all(column not in choice.columns for choice in self.roles.values())

    def find(self, wanted: str | int, positions: bool = False) -> Column | None:
        return find_column(self.source, self.block, wanted, positions)

    def guess(self, role: str, column: Column, why: str) -> None:
        self.roles[role] = Choice((column,), why)

    def follow_options(self, remembered_positions: bool) -> None:
        for role in self.open_roles():
            wanted = self.settings.get(f"{role}_column")
            if wanted is not None and (self.is_given(role) or not is_tuples(self.block)):
                follow = self._follow_each if isinstance(wanted, dict) else self._follow
                follow(role, wanted, self.is_given(role) or remembered_positions)

    def require_needed(self, or_else: str = "") -> None:
        for role in self.open_roles():
            if role in self.needed and (
                role != "keywords" or self.settings.needs_keywords or "title" not in self.roles
            ):
                raise InputError(
                    f"{self.source} has no {role} column among {listed(self.block)}. "
                    f"Name it with {read_option.column(role)}{or_else}."
                )

    def _follow_each(self, role: str, wanted: dict[str, list[Any]], positions: bool) -> None:
        """A mapping may lack a key in its first rows, but a header must have every column."""
        each = []
        for one in wanted["each"] if self.of_events else ():
            if not self.block.keyed or all(self.find(part) for part in parts_of(one)):
                self._follow(role, one, positions)
            if role in self.roles:
                each.append(self.roles.pop(role))
        if each:
            columns = tuple(column for one in each for column in one.columns)
            self.roles[role] = Choice(columns, each[0].why, each=tuple(each))
            self.ignored |= {"keywords", "title"}

    def _follow(self, role: str, wanted: Any, positions: bool) -> None:
        # The same options go to the events and the items, so each takes only those that can be its own.
        borrowed = role in (("keywords", "title") if self.of_events else ("item",))
        is_id, positions = role in ("user", "item"), positions and not borrowed
        whole = None if isinstance(wanted, list) else self.find(wanted, positions)
        parts = parts_of(wanted) if isinstance(wanted, list) or (is_id and not whole) else [wanted]
        found = [whole] if whole else [self.find(part, positions) for part in parts]
        if None not in found:
            why = "as chosen" if self.is_given(role) else "as the graph remembers"
            join = None if len(found) == 1 else joined_id if is_id else Several.of
            self._take(role, Choice(tuple(filter(None, found)), why, join))
        elif str(wanted).lower() == "none" and not is_id:
            if self.of_events or self.is_given(role):
                self.ignored.add(role)
        elif borrowed and not (any(found) and self.is_given(role)):
            if self.of_events:
                self.ignored.add(role)
        elif self.is_given(role):
            missing = next(part for part, column in zip(parts, found, strict=True) if not column)
            self._refuse(role, missing if any(found) or isinstance(wanted, list) else wanted)

    def _refuse(self, role: str, wanted: str | int) -> None:
        """Some input has no room for a column at all, and does without."""
        source, block, change = self.source, self.block, f"Change {read_option.column(role)}."
        if is_position(wanted):
            if role in self.needed or block.width > 2:
                raise InputError(
                    f"{source} has no column {wanted}: it has {block.width}, counted from 1. {change}"
                )
        elif block.names is not None:
            raise InputError(f"{source} has no column {quoted(wanted)}, only {listed(block)}. {change}")
        elif not block.standard_order:
            raise InputError(
                f"{source} has no header with a column {quoted(wanted)}. "
                f"Give {read_option.column(role)} a position, counted from 1."
            )

    def _take(self, role: str, choice: Choice) -> None:
        """What is given now comes before what the graph remembers."""
        for other in [other for other, taken in self.roles.items() if taken.columns == choice.columns]:
            if self.is_given(role) == self.is_given(other):
                raise InputError(
                    f"{self.source}: column {choice.name} cannot be both the {other} and the {role}. "
                    f"Change {read_option.column(other)} or {read_option.column(role)}."
                )
            if self.is_given(other):
                return
            del self.roles[other]
        self.roles[role] = choice


# What the fields of a log of requests mean, whether it is written as text, as JSON or as a table.

# Only Zeek, Caddy and Traefik call the client's address so.
_OF_SERVERS = "id.orig_h request.client_ip request.remote_ip request.remote_addr ClientHost ClientAddr"
# By meaning, what logs call a field, the best first. Case and punctuation do not count, and `a.b` may be nested.
_NAMES = {
    "ip": f"c-ip c-dns {_OF_SERVERS} remote_addr remote_ip client_ip client.ip source.ip "
    "httpRequest.remoteIp ip ip_address",
    "forwarded": "forwarded X-Forwarded-For cs(X-Forwarded-For) http_x_forwarded_for "
    "request.headers.X-Forwarded-For.0",
    "login": "cs-username username remote_user ClientUsername",
    "path": "cs-uri-stem cs-uri-path cs-uri request.uri RequestPath ClientRequestURI "
    "httpRequest.requestUrl url.original uri",
    "timestamp": "timestamp ts StartUTC time_iso8601 time_local time",
    "method": "method request_method verb http_method",
    "agent": "cs(user-agent) user_agent http_user_agent agent request.headers.User-Agent.0 "
    "request_User-Agent httpRequest.userAgent",
    "status": "sc-status status_code status DownstreamStatus httpRequest.status",
}
_MAY_BE_PATHS = "path url request"  # Only beside a method, an agent or a status.
_DESTINATIONS = "query server_name id.resp_h"  # In Zeek's other logs.
_MORE_THAN_ADDRESSES = re.compile(r"[,\]]|\.[0-9]+:|:[0-9]{5}")  # A list, or a port.
_REQUEST_LINE = re.compile(r"[A-Z]+ (\S+)(?: HTTP/\S+)?")


def interpret(block: RowBlock, settings: Settings) -> None:
    """Give a block its `meanings`, if it has clients and what they requested."""
    if block.meanings or not block.names or settings.kind != "events":
        return
    fields = _Fields(block)
    if not (fields.first(_NAMES["ip"]) or block.of_server):
        return
    found = {meaning: column for meaning, names in _NAMES.items() if (column := fields.first(names))}
    is_zeek, in_text = bool(fields.first("id.orig_h")), block.of_server
    block.of_server |= bool(fields.first(_OF_SERVERS))
    if "path" not in found and not is_zeek and found.keys() & {"method", "agent", "status"}:
        found |= {"path": path} if (path := fields.first(_MAY_BE_PATHS)) else {}
    if is_zeek and (destination := fields.first(_DESTINATIONS)):
        found["destination"] = destination
    if not (block.of_server or ("path" in found and _may_be_the_item(found["path"], fields, settings))):
        return
    for meaning, derive in (("ip", _clients), ("forwarded", _forwarded), ("status", _texts)):
        if raw := found.get(meaning):
            found[meaning] = replace(raw, derive=partial(derive, raw))
    if (raw := found.get("path")) and not (in_text and raw.name == "path"):  # That one is ready as it is.
        name = "path" if in_text and not raw.name.startswith("cs-uri-") else raw.name
        found["path"] = replace(
            raw, name=name, derive=partial(_paths_in_log, raw, bool(settings.get("keep_query")))
        )
    if raw and is_zeek and (block.keyed or fields.first("host")):
        found["page"] = Column("host + path", raw.at, derive=partial(_pages, found["path"]))
    block.meanings = found


class _Fields:
    def __init__(self, block: RowBlock) -> None:
        self._block = block
        self._index = {plain(name): at for at, name in reversed(list(enumerate(block.names or ())))}
        self._is_text = block.of_server and not block.keyed

    def first(self, names: str) -> Column | None:
        for name in names.split():
            outer, *keys = name.split(".")
            if plain(name) in self._index:
                return replace(column_at(self._block, self._index[plain(name)]), derive=None)
            at = self._index.get(plain(outer)) if keys and not self._is_text else None
            if at is not None and set(map(type, self._block.column(at))) != {str}:
                column = Column(name, at, tuple(keys))
                if column.sample(self._block):
                    return column
        return None

    def texts(self, names: str) -> list[str]:
        column = self.first(names)
        return _texts(column, self._block) if column else [""] * len(self._block)


def _may_be_the_item(path: Column, fields: _Fields, settings: Settings) -> bool:
    """A table of purchases may also have an address and a path."""
    if (chosen := settings.get("item_column")) is not None:
        return not {plain(path.name), "path"}.isdisjoint(map(plain, parts_of(chosen)))
    return fields.first(" ".join(USUAL["item"])) in (None, path)


def _texts(column: Column, block: RowBlock) -> list[str]:
    cells = column.cells(block)
    return (
        cells
        if set(map(type, cells)) == {str}
        else ["" if cell is None else cell_text(cell) for cell in cells]
    )


def _clients(column: Column, block: RowBlock) -> list[Any]:
    cells = _texts(column, block)
    if not _MORE_THAN_ADDRESSES.search(" ".join(set(cells))):
        return cells
    addresses = {cell: first_address(cell) or cell for cell in set(cells)}
    return list(map(addresses.__getitem__, cells))


def _forwarded(column: Column, block: RowBlock) -> list[Any]:
    return list(map(first_address, _texts(column, block)))


def _paths_in_log(column: Column, keep_query: bool, block: RowBlock) -> list[Any]:
    cells = _texts(column, block)
    if plain(column.name) == "request":
        cells = [line[1] if (line := _REQUEST_LINE.fullmatch(cell)) else cell for cell in cells]
    if not keep_query:
        return [cell.partition("?")[0] for cell in cells] if "?" in "".join(cells) else cells
    pairs = zip(cells, _Fields(block).texts("cs-uri-query"), strict=True)
    return [f"{path}?{query}" if query and "?" not in path else path for path, query in pairs]


def _pages(path: Column, block: RowBlock) -> list[Any]:
    """One log of Zeek's spans all sites."""
    fields = _Fields(block)
    rows = zip(fields.texts("host"), fields.texts("id.resp_h"), path.cells(block), strict=True)
    return [path and joined_id(host or server, path) for host, server, path in rows]
