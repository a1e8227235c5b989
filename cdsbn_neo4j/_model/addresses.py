"""IP addresses in users' text."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from ipaddress import IPv6Address, ip_address, ip_network

_V4, _V6 = r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}", r"[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:.]*"
# With no brackets, only five digits can be told from the end of an IPv6 address.
WITH_PORT = rf"(?:{_V4}|\[{_V6}\]):[0-9]{{1,5}}|{_V6}:[0-9]{{5}}"
_IN_TEXT = re.compile(
    rf"""(?<![^\s",+=]) (?: ({_V4}) (?::[0-9]+)? | \[({_V6})\] (?::[0-9]+)? | ({_V6}) :[0-9]{{5}} | ({_V6}) )
    (?![^\s",;])""",
    re.VERBOSE,
)


def first_address(text: str) -> str:
    """Without its port or brackets, or "" if there is none.

    >>> first_address('rt=0.1 "unknown, [2001:db8::1]:50001,+203.0.113.9"')
    '2001:db8::1'
    """
    found = _IN_TEXT.search(text)
    return found[found.lastindex or 0] if found else ""


def is_internal(text: str) -> bool:
    """Whether it starts with an address of this machine, or of a private network.

    >>> is_internal("10.0.0.1"), is_internal("203.0.113.9")
    (True, False)
    """
    return bool(re.match(r"(::ffff:)?(10|127|192\.168|172\.(1[6-9]|2[0-9]|3[01]))\.|::1$|f[cd]..:", text))


def in_ranges(entries: Iterable[str]) -> Callable[[str], bool] | None:
    """Tells whether an id starts with an address in one of the entries that are ranges. None if none is.

    >>> list(map(in_ranges(["ann", "192.0.2.0/24"]), ["192.0.2.7 | curl", "192.0.3.7", "ann"]))
    [True, False, False]
    """
    prefixes = defaultdict(set)
    for entry in entries:
        with suppress(ValueError):
            if "/" in entry:
                network = ip_network(entry, strict=False)
                free = network.max_prefixlen - network.prefixlen
                prefixes[network.version, free].add(int(network.network_address) >> free)

    def holds(id: str) -> bool:
        version, number = _numbered(id)
        return any(version == own and number >> free in known for (own, free), known in prefixes.items())

    return holds if prefixes else None


@lru_cache(1 << 16)
def _numbered(id: str) -> tuple[int, int]:
    try:
        address = ip_address(first_address(id.partition(" ")[0]))
    except ValueError:
        return 0, 0
    address = (isinstance(address, IPv6Address) and address.ipv4_mapped) or address
    return address.version, int(address)
