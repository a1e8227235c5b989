"""The sites of a clickstream, and how ordinary users browse them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .names import ORDINARY, site_names
from .table import Ints

SECOND_KEYWORD = 0.3  # The share of ordinary sites in two categories.
BANKING = 0.06  # The share of ordinary clicks that go to the user's own bank.
STRAYING = 0.004  # The share that land on any bank or malware site.


@dataclass(frozen=True, slots=True)
class Web:
    """Sites are numbered: first the banks, then the malware, then the ordinary ones by popularity."""

    banks: int
    malware: int
    ordinary: int

    def catalog(self, rng: Generator) -> dict[str, list[str]]:
        """Each site's name and keywords, in the order of their numbers."""
        categories = list(ORDINARY)
        keywords = [["bank"] for _ in range(self.banks)] + [["malware"] for _ in range(self.malware)]
        for count in 1 + (rng.random(self.ordinary) < SECOND_KEYWORD):
            keywords.append([categories[i] for i in rng.choice(len(categories), count, replace=False)])
        return dict(zip(site_names(rng, (words[0] for words in keywords)), keywords, strict=True))

    def popular(self, rng: Generator, count: int) -> Ints:
        """Ordinary sites, drawn by Zipf's law."""
        return self.banks + self.malware + _zipf(rng, self.ordinary, count)

    def browse(self, rng: Generator, users: int, count: int) -> Ints:
        """(user, site) rows of ordinary clicks. Some users are far busier than others."""
        activity = rng.lognormal(0, 0.8, users)
        who = rng.choice(users, count, p=activity / activity.sum())
        own_bank = rng.permutation(self.banks)[_zipf(rng, self.banks, users)]
        kind = rng.random(count)
        sites = np.select(
            [kind < STRAYING, kind < STRAYING + BANKING],
            [rng.integers(self.banks + self.malware, size=count), own_bank[who]],
            self.popular(rng, count),
        )
        return np.column_stack([who, sites])


def _zipf(rng: Generator, ranks: int, count: int) -> Ints:
    chances = 1 / np.arange(1, ranks + 1)
    return rng.choice(ranks, count, p=chances / chances.sum())
