"""Verdicts in a file, with no database."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from .._base import option
from .._base.changes import KINDS, OPEN, Verdict, as_dict, to_undo, verdict_on, with_later
from .._base.declaring import checked_text
from .._base.errors import InputError, NotFoundError
from .._base.files import one_at_a_time, written
from .._base.text import quoted
from .._base.times import WALL_CLOCK, WallClock, iso, to_datetime
from .._input.lists import read_text
from .._results.rings import Rings

VerdictSource: TypeAlias = str | os.PathLike[str] | Iterable[Verdict]
ResultSource: TypeAlias = str | os.PathLike[str] | Rings

_MALFORMED = (AttributeError, LookupError, RecursionError, TypeError, ValueError)
_LONGEST_NOTE = 2000


def mark(
    kind: str,
    *ids: str,
    result: ResultSource | None = None,
    verdicts: str | os.PathLike[str],
    note: str | None = None,
    alike: bool = False,
) -> list[Verdict]:
    """Keep your word on some rings in a file, for later calls of `find_rings` and `replay`.

    Parameters
    ----------
    kind : {"harmless", "bad", "open"}
        A harmless verdict mutes rings of mostly the same users, or on the very same items. Rings that are
        like a bad one go first, and its users count as known to be bad. "open" takes a verdict back.
    *ids : str
        The ids of rings or, in the result of a watch, their tracks.
    result : Rings or path, optional
        The rings, or a file with their JSON. To take a verdict back needs none.
    verdicts : str or path-like
        The file. It is created if it does not exist.
    note : str, optional
        Your reason, which is shown with every ring that gets the verdict.
    alike : bool
        Also mute rings of other users on other items, if they do the same kind of thing.

    Returns
    -------
    list of Verdict
        Those that were given, or taken back.

    Raises
    ------
    InputError
        If an id is not in the result, or a file is not what it should be. Nothing is changed then.

    Examples
    --------
    >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
    >>> monday = cdsbn.find_rings([(user, item) for user in ("ann", "bob", "cy") for item in "abc"] + others)
    >>> cdsbn.mark("harmless", monday[0].id, result=monday, verdicts="verdicts.json", note="our app")
    [Verdict(kind='harmless', on='7254ccc63e51', note='our app', ring='7254ccc63e51')]
    >>> tuesday = [(user, item) for user in ("dee", "eve", "flo") for item in "abc"] + others
    >>> cdsbn.find_rings(tuesday, verdicts="verdicts.json")[0].verdict
    Likeness(kind='harmless', on='7254ccc63e51', likeness=1.0, note='our app')
    """
    about = checked_word(kind, ids, note, alike, WALL_CLOCK)
    if kind != OPEN and result is None:
        raise InputError(f"Give the rings that these ids belong to, with {option.RESULT}.")
    changed = [] if kind == OPEN or result is None else on_rings_of(result, ids, about)
    with one_at_a_time(verdicts):
        before = read_verdicts(verdicts) if kind == OPEN or Path(verdicts).exists() else []
        after = with_later(before, changed)
        if kind == OPEN:
            changed = [to_undo(before, id, None) for id in ids]
            after = [one for one in before if one not in changed]
        with written(verdicts, private=True) as file:
            file.write(json.dumps(as_dict(after)) + "\n")
    return changed


def read_verdicts(path: str | os.PathLike[str]) -> list[Verdict]:
    """Read a file that `mark` has written, or that ``cdsbn verdicts --format json`` has printed."""
    text = read_text(path, "verdicts as JSON")
    try:
        return [_sound(Verdict(**one)) for one in json.loads(text)["verdicts"]] if text.strip() else []
    except _MALFORMED:
        raise InputError(
            f"{quoted(path, 300)} is no file of verdicts. `cdsbn mark` and `cdsbn verdicts --format json` write one."
        ) from None


def _sound(verdict: Verdict) -> Verdict:
    """Fails on a file that was edited wrongly."""
    described = [*verdict.items.items(), *verdict.other_items.items()]
    lists = [verdict.users, *(words for _, words in described)]
    texts = [verdict.on, verdict.ring, verdict.note or "", *(text for one in lists for text in one)]
    texts += (trait[part] for trait in verdict.traits for part in ("column", "value"))
    if (
        verdict.kind not in KINDS
        or type(verdict.alike) is not bool
        or {*map(type, lists), *map(type, texts)} != {list, str}
    ):
        raise ValueError
    return verdict


def given_verdicts(source: VerdictSource | None) -> list[Verdict]:
    if isinstance(source, str | os.PathLike):
        return read_verdicts(source)
    listed = list(source) if isinstance(source, Iterable) else [] if source is None else [source]
    if not all(isinstance(one, Verdict) for one in listed):
        raise InputError("verdicts must be the path of a file, or a list of Verdict.")
    return listed


def checked_word(
    kind: str, ids: Sequence[str], note: str | None, alike: bool, wall: WallClock
) -> dict[str, Any]:
    """The fields of a verdict that come from the person."""
    if kind not in (*KINDS, OPEN):
        raise InputError(f"A verdict is harmless or bad, or open to take one back. It is not {quoted(kind)}.")
    if not [checked_text("ring's id or track", id) for id in ids]:
        raise InputError("Give the ids or the tracks of the rings to mark.")
    if alike and kind != "harmless":
        raise InputError(f"Only a harmless verdict takes {option.ALIKE}.")
    note = checked_text("note", note, _LONGEST_NOTE) if note else None
    return {"kind": kind, "note": note, "alike": bool(alike), "time": iso(to_datetime(wall.now()))}


def on_rings_of(result: ResultSource, ids: Sequence[str], about: Mapping[str, Any]) -> list[Verdict]:
    name = "The result" if isinstance(result, Rings) else quoted(result, 300)
    try:
        data = (
            result._behaviours()
            if isinstance(result, Rings)
            else json.loads(read_text(result, "rings as JSON"))
        )
        rings = {ring["id"]: ring for ring in data["rings"]}
        rings |= {track: rings[id] for id, track in reversed(data.get("tracks", {}).items())}
        found = [
            _sound(verdict_on(rings[id], data.get("keywords", {}), on=id, **about))
            for id in ids
            if id in rings
        ]
    except InputError:
        raise
    except _MALFORMED:
        raise InputError(f"{name} is not what `cdsbn rings --format json` prints.") from None
    for id in ids:
        if id not in rings:
            raise NotFoundError(
                f"{name} has no ring {quoted(id)}. Copy its id from the same run of `cdsbn rings`."
            )
    return found
