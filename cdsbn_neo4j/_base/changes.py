"""What is said of groups over time: verdicts, a watch's changes, and erasing ids from both."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, NamedTuple

from .errors import InputError, NotFoundError
from .tabular import Record
from .text import counted, first_few, printable, quoted
from .times import iso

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


# What a watch reports.

Kind = Literal["appeared", "changed", "vanished", "overloaded", "recovered"]
NetKind = Literal["came and went", "split", "merged"]


@dataclass(frozen=True)
class Members:
    """Who and what a community or a ring held when a change was reported."""

    id: str
    center: str
    users: list[str]
    items: list[str]
    top_items: list[str] = field(default_factory=list)  # Release 0.1.0 stored none.
    bits: float | None = None
    reason: str | None = None
    traits: list[dict[str, Any]] = field(default_factory=list)
    other_items: list[str] = field(default_factory=list)
    verdict: Likeness | None = None

    @staticmethod
    def from_dict(data: dict[str, Any]) -> Members:
        verdict: Any = data.get("verdict") and Likeness(**data["verdict"])
        return Members(**data | {"verdict": verdict})

    def to_dict(self) -> dict[str, Any]:
        fields = vars(self) | {"verdict": self.verdict and self.verdict._asdict()}
        return {
            name: value
            for name, value in fields.items()
            if value not in (None, []) or name in ("users", "items")
        }


@dataclass(frozen=True)
class Change:
    """One entry of a watch's log, from `Watch.changes`, `Watch.follow` or `replay`.

    Attributes
    ----------
    seq : int
        Its number in the log, counted from 1.
    kind : str
        A community or a ring "appeared", "changed" or "vanished"; a change of weights alone is none. The kinds
        "overloaded" and "recovered" speak of the watch itself, and have no `track` or `community`.
        A net change may also be "split", "merged" or "came and went".
    track : str or None
        A name that stays the same while the community grows or shrinks.
    event : int
        How many events had been applied so far.
    time : datetime or None
        The graph's clock then, if events have times.
    community
        Its ``id``, ``center``, ``users`` and ``items``, and up to five ``top_items``. A ring also has
        its ``bits``, ``reason``, ``traits``, ``other_items`` and ``verdict``, and its center is its most
        suspect user. One that vanished is given as it last was.
    message : str or None
        For "overloaded" and "recovered", what happened. A ring's change has one if it is no longer muted,
        and a net change names the other tracks of its split or merge.
    joined, left : list of str
        For "changed", the users who have come to the track, and those who have gone from it.
    part : int or None
        For "changed", which of the track's parts this is, counted from 0. All are logged together.
    watch : str or None
        From `Graph.changes`, the watch's name.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> [change] = cdsbn.replay(events, window=100)
    >>> change.seq, change.kind, change.track, change.community.users
    (1, 'appeared', 't1', ['ann', 'bob', 'cy'])
    """

    seq: int
    kind: Kind | NetKind
    track: str | None
    event: int
    time: datetime | None
    community: Members | None
    message: str | None = None
    joined: list[str] = field(default_factory=list)
    left: list[str] = field(default_factory=list)
    part: int | None = None
    watch: str | None = None

    @staticmethod
    def _from_dict(data: dict[str, Any]) -> Change:
        fields = dict(data)
        fields["time"] = data["time"] and datetime.fromisoformat(data["time"])
        fields["community"] = data["community"] and Members.from_dict(data["community"])
        return Change(**fields)

    def to_dict(self) -> dict[str, Any]:
        """Convert it to plain data, fit for JSON."""
        fields = {
            name: one for name, one in vars(self).items() if one is not None or name not in ("part", "watch")
        }
        return fields | {"time": iso(self.time), "community": self.community and self.community.to_dict()}


def top_items_in(changes: Iterable[Change]) -> set[str]:
    groups = (one.community for one in changes if one.community)
    return {item for one in groups for item in one.top_items or one.items[:5]}


# Ids that are to be forgotten, and plain records without them.

ERASED = "(erased)"  # Stands where there must be an id.
_QUOTED = 30  # A message may cut an id, but not to fewer characters.


@dataclass(frozen=True)
class Erasure:
    users: frozenset[str]
    items: frozenset[str]

    def other_users(self, users: Iterable[str]) -> list[str]:
        return [user for user in users if user not in self.users]

    def other_items(self, items: Iterable[str]) -> list[str]:
        return [item for item in items if item not in self.items]

    def center(self, center: str, users: list[str]) -> str:
        return next(iter(self.other_users([center, *users])), ERASED)

    @cached_property
    def _in_prose(self) -> re.Pattern[str]:
        forms = {form for id in self.users | self.items for form in (id, printable(id))}
        whole = (re.escape(form) + r"(?!\w)" for form in sorted(forms, key=len, reverse=True))
        cut = (re.escape(form[:_QUOTED]) + "[^…]*…" for form in forms if len(form) > _QUOTED)
        return re.compile(rf"(?<!\w)(?:{'|'.join([*whole, *cut])})")

    def prose(self, text: str | None) -> str | None:
        """A person's note, or an error."""
        return text and self._in_prose.sub(ERASED, text)

    def likeness(self, verdict: Likeness | None) -> Likeness | None:
        return verdict and verdict._replace(note=self.prose(verdict.note))

    def verdict(self, verdict: Verdict) -> Verdict:
        items, others = (
            {item: words for item, words in described.items() if item not in self.items}
            for described in (verdict.items, verdict.other_items)
        )
        note, users = self.prose(verdict.note), self.other_users(verdict.users)
        return replace(verdict, note=note, users=users, items=items, other_items=others)

    def members(self, old: Members) -> Members:
        """A ring's reason names members in shortened forms, so it is told anew from what is left."""
        new = replace(
            old,
            center=self.center(old.center, old.users),
            users=self.other_users(old.users),
            items=self.other_items(old.items),
            top_items=self.other_items(old.top_items),
            other_items=self.other_items(old.other_items),
            verdict=self.likeness(old.verdict),
        )
        _, like, remark = (old.reason or "").partition("It is like ")
        note = remark.rpartition("so it is not muted.")[0] if like else None
        return (
            replace(new, reason=_reason(new))
            if old.reason and (new != old or self.prose(note) != note)
            else new
        )

    def change(self, old: Change) -> Change:
        members = old.community and self.members(old.community)
        return replace(
            old, community=members, joined=self.other_users(old.joined), left=self.other_users(old.left)
        )


def _reason(ring: Members) -> str:
    like = f"It is like {ring.verdict}. " if ring.verdict else ""
    return (
        f"{like}{counted(len(ring.users), 'user')} ({first_few(ring.users)}) on "
        f"{counted(len(ring.items), 'item')} ({first_few(ring.items)}) are left of a ring of "
        f"{ring.bits or 0:,.0f} bits. The rest of its description was erased."
    )
