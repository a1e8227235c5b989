"""Counting each event once, although files are edited, exported anew, or overlap."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base import option, read_option
from ..._base.errors import DoubtError
from ..._base.events import Checkpoint
from ..._base.text import counted
from ..._base.times import JITTER
from ..blocks import RowBlock
from ..fields.rejects import MANY_ROWS
from ..options import Settings
from ..sources.folders import is_named_as_a_log, place_of
from ..sources.open_file import partition_of
from .fingerprint import Fingerprint, digest_of, digest_of_partition
from .receipts import (
    ERASED,
    LASTING,
    NO_TIME,
    RECEIPTS,
    TAKEN_BACK,
    Entries,
    Flags,
    Keys,
    Page,
    PageName,
    Receipt,
    head_of_pages,
    joined,
    keys_of,
    mixed,
    short_keys,
    short_orders,
)

Lookup = Callable[[list[str]], list[Checkpoint]]
_LIKELIEST = 8  # So many series are compared, beside those whose samples say that they overlap.


class Outdated(NamedTuple):
    """Events to take back, by their indexes in pages, and the checkpoints that go with that."""

    entries: dict[PageName, list[int]]
    checkpoints: Sequence[Checkpoint] = ()


class StillBeingRead(Exception):
    """A file overlaps another, and must wait until that one has been applied."""

    def __init__(self, tag: int) -> None:
        self.tag = tag


@dataclass
class Overlap:
    repeated: Flags
    outdated: dict[PageName, list[int]] = field(default_factory=dict)
    joined: list[Receipt] = field(default_factory=list)  # Those whose series has changed.
    former: Receipt | None = None  # The file of which this one is a new version.


def place_digest(path: Path) -> str:
    return digest_of(b"place", os.fsencode(place_of(path)))[:12]


def receipt_for(fingerprint: Fingerprint, path: Path, written: float, first: RowBlock | None) -> Receipt:
    is_log = is_named_as_a_log(path) or bool(first and (first.of_server or first.meanings))
    partition = digest_of_partition(partition_of(path))
    return Receipt(fingerprint.head, fingerprint.branch, place_digest(path), partition, written, is_log)


class Book:
    """The receipts of a graph, or of one reading."""

    def __init__(
        self, settings: Settings, lookup: Lookup = lambda heads: [], has_a_window: bool = False
    ) -> None:
        self._settings, self._lookup, self._has_a_window = settings, lookup, has_a_window
        self.unstored: dict[int, Page] = {}  # By tag, events that no stored page lists.
        self.being_read: set[int] = set()

    @cached_property
    def receipts(self) -> dict[int, Receipt]:
        return Receipt.all_in(self._lookup([RECEIPTS]))

    def enter(self, receipt: Receipt) -> Checkpoint:
        if receipt.tag not in self.receipts:
            receipt.number = next(reversed(self.receipts.values()), receipt).number + 1
        receipt.series = receipt.series or receipt.tag
        self.receipts[receipt.tag] = receipt
        return receipt.checkpoint()

    def pages(self, tags: Sequence[int]) -> list[Page]:
        stored = Page.all_in(self._lookup(list(map(head_of_pages, tags)))) if tags else []
        return stored + [self.unstored[tag] for tag in tags if tag in self.unstored]

    def being_sorted(self, head: str) -> str | None:
        """The branch of a file that a job had begun to apply in the order of its times."""
        unfinished = (one for one in self.receipts.values() if one.sorting and one.tag not in self.being_read)
        return next((one.branch for one in unfinished if one.head == head), None)

    def shares_its_series(self, receipt: Receipt) -> bool:
        return any(one.series == receipt.series and one.tag != receipt.tag for one in self.receipts.values())

    def neighbours(self, new: Receipt) -> list[Receipt]:
        """Those that it could overlap. The same rows in another partition are other events."""
        return [
            one
            for one in self.receipts.values()
            if one.tag != new.tag
            and one.meets(new)
            and (one.partition == new.partition or not (one.partition and new.partition))
        ]

    def compare(
        self,
        name: str,
        new: Receipt,
        entries: Entries,
        start: int = 0,
        horizon: int = NO_TIME,
        copy_of: Receipt | None = None,
        alone: bool = False,
    ) -> Overlap:
        """What to do with a source's events. Those before `start` have been taken. It raises where in doubt.

        `new` is its receipt for just these events. If it stands `alone`, only its own pages count. Events up
        to the `horizon` have left the window. `copy_of` is a file that begins with the same rows.
        """
        neighbours = [] if alone else self.neighbours(new)
        former = next((one for one in reversed(neighbours) if new.place and one.place == new.place), None)
        own = [new.tag] if start or new.sorting else []
        by_series: dict[int, list[Receipt]] = defaultdict(list)
        for one in neighbours:
            by_series[one.series].append(one)
        related, pages, is_sure = list[Receipt](), self.pages(own), True
        for series in self._likeliest(new, entries, neighbours, former, copy_of):
            members = by_series[series]
            listed = self.pages([one.tag for one in members])
            comparison = _comparison(new, entries, members, listed, former, copy_of)[0]
            relation = series == new.series or comparison.relation(bool(self._settings.given("supersede")))
            if relation or (relation is None and not self._takes_for_new()):
                related, pages, is_sure = related + members, pages + listed, is_sure and bool(relation)
        if former and former.unlisted and not (new.log or copy_of):
            self._doubt_unlisted(name, new, former)
        if busy := self.being_read.intersection(one.tag for one in related):
            raise StillBeingRead(min(busy))
        if not (related or own):
            return Overlap(np.zeros(len(entries), np.bool_))
        comparison, listed_at = _comparison(new, entries, related, pages, former, copy_of)
        found = _settled(comparison, new, related, start, horizon)
        if related:
            found = self._decided(name, found, comparison, start, is_sure, _is_older(new, related))
        overlap = Overlap(found.repeated, _by_page(pages, listed_at[found.missing]))
        overlap.former = former if former in related else None
        new.series = min((one.series for one in related), default=new.series)
        for one in self.receipts.values() if len(joining := {one.series for one in related}) > 1 else ():
            if one.series in joining and one.series != new.series:
                one.series = new.series
                overlap.joined.append(one)
        return overlap

    def _takes_for_new(self) -> bool:
        return bool(self._settings.given("as_is") and not self._settings.given("supersede"))

    def _likeliest(
        self, new: Receipt, entries: Entries, neighbours: list[Receipt], *sure: Receipt | None
    ) -> list[int]:
        """The series that are worth reading."""
        if not neighbours:
            return []
        marks = np.array(
            [key for one in neighbours for key in (*one.sample, *one.ends, *one.orders)], np.uint64
        )
        hits = set(
            marks[np.isin(marks, np.concatenate([short_keys(entries), short_orders(entries)]))].tolist()
        )
        chosen, others = [new.series, *(one.series for one in sure if one)], []
        for one in neighbours:
            share = max(len(hits.intersection(some)) / max(len(some), 1) for some in (one.sample, one.orders))
            at_an_end = not hits.isdisjoint(one.ends + one.orders[-1:]) or one.undated or new.undated
            if share >= 0.6:
                chosen.append(one.series)
            elif share or at_an_end or not _would_show(one, new):
                others.append((at_an_end, share, one.events > 2 * new.events, one.number, one.series))
        chosen += list(dict.fromkeys(rank[-1] for rank in sorted(others, reverse=True)))[:_LIKELIEST]
        return list(dict.fromkeys(one.series for one in neighbours if one.series in chosen))

    def _doubt_unlisted(self, name: str, new: Receipt, former: Receipt) -> None:
        if covers(former.span, new.span[0]) if new.span else new.head == former.head:
            self._settings.doubt(
                f"{name} takes the place of a file that an earlier release applied, which kept no list of its events, "
                f"so the rows of both would count. Take a copy of the old file back with {option.RETRACT.flag}, "
                "or load the graph anew."
            )

    def _decided(
        self, name: str, found: Differences, comparison: Comparison, start: int, is_sure: bool, is_older: bool
    ) -> Differences:
        """Only a correction that the rows themselves show takes anything back unasked."""
        settings, repeated, missing = self._settings, found.repeated, found.missing
        withdrawn = comparison.within_the_old(~repeated) & is_older  # A later export does without these.
        missing = missing & (not is_older)
        of_the_base = self._has_a_window and (comparison.old["place"][missing] == LASTING).any()
        is_plain = (
            is_sure and not withdrawn.any() and (not missing.any() or (found.mended and not of_the_base))
        )
        facts = f"{name} repeats {counted(int(repeated[start:].sum()), 'event')} of earlier input"
        facts += f", and lacks {missing.sum():,} that were applied for what it covers" * bool(missing.any())
        if settings.given("supersede") and not found.unclear:
            repeated = repeated | withdrawn
        elif not is_plain and settings.given("as_is") and not settings.given("supersede"):
            missing = np.zeros_like(missing)
        elif found.unclear and not is_older:
            raise DoubtError(
                f"{facts}. With neither times nor an order's id, corrected rows cannot be told from those that "
                f"an export no longer reaches. Export such a column too. "
                f"If its rows are new, pass {read_option.AS_IS}."
            )
        elif not is_plain:
            raise DoubtError(
                f"{facts}, so it may be an edited file or an export that overlaps. "
                f"If so, pass {read_option.SUPERSEDE}, "
                f"and the latest file holds for what it covers. "
                f"If its rows add to the others, pass {read_option.AS_IS}."
            )
        if repeated[start:].any() or missing.any():
            settings.tell(
                f"{name}: passed over {counted(int(repeated[start:].sum()), 'event')} that earlier input gave"
                + (f", and took back {missing.sum():,} that it corrects." if missing.any() else ".")
            )
        return found._replace(repeated=repeated, missing=missing)


def _comparison(
    new: Receipt,
    entries: Entries,
    members: list[Receipt],
    pages: list[Page],
    former: Receipt | None,
    copy_of: Receipt | None,
) -> tuple[Comparison, np.ndarray]:
    """And for each old event, its index among all that the pages list."""
    listed, is_copy, is_version = (
        joined(page.entries for page in pages),
        copy_of in members,
        former in members,
    )
    # A copy of a file that was taken back stays out too, but a file that was mended in its place counts.
    at = np.flatnonzero(listed["place"] >= (TAKEN_BACK if is_copy and not is_version else ERASED))
    first_size = np.searchsorted(
        at, sum(len(page.entries) for page in pages if page.name.tag == pages[0].name.tag)
    )
    span = former.span if former and is_version else None
    of_logs = new.log or any(one.log for one in members)
    if new.undated or any(one.undated for one in members):
        entries, span = entries.copy(), span and []
        entries["time"] = listed["time"] = NO_TIME
    return Comparison(entries, listed[at], int(first_size), span, of_logs, is_copy), at


def _settled(
    comparison: Comparison, new: Receipt, related: list[Receipt], start: int, horizon: int
) -> Differences:
    """Without what has left the window, and without what was settled when the source's first rows were taken."""
    found, times, old = comparison.differences(), comparison.new["time"], comparison.old
    lasting = old["place"] == LASTING
    reach = min(horizon, max((one.span[1] for one in related if one.span), default=NO_TIME))
    expired = (times <= reach) & (times > old["time"][lasting].max(initial=NO_TIME))
    missing = found.missing & (lasting | (old["time"] > horizon) | (old["time"] == NO_TIME))
    if start:
        missing &= (old["time"] != NO_TIME) & (old["time"] > times[start:].min(initial=2**62))
    repeated = found.repeated | expired
    repeated[:start] = True
    return found._replace(repeated=repeated, missing=missing & bool(related))


