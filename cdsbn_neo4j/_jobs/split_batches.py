"""A batch that is too large for the server goes in parts.

A checkpoint covers the whole batch. So the first part also stores the batch's events, and each part how many
of them are done.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

from .._model.erasure import Erasure
from .._model.events import Checkpoint, Events
from .._stream import Batch

HEAD = "backlog"


def part(batch: Batch, start: int, end: int) -> Batch:
    """The first part carries the batch's checkpoints and counts."""
    events = batch.events
    if end - start == len(events):
        return batch
    some = events.where(start <= at < end for at in range(len(events)))
    marks, more_follows = _marks(events, start, end), batch.more_follows or end < len(events)
    if start:
        return Batch(some, marks, more_follows)
    return Batch(some, marks + batch.checkpoints, more_follows, batch.bad_rows, batch.left_out)


def _marks(events: Events, start: int, end: int) -> list[Checkpoint]:
    if end == len(events):
        return [Checkpoint(HEAD, "events", "")] if start else []
    return [*([] if start else [_holding(events)]), Checkpoint(HEAD, "done", str(end))]


def _holding(events: Events) -> Checkpoint:
    return Checkpoint(HEAD, "events", json.dumps(asdict(events)))


def unfinished(stored: Iterable[Checkpoint]) -> tuple[Events, int] | None:
    """The events of a batch that a job has yet to finish, and how many are done."""
    states = {one.branch: one.state for one in stored if one.head == HEAD}
    if not states.get("events"):
        return None
    fields = json.loads(states["events"])
    if catalog := fields.pop("catalog"):  # Format 2 kept keywords and titles by item.
        for column, name in (("keywords", "keywords"), ("titles", "title")):
            fields[column] = [catalog.get(item, {}).get(name) for item in fields["items"]]
    fields["keywords"] = [tuple(words or ()) for words in fields.get("keywords", ())]
    return Events(**fields), int(states["done"])


def without(erasure: Erasure, events: Events) -> Checkpoint:
    """Erased events keep their places, with no ids, since a job may be counting on those."""
    pairs = zip(events.users, events.items, strict=True)
    stay = [user not in erasure.users and item not in erasure.items for user, item in pairs]

    def blanked(cells: Sequence[Any]) -> list[Any]:
        return [cell if stays else "" for cell, stays in zip(cells, stay, strict=False)]

    columns: dict[str, Any] = {
        name: blanked(getattr(events, name)) for name in ("users", "items", "keywords", "titles")
    }
    traits = {column: blanked(cells) for column, cells in events.traits.items()}
    return _holding(replace(events, **columns, traits=traits))
