"""Following communities from one step of a watch to the next."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

from .._model.change import Change
from .._model.span import iso
from .._search.answers import Packed
from .._search.subgraph import Subgraph
from .watch import Finding, Track, WatchState


def note_change(tracks: dict[str, Track], change: Change) -> None:
    """Record it, if it is the beginning or the end of a track, or may change a ring's verdict."""
    if not (change.track and change.community) or (
        change.kind == "changed" and change.community.bits is None
    ):
        return
    track, time = tracks.get(change.track, Track(change.track)), iso(change.time)
    if change.kind == "vanished":
        tracks[change.track] = track._replace(vanished=time, vanished_event=change.event)
        return
    if change.kind == "appeared":
        track = track._replace(appeared=time, appeared_event=change.event)
    tracks[change.track] = track._replace(verdict=change.community.verdict)


def tracks_in_log(state: WatchState, held: Iterable[Finding], log: Iterable[Change]) -> list[Track]:
    """Those that are open, and those that the kept changes tell of."""
    names = chain((one.track for one in held), (track.name for track in state.memory.tracks))
    tracks = {name: Track(name) for name in names if name}
    for change in log:
        note_change(tracks, change)
    return list(tracks.values())


def tracks_of(answers: Sequence[Packed], before: Sequence[Finding], parts_share: bool) -> list[str | None]:
    """The track that each answer continues.

    With `parts_share`, the parts of a community that falls apart share its track for as long as they gain
    no user and no item. A part that does, beside one that keeps the track, starts its own.
    """
    match = successors([one.packed for one in before], answers)
    tracks: list[str | None] = [None] * len(answers)
    taken = set()
    for new, old in match.items():
        if before[old].track not in taken:
            tracks[new] = before[old].track
            taken.add(before[old].track)
    rest = [new for new, track in enumerate(tracks) if track is None and parts_share]
    holders = defaultdict(list)
    for one in before if rest else ():
        for user in one.packed.graph.users:
            holders[user].append(one)
    for new in rest:
        graph = answers[new].graph
        wholes = [before[match[new]]] if new in match else holders[graph.users[0]]
        tracks[new] = next((one.track for one in wholes if _lies_inside(graph, one.packed.graph)), None)
    return tracks


def _lies_inside(part: Subgraph, whole: Subgraph) -> bool:
    return set(part.users) <= set(whole.users) and set(part.items) <= set(whole.items)


def successors(before: Sequence[Packed], after: Sequence[Packed]) -> dict[int, int]:
    """For the position of each community in `after` that goes on from one in `before`, that one's position.

    A community goes on from one with the same edges, or else from one with which it shares at least half
    of the smaller one's users. The pairs with the highest Jaccard index are joined first.
    """
    unmatched = {packed.id: old for old, packed in enumerate(before)}
    match = {new: unmatched.pop(packed.id) for new, packed in enumerate(after) if packed.id in unmatched}
    holders = defaultdict(list)
    for old in unmatched.values():
        for user in before[old].graph.users:
            holders[user].append(old)
    pairs = []
    for new, packed in enumerate(after):
        if new not in match:
            users = packed.graph.users
            for old, shared in Counter(chain.from_iterable(map(holders.__getitem__, users))).items():
                size = len(before[old].graph.users)
                if 2 * shared >= min(size, len(users)):
                    pairs.append((-shared / (size + len(users) - shared), new, old))
    free = set(unmatched.values())
    for _, new, old in sorted(pairs):
        if new not in match and old in free:
            match[new] = old
            free.remove(old)
    return match
