"""The access logs of nginx, Apache and their kin: the common and the combined log format."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from itertools import compress, count
from operator import itemgetter, not_
from typing import Any

from ..._base import read_option
from ..._base.text import first_address
from ..blocks import Blocks, RowBlock, row_text
from ..names import HEADER_SEARCH_ROWS
from .delimited import SPACES, split_line
from .text import Text, cleaned, line_blocks, split_lines

_EXTRA = r'(?>(?:[^\s"]++|"[^"]*+")+)'
# `(?: x | )` is a quicker way to write `(?: x )?`.
_LINE = re.compile(
    rf"""
    [\s\ufeff]*+
    (?: (?P<host> [^ ,"]++ ) [ ] (?! - ) | )
    "? (?P<ip> [^ ,"]++ )                                     # Of a chain of proxies, the first is the client.
    (?: [ ] | (?> (?: [ ]?,[ +]?[^ ,"]++ )* ) "? [ ] (?: (?P<proxy> [0-9a-fA-F.:\[\]]{{3,}}+ ) [ ] | ) )
    (?P<ident> [^ ]++ ) [ ]
    (?P<login> - | "" | (?! [^"]* -[ ]-[ ]\[ ) [^["]* (?: \[ (?! [0-9]{{2}}/ ) [^["]* )* ) [ ]
    \[ (?P<time> [0-9][^ \]]{{7,40}}+ (?: [ ] (?P<zone> [^\]]{{1,20}}+ ) | ) ) \] [ ]
    "(?P<request>
        (?P<method> [A-Z_-]++ ) [ ] (?= / | [^"]* [ ] HTTP/ )
        (?P<path> [^ ?"]++ (?: | (?> (?: [ ] (?! [A-Z]+/[0-9] ) [^ ?"]*+ )+ ) ) )
        (?: \? (?P<query> [^ "]*+ (?> (?: [ ] (?! HTTP/ ) [^ "]*+ )* ) ) | )
        (?: [ ] (?P<protocol> HTTP/[0-9.]++ ) | )
      | [^"]*+                                                # It is not HTTP.
    )" [ ]
    (?P<status> [0-9]{{3}} | - ) [ ]
    (?P<bytes> [0-9]++ | - )
    (?> [ ] "(?P<referer> [^"]*+ )" [ ] "(?P<agent> [^"]*+ )" | )
    (?P<extras>
      | (?! .* :[0-9]{{2}} [ ] [+-][0-9]{{4}} \] [ ] " )      # A whole line runs on from a cut one.
        (?> (?: \s++ {_EXTRA} )+ )
    ) \s*+
    """,
    re.VERBOSE,
)
_RESEMBLES = re.compile(r" \[[0-9]{2}/[A-Z][a-z]{2}/[0-9]{4}:[0-9:]+( [+-][0-9]{4}\]|[^\]]*$)")
_IN_LINE_ORDER = (
    "host",
    "ip",
    "ident",
    "login",
    "time",
    "zone",
    "request",
    "status",
    "bytes",
    "referer",
    "agent",
)
_OF_REQUEST = ("method", "path", "query", "protocol")
_UNSET = frozenset([None, "-", '""'])
_NO_MATCH: dict[str | int, str] = defaultdict(str)
_MOST_EXTRAS = 100


def recognises(text: Text) -> bool:
    """A layout of the server's own is taken too, and then refused by name, unless its columns are chosen."""
    if wanted := text.settings.given("input_format"):
        return bool(wanted == "access-log")
    if text.settings.kind != "events":
        return False
    resembles = _RESEMBLES.search("".join(split_lines(text.start.lstrip(), 1)[:1]))
    return bool(_first_entry(text.start) or (resembles and not text.settings.get("item_column")))


def blocks(text: Text) -> Blocks:
    return line_blocks(text, _AccessLog(text).blocks)


def is_entry(line: str) -> bool:
    return bool(_first_entry(line))


def _first_entry(start: str) -> re.Match[str] | None:
    lines = _one_kind_of_escape(split_lines(start, HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS])
    return next(filter(None, map(_LINE.fullmatch, lines)), None)


def _one_kind_of_escape(lines: list[str]) -> list[str]:
    r"""Apache writes `\"` where nginx writes `\x22`. With only the latter, each quote starts or ends a field."""
    return [line.replace("\\\\", "\\x5C").replace('\\"', "\\x22") if "\\" in line else line for line in lines]


class _AccessLog:
    """Its columns are the fields of its first entry in their order, and then all that can be had besides."""

    def __init__(self, text: Text) -> None:
        self._name, self._settings = text.name, text.settings
        self._first = _first_entry(text.start)
        # Once a list has stood before the proxy's address, a single address there is a list too.
        self._forwarded_first = self._is_clear = False

    def blocks(self, lines: list[str], numbers: list[int]) -> Iterator[RowBlock]:
        escaped = "\\" in "".join(lines)
        entries: list[Any] = list(map(_LINE.fullmatch, _one_kind_of_escape(lines) if escaped else lines))
        self._first = self._first or next(filter(None, entries), None)
        faults = {at: f"the line {_fault()}" for at in compress(count(), map(not_, entries))}
        for at in faults:
            entries[at] = _NO_MATCH
        names, cells = self._names(), cache(partial(self._cells, entries, escaped))
        yield RowBlock(
            names,
            len(names),
            lambda at: cells(names[at]),
            numbers,
            faults=faults,
            doubt=self._two_addresses(entries) if self._first and self._first["host"] else None,
            written=lambda: [row_text(split_line(line, SPACES)) for line in lines],
            format="access log",
            of_server=True,
            forgiving=self._first is not None,
        )

    def _names(self) -> tuple[str, ...]:
        first: Any = self._first or _NO_MATCH
        present = [name for name in _IN_LINE_ORDER if first[name] is not None]
        extras = [f"extra{n}" for n, _ in enumerate(re.findall(_EXTRA, first["extras"])[:_MOST_EXTRAS], 1)]
        return tuple(dict.fromkeys([*present, *extras, *_OF_REQUEST, "forwarded", *_IN_LINE_ORDER]))

    def _cells(self, entries: list[Any], escaped: bool, name: str) -> list[str]:
        if name == "forwarded":
            return list(map(first_address, map(itemgetter("extras"), entries)))
        if name.startswith("extra"):
            at = int(name.removeprefix("extra")) - 1
            fields = (re.findall(_EXTRA, entry["extras"])[at : at + 1] for entry in entries)
            return cleaned(["".join(field).replace('"', "") for field in fields], _UNSET)
        cells = cleaned(list(map(itemgetter(_LINE.groupindex[name]), entries)), _UNSET, escaped)
        if name == "path" and self._settings.get("keep_query"):
            pairs = zip(cells, self._cells(entries, escaped, "query"), strict=True)
            return [f"{path}?{query}" if query else path for path, query in pairs]
        return self._clients(entries, cells) if name == "ip" else cells

    def _clients(self, entries: list[Any], addresses: list[str]) -> list[str]:
        hosts, proxies = (
            list(map(itemgetter(_LINE.groupindex[name]), entries)) for name in ("host", "proxy")
        )
        self._forwarded_first |= not all(compress(hosts, proxies))
        if self._forwarded_first:
            bare = {host for host in set(filter(None, hosts)) if first_address(host) == host}
            return [
                host if host in bare else ip or proxy or ""
                for host, ip, proxy in zip(hosts, addresses, proxies, strict=True)
            ]
        return addresses

    def _two_addresses(self, entries: list[Any]) -> str | None:
        """The first may be the server's own, or the client's before that of a proxy. A server has fewer."""
        hosts, seconds = ({entry[name] for entry in entries} - {"", "-", None} for name in ("host", "ip"))
        is_bare = all(first_address(host) == host for host in hosts) and not any(
            one["proxy"] for one in entries
        )
        self._is_clear |= len(hosts) < len(seconds) or not is_bare
        if self._is_clear or not hosts or self._settings.get("user_column"):
            return None
        return (
            f"The lines of {self._name} start with two addresses. Pass {read_option.USER_COLUMN('host')} if the "
            f"first is the client's, and {read_option.USER_COLUMN('ip')} if the second is."
        )


def _fault() -> str:
    return (
        "is cut off, or is not in the common or combined log format. For another layout, pass "
        f"{read_option.INPUT_FORMAT('spaces')}, and give the columns by position."
    )
