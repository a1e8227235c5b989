"""What a generator returns, and its files."""

from __future__ import annotations

import csv
import json
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from .._model.tabular import Table, Tabular
from .checks import check_count
from .output import generated, writing_to
from .table import EventTable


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
