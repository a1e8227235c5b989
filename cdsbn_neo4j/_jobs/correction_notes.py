"""What a graph remembers of its corrections. It holds no id, and is stored as a checkpoint is."""

from __future__ import annotations

import hashlib
import json
import secrets
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from unicodedata import normalize

from .._model.events import Catalog, Checkpoint, Events
from .._store import checkpoints
from .._store.connection import Run
from .._store.header import Header
from .._stream.fingerprint import Claim

_HEAD = "corrections"

RowCounts = dict[str, int]  # By the branch of a file's checkpoint.


@dataclass
class CorrectionNotes:
    """Events that were applied with no window are **lasting**.

    `erased`, `lasting` and `retracted` are about the rows that no page lists, since an earlier release applied them.
    """

    key: str = field(default_factory=lambda: secrets.token_hex(16))
    blocked: list[str] = field(default_factory=list)  # Hashes.
    # The hashes of erased ids, each set with the lasting rows that it was erased from.
    erased: list[tuple[list[str], RowCounts]] = field(default_factory=list)
    lasting: RowCounts = field(default_factory=dict)  # As they stood when the graph got a window.
    retracted: RowCounts = field(default_factory=dict)
    gone: int | None = None  # The latest key that a shorter window has let expire.
    # The blocks of replaced graphs, by their keys.
    inherited: dict[str, list[str]] = field(default_factory=dict)
    erasures: int = 0

    @staticmethod
    def read(run: Run, header: Header) -> CorrectionNotes:
        stored = checkpoints.read(run, header, [_HEAD])
        return CorrectionNotes(**json.loads(stored[0].state)) if stored else CorrectionNotes()

    def write(self, run: Run, header: Header) -> None:
        checkpoints.write(run, header, [Checkpoint(_HEAD, _HEAD, json.dumps(asdict(self)))])

    def hashed(self, side: bytes, id: str) -> str:
        return hashlib.blake2b(id.encode(), digest_size=10, key=self.key.encode(), person=side).hexdigest()

    def hashes(self, users: Iterable[str], items: Iterable[str]) -> list[str]:
        return sorted([self.hashed(b"user", id) for id in users] + [self.hashed(b"item", id) for id in items])

    @cached_property
    def _blocks(self) -> list[tuple[CorrectionNotes, set[str]]]:
        own = {self.key: self.blocked} | self.inherited
        return [(CorrectionNotes(key), set(hashes)) for key, hashes in own.items() if hashes]

    def inherit(self, replaced: CorrectionNotes) -> None:
        for notes, hashes in replaced._blocks:
            if notes.key == self.key:
                self.blocked = sorted({*self.blocked, *hashes})
            else:
                self.inherited[notes.key] = sorted({*self.inherited.get(notes.key, ()), *hashes})

    def blocked_among(self, side: bytes, ids: Iterable[str]) -> set[str]:
        """An earlier release may have blocked an id with its accents typed apart."""
        forms = ((id, form) for id in set(ids) for form in {id, normalize("NFD", id)}) if self._blocks else ()
        return {
            id for id, form in forms for notes, hashes in self._blocks if notes.hashed(side, form) in hashes
        }

    def admitted_items(self, catalog: Catalog) -> Catalog:
        blocked = self.blocked_among(b"item", catalog)
        return {item: info for item, info in catalog.items() if item not in blocked} if blocked else catalog

    def admitted(self, events: Events) -> Events:
        """Without the blocked, and without those that were erased from a batch that had to be split."""
        users, items = (
            self.blocked_among(b"user", events.users) | {""},
            self.blocked_among(b"item", events.items),
        )
        if items or not users.isdisjoint(events.users):
            pairs = zip(events.users, events.items, strict=True)
            events = events.where(user not in users and item not in items for user, item in pairs)
        return events


def is_of_rows(checkpoint: Checkpoint) -> bool:
    """Whether it is that of a file or of a named batch."""
    return checkpoint.state.startswith('{"rows"')


def rows_unlisted(stored: Iterable[Checkpoint]) -> RowCounts:
    claims = map(Claim, filter(is_of_rows, stored))
    return {claim.checkpoint.branch: rows for claim in claims if (rows := claim.fingerprint.unlisted)}