def _would_show(old: Receipt, new: Receipt) -> bool:
    """Whether the old source's sample could not have missed an overlap."""
    if old.events <= len(old.sample):
        return True
    if not (old.span and new.span):
        return 2 * new.events >= old.events
    shared = min(old.span[1], new.span[1]) - max(old.span[0], new.span[0])
    return 2 * new.events >= old.events and shared >= 0.9 * (old.span[1] - old.span[0])


def _is_older(new: Receipt, related: list[Receipt]) -> bool:
    """Whether it was written before a file elsewhere that reaches at least as far."""
    return any(
        0 < new.written < one.written
        and one.place != new.place
        and (new.span[1] <= one.span[1] if new.span and one.span else new.events <= one.events)
        for one in related
    )


def _by_page(pages: list[Page], indexes: np.ndarray) -> dict[PageName, list[int]]:
    def parts() -> Iterator[tuple[PageName, list[int]]]:
        first = 0
        for page in pages:
            yield (
                page.name,
                (indexes[(first <= indexes) & (indexes < first + len(page.entries))] - first).tolist(),
            )
            first += len(page.entries)

    return {name: some for name, some in parts() if some}


# Whether a source repeats events that were applied, and where it differs from them.
#
# Rows can be equal by chance, since people do the same thing twice. So equal events show an overlap only where
# an id says so, or where more of them are equal than in two files that were written apart. Of the events
# that two such files have in common, at most about a third occur equally often in both.

