"""Whether a source repeats events that were applied, and where it differs from them.

Rows can be equal by chance, since people do the same thing twice. So equal events show an overlap only where
an id says so, or where more of them are equal than in two files that were written apart. Of the events
that two such files have in common, at most about a third occur equally often in both.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.event_time import JITTER
from .._readers.fields.rejects import MANY_ROWS
from .receipts import LASTING, NO_TIME, Entries, Flags, Keys, keys_of, mixed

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
