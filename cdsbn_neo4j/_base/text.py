"""Users' text: comparing it, and showing it so that it stays text."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from ipaddress import IPv6Address, ip_address, ip_network

_CONTROL_IN_A_CELL = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]"
)  # A cell may hold tabs and line ends.


def fold(keyword: str) -> str:
    """The form in which keywords are compared: trimmed, normalised and case-folded.

    >>> fold(" Straße ") == fold("STRASSE")
    True
    """
    if keyword.isascii():
        return keyword.strip().lower()
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", keyword).casefold()).strip()


def composed(id: str) -> str:
    r"""The form in which ids are kept, so that an accent is the same whether or not it was typed apart.

    >>> composed("zoe\u0308") == "zo\xeb"
    True
    """
    return unicodedata.normalize("NFC", id)


def printable(text: str) -> str:
    r"""The text with control characters spelled out, so that it does nothing in a terminal.

    >>> print(printable("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(value: object, width: int = 80) -> str:
    """A value as an error message shows it: printable, in quotes, and cut to a width."""
    text = str(value)
    return f"'{printable(text[:width])}{'…' if len(text) > width else ''}'"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun.

    >>> counted(1, "edge"), counted(1200, "community", "communities")
    ('1 edge', '1,200 communities')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def first_few(names: Sequence[str], most: int = 3) -> str:
    """Some ids for a sentence.

    >>> first_few("abcde")
    'a, b, c and 2 more'
    """
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(printable(shortened(name, 48)) for name in names[:most]) + more


def shortened(text: str, width: int) -> str:
    """The text cut to a width. Its middle goes, since paths and addresses differ most at their ends.

    >>> shortened("/shop/garden/tools/spade.html", 20)
    '/shop/gar…spade.html'
    """
    if len(text) <= width:
        return text
    head = (width - 1) // 2
    return f"{text[:head]}…{text[len(text) - (width - 1 - head) :]}"


def inert_cell(text: str) -> str:
    """A cell that a spreadsheet shows and does not run, and that a terminal does not obey."""
    text = text if text.isprintable() else _CONTROL_IN_A_CELL.sub(lambda found: printable(found[0]), text)
    runs = text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r")
    return f"'{text}" if runs and not re.fullmatch(r"-[0-9]+", text) else text


def csv_row(*cells: object) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerow(inert_cell(cell) if isinstance(cell, str) else cell for cell in cells)
    return buffer.getvalue().removesuffix("\r\n")


def some(names: Sequence[str], most: int = 4) -> str:
    """The first few of a list, and how many more there are."""
    cut = [shortened(name, 48) for name in names[:most]]
    shown = ("; " if any("," in name for name in cut) else ", ").join(cut)
    return shown + (f" +{len(names) - most:,}" if len(names) > most else "")


# IP addresses in users' text.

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
