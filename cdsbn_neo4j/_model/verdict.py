"""A person's word on a ring, and what it means for a later one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .errors import InputError, NotFoundError
from .tabular import Record
from .text import printable, quoted

KINDS = ("harmless", "bad")
OPEN = "open"  # Not a verdict: it takes one back.


class Likeness(NamedTuple):
    """The verdict that a ring gets from the one `on` which it was given. For that ring itself, `likeness` is 1."""

    kind: str
    on: str
    likeness: float
    note: str | None

    def __str__(self) -> str:
        note = f": {printable(self.note)}" if self.note else ""
        return f"{self.on}, which was marked {self.kind}{note}"


def is_muted(verdict: Likeness | None) -> bool:
    return verdict is not None and verdict.kind == "harmless"


@dataclass(frozen=True)
class Verdict(Record):
    """A person's word on a ring, with what its users did. Later rings of the same users or items get it too.

    Make one with `Graph.mark`, or with no database by `mark`.

    Attributes
    ----------
    kind : str
        "harmless" or "bad".
    on : str
        The track or the ring's id that was marked.
    note : str or None
        What the person said of it.
    ring : str
        The id that the ring had then.
    time : str or None
        When it was marked, as ISO 8601 text.
    watch : str or None
        For a track, the name of its watch.
    appeared_event : int or None
        For a track, when it appeared. This tells it from a later track of the same name.
    users : list of str
        The ring's users. Those of a bad ring count as known to be bad.
    items, other_items : dict of str to list of str
        The ring's items and `Ring.other_items`, each with its keywords.
    traits : list of dict
        The ``column`` and the ``value`` of each of its traits.
    alike : bool
        Whether a harmless verdict also mutes rings that only look like it.
    """

    kind: str
    on: str
    note: str | None
    ring: str
    time: str | None = field(default=None, repr=False)
    watch: str | None = field(default=None, repr=False)
    appeared_event: int | None = field(default=None, repr=False)
    users: list[str] = field(default_factory=list, repr=False)
    items: dict[str, list[str]] = field(default_factory=dict, repr=False)
    other_items: dict[str, list[str]] = field(default_factory=dict, repr=False)
    traits: list[dict[str, str]] = field(default_factory=list, repr=False)
    alike: bool = field(default=False, repr=False)

    def _like(self, likeness: float) -> Likeness:
        return Likeness(self.kind, self.on, round(likeness, 3), self.note)

    def _replaces(self, other: Verdict) -> bool:
        same_track = (self.watch, self.on, self.appeared_event) == (
            other.watch,
            other.on,
            other.appeared_event,
        )
        return self.ring == other.ring or (same_track and self.appeared_event is not None)


_MOST_ITEMS = 1000


def verdict_on(ring: Mapping[str, Any], keywords: Mapping[str, Sequence[str]], **about: Any) -> Verdict:
    """`ring` is its JSON, or that of a change's members. `about` has the other fields of a `Verdict`."""

    def described(items: Sequence[str]) -> dict[str, list[str]]:
        spread = items[:: -(-len(items) // _MOST_ITEMS) or 1]
        return {item: list(keywords.get(item, ())) for item in spread}

    return Verdict(
        ring=ring["id"],
        users=list(ring["users"]),
        items=described(ring["items"]),
        other_items=described(ring.get("other_items", ())),
        traits=[{"column": one["column"], "value": one["value"]} for one in ring.get("traits", ())],
        **about,
    )


def as_dict(verdicts: Iterable[Verdict]) -> dict[str, Any]:
    """What a file of them holds."""
    return {"verdicts": [one.to_dict() for one in verdicts]}


def with_later(verdicts: Iterable[Verdict], later: Sequence[Verdict]) -> list[Verdict]:
    """A later word on a ring or a track replaces an earlier one."""
    kept = list(verdicts)
    for new in later:
        kept = [*(old for old in kept if not new._replaces(old)), new]
    return kept


def to_undo(verdicts: Sequence[Verdict], id: str, watch: str | None) -> Verdict:
    found = [one for one in verdicts if id in (one.on, one.ring) and watch in (None, one.watch)]
    if not found:
        raise NotFoundError(
            f"{quoted(id)} has no verdict of its own. If it is only like a ring that has, undo that one. "
            "See `cdsbn verdicts`."
        )
    if len(found) > 1:
        rings = ", ".join(one.ring for one in found)
        raise InputError(
            f"Several tracks named {quoted(id)} have a verdict. Give the id of one's ring: {rings}."
        )
    return found[0]