TELLING_ROWS = 8  # So many equal rows in a row are no chance.


class Differences(NamedTuple):
    repeated: Flags  # Of the new events.
    missing: Flags  # Of the old ones: those that the new source should have, and lacks.
    mended: bool = False  # Each of those has a new event in its place.
    unclear: bool = False  # They may have been corrected, or may only have grown too old for an export.


@dataclass
class Comparison:
    new: Entries
    old: Entries  # Of one series, in the order in which they were applied.
    first_size: int  # How many of them the first source of the series gave.
    former: list[int] | None  # If a file of that series lay where the new one lies, the time that it covered.
    of_logs: bool  # Hosts get the same probes at the same moment, so a few equal events show nothing.
    is_copy: bool  # One begins with all the rows of the other.

    def relation(self, presumed: bool) -> bool | None:
        """True if they overlap, False if they do not, and None if that cannot be told.

        It is `presumed` that they may, if the user has said that files are exports.
        """
        if not (len(self.new) and len(self.old)):
            return self.is_copy
        if self._by_order:
            return True
        if self.is_copy:
            is_thin = min(len(self.new), len(self.old)) < TELLING_ROWS and len(self.new) != len(self.old)
            is_plain = self.of_logs or self.former is not None or self.new["time"][0] != NO_TIME
            return None if is_thin and not is_plain else True
        return self._relation_in_time(presumed) if self._timed else self._relation_in_rows()

    def _relation_in_time(self, presumed: bool) -> bool | None:
        (low, high), (old_low, old_high) = _span(self.new), _span(self.old)
        new, old = (_between(one, max(low, old_low), min(high, old_high)) for one in (self.new, self.old))
        alike, of_new, of_old = _equally_often(keys_of(new), keys_of(old))
        common = new[np.isin(keys_of(new), keys_of(old))]
        edges, instants = (len(np.unique(common[name])) for name in ("edge", "time"))
        fewest_edges = min(len(np.unique(one["edge"])) for one in (new, old))
        is_most = edges > 0 and 2 * alike >= min(of_new, of_old) and 2 * edges >= fewest_edges
        if self.of_logs:
            return is_most and edges >= TELLING_ROWS
        if is_most and instants == 1 and not presumed and (_has_twins(self.new) or _has_twins(self.old)):
            is_most = edges >= TELLING_ROWS and alike >= 0.9 * min(
                of_new, of_old
            )  # A file was cut in two here.
        if is_most and (edges > 2 or edges == instants == 2):
            return None if self._other_orders else True
        if is_most and not self._other_orders:
            return None
        return None if self.former and covers(self.former, low) else False

    def _relation_in_rows(self) -> bool | None:
        if self._other_orders:
            return False
        _, votes, length = self._alignment
        is_aligned = votes > 0 and (2 * votes >= length - 2 or votes >= max(TELLING_ROWS, len(self.new) / 10))
        if self.of_logs:
            return is_aligned and votes >= TELLING_ROWS
        alike, _, of_old = _equally_often(keys_of(self.new), keys_of(self.old))
        is_version = self.former is not None and self.new[0]["edge"] == self.old[0]["edge"]
        if (is_aligned and votes >= TELLING_ROWS - 2) or alike == of_old >= (1 if is_version else MANY_ROWS):
            return None if self.differences().missing.any() else True
        least = 0.45 if alike >= MANY_ROWS else 0.5 if self.former is not None else 0.75 if alike > 2 else 2
        return None if is_aligned or self._goes_on or alike >= least * of_old else False

    def differences(self) -> Differences:
        new, old = self.new, self.old
        repeated, met = np.zeros(len(new), np.bool_), np.zeros(len(old), np.bool_)
        if not (len(new) and len(old)):
            return Differences(repeated, met)
        start, votes, length = (0, 0, 0) if self._timed or self._by_order or self.is_copy else self._alignment
        start = max(start, 0) if votes and 2 * votes >= length - 2 else 0
        if not (votes or self._timed or self._by_order or self.is_copy) and self._goes_on:
            start = len(old) - 2
        end = (
            len(old) - start if start else len(new)
        )  # An export that rolls on repeats only the end of the last.
        new_keys, old_keys = (_numbered(self._keys(one)) for one in (new[:end], old[start:]))
        repeated[:end], met[start:] = np.isin(new_keys, old_keys), np.isin(old_keys, new_keys)
        missing = ~met & (old["place"] >= LASTING) & self._expected(start, met, new[~repeated])
        if not (self._timed or self._by_order):
            is_rolled = int(missing.sum()) > max(3, (len(old) - start) / 4) and not repeated.all()
            return Differences(repeated, missing, unclear=is_rolled)
        name = "order" if self._by_order else "time"
        replaced = np.isin(_numbered(mixed(old[missing][name])), _numbered(mixed(new[~repeated][name])))
        return Differences(
            repeated, missing, (self._by_order or self.former is not None) and bool(replaced.all())
        )

    def _expected(self, start: int, met: Flags, fresh: Entries) -> Flags:
        """The old events that lie within what the new source covers."""
        new, old, index = self.new, self.old, np.arange(len(self.old))
        named = np.isin(old["order"], new["order"]) & self._by_order
        if self.is_copy and not self._timed:
            return np.full(len(old), self.former is not None and not self.of_logs)
        if (
            not self._timed
        ):  # An export that still has the oldest and the newest of the first one has them all.
            is_whole = not self._by_order or (met | named)[[0, self.first_size - 1]].all()
            return named | ((index >= start) & is_whole)
        (low, high), times = _span(new), old["time"]
        if self.former and low <= self.former[0] and not self.of_logs:  # It is a new version of that file.
            high = max(high, self.former[1])
        inside = (low <= times) & (times <= high)
        if met.any():  # It may be cut off among events that share a time.
            first, last = index[met][[0, -1]]
            is_cut = ((times == low) & (index < first)) | (
                (times == high) & (index > last) & (self.former is None)
            )
            inside &= ~is_cut | np.isin(times, fresh["time"])
        return named | inside

    def within_the_old(self, some: Flags) -> Flags:
        """Those of some new events that lie within what the old ones cover."""
        if not (self._timed and len(self.old)):
            return some & (self._by_order & np.isin(self.new["order"], self.old["order"]))
        low, high = _span(self.old)
        return some & (low <= self.new["time"]) & (self.new["time"] <= high)

    def _keys(self, entries: Entries) -> Keys:
        return mixed(keys_of(entries), entries["order"]) if self._by_order else keys_of(entries)

    @cached_property
    def _timed(self) -> bool:
        """Times that are all the same tell nothing."""
        spans = _span(self.new), _span(self.old)
        return all(spans) and len({*spans[0], *spans[1]}) > 1

    @cached_property
    def _by_order(self) -> bool:
        """Whether the same ids stand for the same events. A mere count of rows starts anew in each file."""
        shared = self.new[(self.new["order"] != 0) & np.isin(self.new["order"], self.old["order"])]

        def agreeing(*names: str) -> int:
            new, old = (mixed(*(one[name] for name in names)) for one in (shared, self.old))
            return int(np.isin(new, old).sum())

        lines, events = agreeing("order", "edge"), agreeing("order", "edge", "time")
        is_per_row = 2 * len(np.unique(shared["order"])) > len(shared)  # A column of users' ids is not.
        return 2 * events >= len(shared) > 0 or (is_per_row and lines >= max(3, 0.9 * len(shared)))

    @property
    def _goes_on(self) -> bool:
        """Whether the new events start with the last two old ones, which are too few for a run."""
        return np.array_equal(keys_of(self.new[:2]), keys_of(self.old[-2:])) and not _has_twins(self.new)

    @property
    def _other_orders(self) -> bool:
        return bool(self.new["order"].all() and self.old["order"].all())

    @cached_property
    def _alignment(self) -> tuple[int, int, int]:
        """Where among the old events the new ones start, how many runs of three say so, and how many then overlap."""
        (new, in_new), (old, in_old) = _runs(keys_of(self.new)), _runs(keys_of(self.old))
        _, of_new, of_old = np.intersect1d(new, old, assume_unique=True, return_indices=True)
        shifts, votes = np.unique(in_old[of_old] - in_new[of_new], return_counts=True)
        if not len(shifts):
            return 0, 0, 0
        start = int(shifts[votes.argmax()])
        return start, int(votes.max()), min(len(self.old), start + len(self.new)) - max(start, 0)


