"""A ring's evidence in words that can be pasted into a ticket."""

from __future__ import annotations

from collections.abc import Callable
from statistics import median_low

from .._base.text import counted, first_few, printable, quoted, shortened
from .._base.times import SECOND, Span, to_datetime
from .evidence import FoundRing, Trait
from .triage import in_words

_NAMED = 3
_UNITS = (("year", 31_557_600), ("day", 86_400), ("hour", 3600), ("minute", 60))


def reason(found_ring: FoundRing, within: Span | None, label: Callable[[str], str] = str) -> str:
    """`label` gives the name by which an item is shown."""
    users, items, tightest = (
        found_ring.top_users(),
        list(map(label, found_ring.top_item_ids())),
        found_ring.tightest,
    )
    who = f"{counted(len(users), 'user')} ({first_few(users)}) share {counted(len(items), 'item')} ({first_few(items)})"
    if within:
        who += f" in {counted(len(found_ring.bursts), 'burst')} of at most {within}"
    sentences = [
        *in_words(found_ring),
        f"{who} by {counted(found_ring.hits, 'edge')}, "
        f"where chance gives {_figure(found_ring.expected)}: {found_ring.bits:,.0f} bits.",
        "They are a flood: they make much of the traffic, and keep apart from the rest."
        if found_ring.flood
        else None,
        _when(found_ring),
        "; ".join(_trait(trait, len(users)) for trait in found_ring.traits[:_NAMED]) + "."
        if found_ring.traits
        else None,
        tightest
        and f"The tightest part is {tightest.users:,} users on {tightest.items:,} items: "
        f"center {quoted(tightest.center, 200)}, k = {tightest.k}, sigma = {tightest.sigma}.",
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _figure(value: float) -> str:
    """Two significant digits, never as a power of ten.

    >>> _figure(1234.5), _figure(3.14), _figure(0.00012)
    ('1,234', '3.1', 'under 0.01')
    """
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}" if value >= 0.01 else "under 0.01"


def _when(found_ring: FoundRing) -> str | None:
    if found_ring.first is None or found_ring.last is None:
        return None
    first, last = (f"{to_datetime(time):%Y-%m-%d %H:%M:%S}" for time in (found_ring.first, found_ring.last))
    if first == last:
        return f"They all acted at {first} UTC."
    period = f"They acted from {first} to {last.removeprefix(first[:11])} UTC"
    if spreads := [spread for spread in found_ring.spreads if spread is not None]:
        return f"{period}, and came to a typical item {_closeness(median_low(spreads))}."
    return f"{period}."


def _closeness(spread: int) -> str:
    """Rounded up, so that it stays true.

    >>> _closeness(0), _closeness(200 * SECOND)
    ('at the same time', 'within 4 minutes of each other')
    """
    if not spread:
        return "at the same time"
    unit, seconds = next((unit for unit in _UNITS if spread > 2 * unit[1] * SECOND), ("second", 1))
    return f"within {counted(-(-spread // (seconds * SECOND)), unit)} of each other"


def _trait(trait: Trait, users: int) -> str:
    share = f"{_figure(100 * trait.share_outside)}%" if trait.share_outside else "none"
    value = printable(shortened(trait.value, 80))
    holders = f"{trait.users:,} of {users:,} have the {printable(trait.column)} '{value}'"
    return f"{holders}, against {share} of the other users"
