"""Days of a site's traffic, in files: the first fills a window of a day, and the second slides it."""

from __future__ import annotations

from itertools import islice
from pathlib import Path

import numpy as np

from cdsbn_neo4j._base.times import SECOND

DAY = 86_400 * SECOND
PARTS = 15  # Of the second day.
KEYWORDS = ["w0", "w1", "w2", "w3", "w4"]


class Traffic:
    """A user makes five events a day and an item gets thirty, on average. Both are popular by Zipf's law."""

    def __init__(self, folder: Path, events: int, days: int = 2) -> None:
        self.folder, self.events, self._days = folder, events, days
        self.whole, self.items = folder / "events.csv", folder / "items.csv"
        self.first_day = folder / "first-day.csv"
        self.parts = [folder / f"second-day-{part}.csv" for part in range(PARTS)]

    def written(self) -> Traffic:
        if not self.folder.exists():
            self._draw()
            with self.whole.open() as rows:
                header = next(rows)
                for file in (self.first_day, *self.parts):
                    size = self.events if file == self.first_day else self.events // PARTS
                    file.write_text(header + "".join(islice(rows, size)))
        return self

    def _draw(self) -> None:
        rng, count = np.random.default_rng(1), self.events

        def zipf(names: int, exponent: float) -> list[int]:
            weights = np.arange(1, names + 1) ** -exponent
            return list(rng.choice(names, self._days * count, p=weights / weights.sum()).tolist())

        pairs = enumerate(zip(zipf(count // 5, 0.6), zipf(count // 30, 1.0), strict=True))
        rows = (f"u{user},v{item},{1_767_225_600 + n * 86_400 / count:.3f}\n" for n, (user, item) in pairs)
        keywords = (f"v{item},w{word}\n" for item, word in enumerate(rng.integers(50, size=count // 30)))
        self.folder.mkdir(parents=True)
        self.whole.write_text("user,item,time\n" + "".join(rows))
        self.items.write_text("item,keywords\n" + "".join(keywords))
