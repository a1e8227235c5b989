"""Roles for the fields of a log of requests, whose meanings are known."""

from __future__ import annotations

import re
from functools import lru_cache

from ...._model import read_option
from ...._model.addresses import is_internal
from ...._model.text import quoted
from ...names import is_position
from .by_name import complete_time, take_usual
from .roles import Casting, Choice

# For each role, the meanings that can play it, the best first, and why.
_USUAL = {
    "user": {"ip": "the client's address"},
    "item": {
        "page": "the site and the path that were requested",
        "path": "the path that was requested",
        "destination": "what the client turned to",
    },
    "time": {"timestamp": "the time of the entry"},
}
_FIRST_FOLDER = re.compile(r"(?:\w+://[^/]*+)?/++([^/?]++)/")
_FOLDER_LENGTH = 100  # Within the limit of a keyword, however it is normalised.


def choose(casting: Casting) -> None:
    block = casting.block
    casting.follow_options(remembered_positions=is_position(casting.settings.get("item_column")))
    if not block.of_server:
        take_usual(casting)
    complete_time(casting)
    fields = block.meanings
    for role in casting.open_roles():
        for meaning, why in _USUAL.get(role, {}).items():
            if meaning in fields and casting.is_free(fields[meaning]):
                casting.guess(role, fields[meaning], why)
                break
    casting.require_needed()
    _doubt_proxy(casting)
    of_paths = not {fields.get("page"), fields.get("path")}.isdisjoint(casting.roles["item"].columns)
    if of_paths and "keywords" in casting.open_roles():
        columns = tuple(fields[meaning] for meaning in ("path", "status") if meaning in fields)
        casting.roles["keywords"] = Choice(columns, "a path's first folder, and its statuses", _keywords)


def _doubt_proxy(casting: Casting) -> None:
    """Behind a proxy, nearly every line also has the address of the client for whom it asked."""
    block, fields = casting.block, casting.block.meanings
    is_guess = casting.settings.get("user_column") is None and casting.roles["user"].columns == (
        fields.get("ip"),
    )
    if not (is_guess and "forwarded" in fields):
        return
    pairs = [
        pair
        for pair in zip(fields["ip"].cells(block), fields["forwarded"].cells(block), strict=True)
        if pair[0]
    ]
    passed_on = [(proxy, client) for proxy, client in pairs if client not in ("", proxy)]
    proxies, clients = {proxy for proxy, _ in passed_on}, {client for _, client in passed_on}
    # A client can forge the header, so where the address is public, a few lines show nothing.
    is_plain = len(passed_on) >= 20 or all(map(is_internal, proxies))
    is_upstream = len(clients) <= len(proxies) and all(map(is_internal, clients))
    if 2 * len(passed_on) > len(pairs) and is_plain and not is_upstream:
        casting.settings.doubt(
            f"{casting.source}: most requests come through a proxy such as {quoted(min(proxies))}, which would count "
            f"as one user. Pass {read_option.USER_COLUMN('forwarded')} for the clients behind it, "
            f"or {read_option.USER_COLUMN('ip')} if it is no proxy."
        )


@lru_cache(1024)
def _keywords(path: str, status: str = "") -> str:
    """A path at the top has the folder `/`."""
    folder = _FIRST_FOLDER.match(path)
    return f"{folder[1][:_FOLDER_LENGTH].replace('|', '%7C') if folder else '/'}|{status[:_FOLDER_LENGTH]}"
