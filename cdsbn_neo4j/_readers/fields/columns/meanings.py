"""What the fields of a log of requests mean, whether it is written as text, as JSON or as a table."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import Any

from ...._model.addresses import first_address
from ...blocks import Column, RowBlock, cell_text
from ...names import USUAL, parts_of, plain
from ...settings import Settings
from ..ids import joined_id
from .lookup import column_at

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
        found["path"] = replace(raw, name=name, derive=partial(_paths, raw, bool(settings.get("keep_query"))))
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


def _paths(column: Column, keep_query: bool, block: RowBlock) -> list[Any]:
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
