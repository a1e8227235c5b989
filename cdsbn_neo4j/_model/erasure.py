"""Ids that are to be forgotten, and plain records without them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from .change import Change, Members
from .text import counted, first_few, printable
from .verdict import Likeness, Verdict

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
