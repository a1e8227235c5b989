"""What a generator returns, and its files."""

from __future__ import annotations

import csv
import hashlib
import json
import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import chain
from pathlib import Path
from typing import TextIO, overload

import numpy as np
from numpy.typing import NDArray

from .._base.declaring import whole_number
from .._base.errors import CdsbnError, InputError
from .._base.files import replacing
from .._base.tabular import Table, Tabular
from .._base.text import quoted


@dataclass(frozen=True, slots=True)
class PlantedRing:
    """A group of users that a generator hid among ordinary traffic.

    It is the truth to compare a search with, where a `Ring` is what a search found.

    Attributes
    ----------
    users
        The names of its members, sorted.
    items
        The names of the sites that they work on, sorted. Every second member leaves one of them out.
    start
        When it becomes active, in seconds since 1970.
    end
        When it is over, in seconds since 1970. Its visits to its sites all come before this.
    """

    users: list[str]
    items: list[str]
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Dataset(Tabular):
    """Generated events and keywords, to try things on.

    You get one from `generate_clickstream` or `generate_synthetic`. Pass its `events` and `items` to
    any function that takes them, or save it as files with `write`.

    Attributes
    ----------
    events
        The events, oldest first. They read like a list of (user, item, weight, time) tuples, with the
        time in seconds since 1970.
    items
        A dictionary from the name of each item to the list of its keywords.
    rings
        The groups that were planted among the events, each with its `users`, `items`, `start` and
        `end`. A synthetic graph has none.
    seed
        The seed that the data was generated from. `queries` draws from it too.
    """

    events: EventTable
    items: dict[str, list[str]] = field(repr=False)
    rings: list[PlantedRing]
    seed: int

    def _table(self) -> Table:
        return Table(("user", "item", "weight", "time"), self.events)

    def queries(self, count: int = 10, size: int = 5) -> list[list[str]]:
        """Draw lists of keywords to search this data for.

        The more items have a keyword, the likelier it is to be drawn. The same call on the same data
        always gives the same lists.

        Parameters
        ----------
        count
            How many lists to draw.
        size
            How many keywords each list has. If the items have fewer in all, each list holds them all.
        """
        check_count("count", count, 0)
        check_count("size", size)
        frequency = Counter(chain.from_iterable(self.items.values()))
        words = sorted(frequency)
        chances = np.array([frequency[word] for word in words]) / frequency.total()
        rng = np.random.default_rng([self.seed, 1])
        draws = (
            rng.choice(len(words), min(size, len(words)), replace=False, p=chances) for _ in range(count)
        )
        return [[words[index] for index in sorted(draw)] for draw in draws]

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Save the data as files that the command line reads.

        `events.csv` has the columns user, item, weight and time. `items.csv` has each item with its
        keywords, which are joined by "|". `queries.txt` has ten queries, one on each line. If rings
        were planted, `rings.json` lists them, and otherwise an earlier file of that name is deleted.

        Each file replaces only one that was generated and has not changed since. It takes its name when it
        is complete, so a job that follows the folder never reads half a file.

        Parameters
        ----------
        folder
            Where to put the files. It is created if it does not exist.
        """
        folder = Path(folder)
        with writing_to(folder, "events.csv", "items.csv", "queries.txt", "rings.json"):
            _write_csv(folder / "events.csv", ("user", "item", "weight", "time"), self.events)
            keywords = ((item, "|".join(words)) for item, words in self.items.items())
            _write_csv(folder / "items.csv", ("item", "keywords"), keywords)
            with generated(folder / "queries.txt") as file:
                file.writelines(" ".join(query) + "\n" for query in self.queries())
            if self.rings:
                with generated(folder / "rings.json") as file:
                    file.write(json.dumps({"rings": [asdict(ring) for ring in self.rings]}, indent=2) + "\n")
            else:
                (folder / "rings.json").unlink(missing_ok=True)


def _write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    with generated(path) as file:
        csv.writer(file, lineterminator="\n").writerows(chain([header], rows))


# Generated events, held as columns.

Ints = NDArray[np.int64]
Event = tuple[str, str, int, int]

START = 1_767_225_600  # 2026-01-01T00:00:00Z
CHUNK = 1 << 16


class EventTable(Sequence[Event]):
    """The events of a `Dataset`, which read like a list of (user, item, weight, time) tuples.

    You can count, index, slice and loop over them, but not change them. Times are in seconds since
    1970. An event takes 32 bytes, far less than a tuple would.

    Parameters
    ----------
    users
        The names of the users.
    items
        The names of the items.
    rows
        An array with a row for each event: the positions of its user in `users` and of its item in
        `items`, its weight and its time.
    """

    def __init__(self, users: Sequence[str], items: Sequence[str], rows: Ints) -> None:
        self._users = users
        self._items = items
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Event]:
        for first in range(0, len(self), CHUNK):
            users, items, weights, times = self._rows[first : first + CHUNK].T.tolist()
            names = map(self._users.__getitem__, users), map(self._items.__getitem__, items)
            yield from zip(*names, weights, times, strict=True)

    @overload
    def __getitem__(self, index: int) -> Event: ...

    @overload
    def __getitem__(self, index: slice) -> EventTable: ...

    def __getitem__(self, index: int | slice) -> Event | EventTable:
        if isinstance(index, slice):
            return EventTable(self._users, self._items, self._rows[index])
        user, item, weight, time = self._rows[index].tolist()
        return self._users[user], self._items[item], weight, time

    def __repr__(self) -> str:
        return f"<{len(self):,} events>"


MAX_COUNT = 100_000_000  # Everything is generated in memory.


def check_count(name: str, value: object, least: int = 1) -> None:
    whole_number(name, value, least, MAX_COUNT)


def check_seed(seed: object) -> None:
    whole_number("seed", seed, 0, 2**64 - 1)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {quoted(value)}.")


# Writing generated files, and never over anything else.
#
# The fraction of a second in such a file's time of modification is a digest of its content. So it is known
# again until it is changed, with no list beside it.

_SECOND, _TICK = 10**9, 100  # Nanoseconds. Windows keeps no finer times.


@contextmanager
def writing_to(folder: Path, *names: str) -> Iterator[None]:
    """It refuses unless each name is free, or is that of a generated file."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in filter(_is_foreign, map(folder.joinpath, names)):
            raise InputError(
                f"{quoted(path, 300)} is there already, and is not as a generator left it. "
                "Name another folder, or delete the file."
            )
        yield
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"Cannot write to {folder}: a file is in the way. Name a folder.") from error
    except OSError as error:
        raise CdsbnError(f"Cannot write to {folder}: {error.strerror}.") from error


@contextmanager
def generated(path: Path) -> Iterator[TextIO]:
    with replacing(path) as draft:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        if draft.is_file():
            time = (draft.stat().st_mtime_ns // _SECOND - 1) * _SECOND + _stamp(draft)
            os.utime(draft, ns=(time, time))


def _is_foreign(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0 and path.stat().st_mtime_ns % _SECOND != _stamp(path)


def _stamp(path: Path) -> int:
    with path.open("rb") as file:
        return int.from_bytes(hashlib.file_digest(file, "sha256").digest()) * _TICK % _SECOND
