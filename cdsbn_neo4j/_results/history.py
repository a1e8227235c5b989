"""What watches have reported: their changes, the groups that one held at a time, and a replay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

from .._base.changes import Change, Members
from .._base.errors import InputError, NotFoundError
from .._base.summaries import IngestSummary
from .._base.tabular import Table, Tabular
from .._base.text import counted, quoted
from .._base.times import iso
from .communities import Communities
from .group import FixedList, Target, write_rows
from .rings import Rings

_NOBODY = Members("", "", [], [])


def _top_titles(members: Members, titles: Mapping[str, str]) -> list[str]:
    return [titles.get(item, item) for item in members.top_items or members.items[:5]]


class _Log(Tabular):
    titles: dict[str, str]
    _caption = ""

    if TYPE_CHECKING:

        def __iter__(self) -> Iterator[Change]: ...

    def _table(self) -> Table:
        rows = []
        for one in self:
            group = one.community or _NOBODY
            about = (
                one.watch,
                group.id or None,
                one.joined,
                one.left,
                _top_titles(group, self.titles),
                one.message,
            )
            rows.append((one.seq, one.time, one.event, one.kind, one.track, group.users, group.items, *about))
        columns = "seq time event kind track users items watch community joined left top_items message"
        return Table(columns.split(), rows, self._caption or "No changes." * (not rows))

    def to_dict(self) -> dict[str, Any]:
        """Convert it to the form that ``--format json`` prints."""
        return {"changes": [change.to_dict() for change in self], "titles": self.titles}

    def write_csv(self, path: Target) -> None:
        """Write the rows of `to_pandas` to a path or an open text file. Each list is joined by ``|``."""
        write_rows(path, self._table())

    def sizes(self, track: str) -> Any:
        """Give a track's numbers of ``users`` and ``items`` as a DataFrame, by time or else by event.

        Each holds until the next, so plot it with ``drawstyle="steps-post"``. It needs the extra ``pandas``.
        """
        own = [one for one in self if one.track == track]
        if not own:
            raise NotFoundError(f"None of these changes is of a track {quoted(track)}.")
        if len({one.watch for one in own}) > 1:
            raise InputError(f"Several watches have a track {quoted(track)}. Take the changes of one watch.")
        by, groups = "time" if own[-1].time else "event", defaultdict[Any, list[Members]](list)
        for one in own:
            parts = groups[getattr(one, by)] if one.part else []
            groups[getattr(one, by)] = [
                *parts,
                _NOBODY if one.kind == "vanished" else one.community or _NOBODY,
            ]
        rows = [
            (
                moment,
                len({user for one in parts for user in one.users}),
                len({item for one in parts for item in one.items}),
            )
            for moment, parts in groups.items()
        ]
        return Table((by, "users", "items"), rows).frame().set_index(by)


class Changes(_Log, list[Change]):
    """A list of `Change`, oldest first, from `Watch.changes` or `Graph.changes`.

    Attributes
    ----------
    titles : dict of str to str
        The titles of the groups' most shared items.
    """

    def __init__(self, changes: Iterable[Change] = (), titles: dict[str, str] | None = None) -> None:
        super().__init__(changes)
        self.titles = titles or {}


class PastGroups(Tabular, dict[str, list[Members]]):
    """What a watch held at a time, from `Watch.at`: a dict from each track to its groups, the largest first.

    A group is as in `Change.community`, with no edges, and a track has several if it had fallen apart.
    `to_pandas` has a row for each group.

    Attributes
    ----------
    time : datetime
        The time that was asked for.
    titles : dict of str to str
        The titles of the groups' most shared items.
    """

    def __init__(
        self, tracks: Mapping[str, list[Members]], time: datetime, titles: dict[str, str], rings: bool
    ) -> None:
        super().__init__(sorted(tracks.items(), key=lambda pair: -sum(len(one.users) for one in pair[1])))
        self.time, self.titles, self._nouns = (
            time,
            titles,
            ("ring", "rings") if rings else ("community", "communities"),
        )

    def _table(self) -> Table:
        rows = [
            (track, one.id, one.center, one.users, one.items, _top_titles(one, self.titles))
            for track, parts in self.items()
            for one in parts
        ]
        held = f"At {iso(self.time)}, it held {counted(len(rows), *self._nouns)}."
        return Table(("track", self._nouns[0], "center", "users", "items", "top_items"), rows, held)

    def to_dict(self) -> dict[str, Any]:
        """Convert it to the form that ``--format json`` prints."""
        groups = [(track, one) for track, parts in self.items() for one in parts]
        return {
            self._nouns[1]: [one.to_dict() for _, one in groups],
            "tracks": {one.id: track for track, one in groups},
            "time": iso(self.time),
            "titles": self.titles,
        }

    def write_csv(self, path: Target) -> None:
        """Write the rows of `to_pandas` to a path or an open text file. Each list is joined by ``|``."""
        write_rows(path, self._table())


class Replay(_Log, FixedList[Change]):
    """What a watch reported while `replay` played a log: a sequence of `Change`, oldest first.

    Attributes
    ----------
    summary : IngestSummary
        How many events were applied, were late and expired.
    titles : dict of str to str
        The titles of the groups' most shared items.
    """

    def __init__(
        self, changes: list[Change], held: Communities | Rings, summary: IngestSummary, titles: dict[str, str]
    ) -> None:
        self._members = changes
        self._held, self._caption, self.titles = held, str(summary), titles
        self.summary: IngestSummary = summary

    @property
    def communities(self) -> Communities:
        """What a watch of communities held at the end."""
        if isinstance(self._held, Rings):
            raise InputError("This replay watched rings, not communities. Get them from `rings`.")
        return self._held

    @property
    def rings(self) -> Rings:
        """What a watch of rings held at the end."""
        if isinstance(self._held, Communities):
            raise InputError(
                "This replay watched communities. Get them from `communities`, or pass rings=True."
            )
        return self._held

    def write_html(self, path: Target) -> None:
        """Write one page that works offline, with what it held last and a timeline of the latest 2,000 changes."""
        self._held.write_html(path)

    def __repr__(self) -> str:
        return f"<Replay of {counted(self.summary.applied, 'event')}: {counted(len(self), 'change')}>"
