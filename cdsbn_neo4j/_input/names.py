"""The usual names of columns, and how a header is told from a title or a row of data."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from .options import Settings


def _with_ids(words: str) -> list[str]:
    return [word + end for word in words.split() for end in ("id", "")]


# For each role, the likeliest name first, in the form that `plain` gives.
USUAL = {
    "user": [
        *_with_ids("user customer visitor client account member buyer reviewer person"),
        *["uid", "username", "author", "actor", "email", "source", "src"],
    ],
    "item": [
        *_with_ids("item product movie article book song track video sku page site business"),
        *["iid", "asin", "isbn", "stockcode", "url", "domain", "website", "target", "dst"],
    ],
    "weight": ["weight", "count", "quantity", "qty", "rating", "stars", "clicks", "visits", "plays", "views"],
    "time": [
        *["timestamp", "time", "datetime", "eventtime", "ts", "eventtimestamp", "date", "createdat"],
        *["occurredat", "eventdate", "orderdate", "invoicedate", "unixtime", "epoch"],
    ],
    "keywords": [
        *["keywords", "keyword", "tags", "tag", "genres", "genre", "categories", "category"],
        *["labels", "topics"],
    ],
    "title": ["title", "itemtitle", "itemname", "producttitle", "productname", "movietitle"],
}
# The roles that input can have, in the order of columns that have no names.
ORDER = {
    "events": ("user", "item", "weight", "time", "keywords", "title"),
    "items": ("item", "keywords", "title"),
}
NEEDED = {"events": ("user", "item"), "items": ("item", "keywords")}
# These are taken only for a role that cannot be done without, and only if no usual name is there.
LAST_RESORT = {
    "user": ["householdid", "householdkey", "userpseudoid", "ip", "ipaddress", "clientip", "remoteaddr"],
    "item": ["lineitemsku", "path", "productcategory"],
    "keywords": ["productcategory"],
}
# Columns that tell an event, or the order that it is part of, from every other.
ORDER_IDS = [
    *(word + end for word in ("event", "order", "transaction", "invoice") for end in ("id", "no", "number")),
    *["purchaseid", "receiptid", "basketid", "requestid", "invoice", "uuid", "id"],
]
_ONLY_IN_ITEMS = {"item": ["id"], "title": ["name"], "keywords": ["label", "topic"]}
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*")
_RECBOLE_TYPE = re.compile(r":(token|float)(_seq)?$")
HEADER_SEARCH_ROWS = 30


@lru_cache(4096)
def plain(name: str) -> str:
    """A name without case, spaces, punctuation and a type such as `:token`."""
    return re.sub(r"[\W_]+", "", _RECBOLE_TYPE.sub("", name.casefold())) or name.strip()


def parts_of(choice: Any) -> list[str]:
    """The columns of a choice that may name several: a list, or names joined by `+` or `,`."""
    if isinstance(choice, dict):
        return [part for one in choice["each"] for part in parts_of(one)]
    parts = choice if isinstance(choice, list) else re.split("[+,]", str(choice))
    return [str(part).strip() for part in parts]


def is_position(choice: object) -> bool:
    return bool(re.fullmatch("[0-9]{1,9}", str(choice)))


def usual_names(role: str, settings: Settings) -> list[str]:
    in_items = _ONLY_IN_ITEMS.get(role, []) if settings.kind == "items" else []
    return USUAL[role] + in_items + (LAST_RESORT[role] if role in NEEDED[settings.kind] else [])


def _chosen_names(choice: Any) -> set[str]:
    """The names of which a header must have one, if the choice is made by name. `a.b` may lie inside `a`."""
    if choice is None or str(choice).lower() == "none":
        return set()
    names = [name for name in (str(choice), *parts_of(choice)) if not is_position(plain(name))]
    return {plain(form) for name in names for form in (name, name.partition(".")[0])}


def roles_named(cells: Iterable[str], settings: Settings) -> set[str]:
    """The roles that these cells would give their columns if they were a header."""
    names = {plain(cell) for cell in cells if len(cell) < 200}
    return {
        role
        for role in USUAL
        if names & _chosen_names(settings.get(f"{role}_column")).union(usual_names(role, settings))
    }


def known_header(rows: Sequence[Sequence[str]], settings: Settings) -> int | None:
    """The index of the first row that names both of the columns that cannot be done without."""
    enough = [set(NEEDED[settings.kind]), *[{"item", "title"}] * (settings.kind == "items")]
    named = (roles_named(row, settings) for row in rows)
    return next((at for at, roles in enumerate(named) if any(map(roles.issuperset, enough))), None)


def other_header(rows: Sequence[Sequence[str]], settings: Settings) -> int | None:
    """The index of a row that looks like a header although its names do not settle the columns."""
    filled = [at for at, row in enumerate(rows) if sum(bool(cell.strip()) for cell in row) > 1]
    if not filled:
        return None
    first = [cell.strip() for cell in rows[filled[0]]]
    if settings.given("header") is not None:
        return filled[0] if settings.given("header") else None
    if any(_NUMBER.fullmatch(cell) for cell in first):
        return None
    second = rows[filled[1]] if len(filled) > 1 else []
    if settings.get("header") is not None and not roles_named(first, settings):
        # What the graph remembers, unless this row is plainly like the next.
        shapes = {re.sub("[0-9]+", "0", ",".join(map(str.strip, row))) for row in (first, second)}
        return filled[0] if settings.get("header") and len(shapes) > 1 else None
    looks_like_names = (
        roles_named(first, settings)
        or not re.search(r"[0-9|]", "".join(first))
        or any(_NUMBER.fullmatch(cell.strip()) for cell in second[: len(first)])
    )
    return filled[0] if looks_like_names else None


def header_names(row: Sequence[str]) -> tuple[str, ...]:
    """A header's names, without the empty ones at its end."""
    names = [cell.strip() for cell in row]
    while names and not names[-1]:
        names.pop()
    return tuple(names)