def covers(span: list[int], start: int) -> bool:
    """Whether a file that starts then goes back over a span. A log that goes on may lag a little."""
    return start < span[1] - min(JITTER, (span[1] - span[0]) // 2)


def _span(entries: Entries) -> list[int]:
    times = entries["time"][entries["time"] != NO_TIME]
    return [int(times.min()), int(times.max())] if len(times) else []


def _between(entries: Entries, low: int, high: int) -> Entries:
    return entries[(low <= entries["time"]) & (entries["time"] <= high)]


def _runs(keys: Keys) -> tuple[Keys, NDArray[np.intp]]:
    """The runs of three different events that occur just once, and where each starts."""
    first, second, third = keys[:-2], keys[1:-1], keys[2:]
    runs, starts, counts = np.unique(mixed(first, second, third), return_index=True, return_counts=True)
    telling = (counts == 1) & ((first != second) & (second != third) & (first != third))[starts]
    return runs[telling], starts[telling]


def _has_twins(entries: Entries) -> bool:
    return len(np.unique(keys_of(entries))) < len(entries)


def _equally_often(new: Keys, old: Keys) -> tuple[int, int, int]:
    """How many distinct keys occur equally often in both, and how many each has."""
    new, old = (mixed(*np.unique(keys, return_counts=True)) for keys in (new, old))
    return len(np.intersect1d(new, old)), len(new), len(old)


def _numbered(keys: Keys) -> Keys:
    """Keys that tell the first of some equal ones from the second, and so on."""
    order = np.argsort(keys, kind="stable")
    ranks = np.empty(len(keys), np.int64)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return mixed(keys, ranks)
