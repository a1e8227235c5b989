"""What a watch's log says about the past: the groups that it held at a time, and what differs between two times."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from .._base.changes import Change, Kind, Members, NetKind, is_muted
from .._base.text import counted

Reports = dict[str, list[Change]]  # By track, the changes of one look: one for each of its parts.


def latest_reports(log: Iterable[Change]) -> Reports:
    """Also those that say that a track has vanished."""
    reports: Reports = {}
    for change in log:
        if change.track:
            report = reports.get(change.track, [])
            reports[change.track] = [*report, change] if report and _goes_on(report[-1], change) else [change]
    return reports


def _goes_on(before: Change, change: Change) -> bool:
    if change.part is not None:
        return change.part > 0
    # Format 2 did not number the parts.
    return (before.kind, change.kind, before.event, before.time) == (
        "changed",
        "changed",
        change.event,
        change.time,
    )


def still_open(reports: Reports) -> Reports:
    return {track: parts for track, parts in reports.items() if parts[0].kind != "vanished"}


def in_order(reports: Reports) -> list[Change]:
    return sorted((change for parts in reports.values() for change in parts), key=lambda change: change.seq)


def shortened(log: Sequence[Change], first: int) -> list[Change]:
    """The changes from the one before `first` on, and of the earlier ones each track's last report."""
    old = [change for change in log if change.seq < first]
    kept = {change.seq for change in in_order(latest_reports(old))}
    return [change for change in log if change.seq in kept or change.seq >= first - 1]


def net_changes(before: Reports, after: Reports, last: Mapping[str, Change]) -> list[Change]:
    """One for each track that differs. `last` has the latest change of each track that has any between the two."""
    was, now = (
        {
            track: {user for one in parts if one.community for user in one.community.users}
            for track, parts in side.items()
        }
        for side in (before, after)
    )
    gained = {track: now[track] - was.get(track, set()) for track in last.keys() & now.keys()}
    lost = {track: was[track] - now.get(track, set()) for track in last.keys() & was.keys()}
    offshoots, absorbed = (
        _moves(gained, lost, was.keys(), now.keys()),
        _moves(lost, gained, now.keys(), was.keys()),
    )
    notes: dict[str, list[tuple[NetKind, str]]] = defaultdict(list)
    for whole, parts in offshoots.items():
        notes[whole].append(("split", f"split into {_listed([*[whole] * (whole in now), *parts])}"))
        for part in parts:
            notes[part].append(("split", f"split off from {whole}"))
    for whole, parts in absorbed.items():
        notes[whole].append(("merged", f"merged from {_listed([*[whole] * (whole in was), *parts])}"))
        for part in parts:
            notes[part].append(("merged", f"merged into {whole}"))
    return sorted(_lines(before, after, last, gained, lost, notes), key=lambda change: change.seq)


def _moves(
    own: Mapping[str, set[str]],
    others: Mapping[str, set[str]],
    on_both: Iterable[str],
    lasting: Iterable[str],
) -> dict[str, list[str]]:
    """By whole, the tracks that exist on one side alone, and have at least half of their users from it or in it.

    A whole that is on one side alone too needs two such parts, since one would only be the same group renamed.
    """
    holders, parts, on_both, lasting = defaultdict(list), defaultdict(list), set(on_both), set(lasting)
    for track, users in sorted(others.items()):
        for user in users:
            holders[user].append(track)
    for track in sorted(own.keys() - on_both, key=lambda name: (len(name), name)):
        for whole, shared in Counter(one for user in sorted(own[track]) for one in holders[user]).most_common(
            1
        ):
            if 2 * shared >= len(own[track]):
                parts[whole].append(track)
    return {whole: some for whole, some in parts.items() if len(some) + (whole in lasting) > 1}


def _listed(tracks: list[str]) -> str:
    return f"{', '.join(tracks[:-1])} and {tracks[-1]}"


def _lines(
    before: Reports,
    after: Reports,
    last: Mapping[str, Change],
    gained: Mapping[str, set[str]],
    lost: Mapping[str, set[str]],
    notes: Mapping[str, list[tuple[NetKind, str]]],
) -> Iterator[Change]:
    for track, change in last.items():
        old, new, own = before.get(track, []), after.get(track, []), notes.get(track, [])
        if old and new and len(old) != len(new):
            how: NetKind = "split" if len(new) > len(old) else "merged"
            own = [*own, (how, f"{how} from {counted(len(old), 'part')} into {len(new)}")]
        if not own and old and new and _gist(old) == _gist(new):
            continue
        kind: Kind | NetKind = (
            "changed" if old and new else "appeared" if new else "vanished" if old else "came and went"
        )
        yield replace(
            change,
            kind=own[0][0] if own else kind,
            community=_together(new or old or [change]),
            message="; ".join(words for _, words in own) or None,
            joined=sorted(gained[track]) if old and new else [],
            left=sorted(lost[track]) if old and new else [],
            part=None,
        )


def _gist(parts: list[Change]) -> object:
    return {(*one.users, None, *one.items, is_muted(one.verdict)) for one in _members(parts)}


def _members(parts: list[Change]) -> list[Members]:
    return [change.community for change in parts if change.community]


def _together(parts: list[Change]) -> Members:
    """The first part, with the users and items of all."""
    members = _members(parts)
    users, items = ({name for one in members for name in getattr(one, side)} for side in ("users", "items"))
    return replace(members[0], users=sorted(users), items=sorted(items))
