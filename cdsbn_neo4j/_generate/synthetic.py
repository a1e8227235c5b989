"""The synthetic graphs of the paper's experiments.

The paper names the distributions but not their parameters. Ours give what its graphs have: about
5.5 edges a user, most users with one edge, and a tail of users and items with a hundred or more.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .._base.declaring import whole_number
from .._base.events import MAX_KEYWORDS_PER_ITEM, MAX_WEIGHT
from .dataset import START, Dataset, EventTable, Ints, check_choice, check_count, check_seed

Floats = NDArray[np.float64]


def _powerlaw_degrees(rng: Generator, count: int) -> Ints:
    degrees = np.arange(1, 201)
    chances = degrees**-1.78
    return rng.choice(degrees, count, p=chances / chances.sum())


def _beta_degrees(rng: Generator, count: int) -> Ints:
    return 1 + np.rint(125 * rng.beta(0.045, 1.15, count)).astype(np.int64)


DEGREES: dict[str, Callable[[Generator, int], Ints]] = {"powerlaw": _powerlaw_degrees, "beta": _beta_degrees}

# Densities over a keyword's place in the domain, from 0 to 1.
KEYWORDS: dict[str, Callable[[Floats], Floats]] = {
    "lognormal": lambda place: np.exp(-(np.log(place / 0.3) ** 2) / 8) / place,
    "pareto": lambda place: (1 + 10 * place) ** -2.16,
    "uniform": np.ones_like,
}


def generate_synthetic(
    *,
    users: int = 25_000,
    items: int = 25_000,
    degrees: str = "powerlaw",
    keywords: str = "lognormal",
    keyword_domain: int = 500,
    keywords_per_item: int = 3,
    max_weight: int = 2,
    seed: int = 0,
) -> Dataset:
    """Generate a random graph like those in the experiments of the CD-SBN paper.

    The users are named "u1", "u2" and so on, the items "v1", "v2", and the keywords "k1", "k2". Each
    edge is one event, and the events come in random order, one a second. A user has about 5.5 edges
    on average however large the graph is, so a larger graph has about as many butterflies (two users
    who share two items), spread more thinly. No ring is planted.

    Parameters
    ----------
    users
        How many users there are. Each has at least one edge.
    items
        How many items there are.
    degrees
        The distribution of the number of edges that a user or an item has: "powerlaw" or "beta".
        With either, most have one edge, and a few have a hundred or more.
    keywords
        The distribution of how often each keyword is used: "lognormal", "pareto" or "uniform".
    keyword_domain
        How many different keywords there are to draw from.
    keywords_per_item
        How many keywords each item has. It cannot be more than `keyword_domain`.
    max_weight
        The largest weight of an edge. Weights follow a bell curve from 1 to this.
    seed
        The seed of the random numbers. The same arguments give the same data.

    Returns
    -------
    Dataset
        The edges as events, and the keywords of each item.

    Raises
    ------
    InputError
        If a number is out of range, or a distribution is not one of those named.

    Examples
    --------
    >>> data = cdsbn.generate_synthetic(users=100, items=50, keywords_per_item=2)
    >>> len({user for user, item, weight, time in data.events})
    100
    >>> len(data.items), len(data.items["v1"])
    (50, 2)
    """
    check_count("users", users)
    check_count("items", items)
    check_choice("degrees", degrees, DEGREES)
    check_choice("keywords", keywords, KEYWORDS)
    check_count("keyword_domain", keyword_domain)
    whole_number("keywords_per_item", keywords_per_item, 1, min(keyword_domain, MAX_KEYWORDS_PER_ITEM))
    whole_number("max_weight", max_weight, 1, MAX_WEIGHT)
    check_seed(seed)

    # One generator each, so that a sweep over one setting leaves the rest of the data as it is.
    wiring, weighing, labelling = np.random.default_rng(seed).spawn(3)
    edges = _wire(wiring, DEGREES[degrees](wiring, users), DEGREES[degrees](wiring, items))
    gaussian = weighing.normal((1 + max_weight) / 2, (max_weight - 1) / 4, len(edges))
    weights = np.rint(gaussian).clip(1, max_weight).astype(np.int64)
    rows = np.column_stack([edges, weights, START + np.arange(len(edges))])

    density = KEYWORDS[keywords](np.arange(1.0, keyword_domain + 1) / keyword_domain)
    labels = _draw_sets(labelling, density / density.sum(), items, keywords_per_item)
    catalog = {f"v{item}": [f"k{word}" for word in row] for item, row in enumerate((labels + 1).tolist(), 1)}
    names = [f"u{user}" for user in range(1, users + 1)]
    return Dataset(EventTable(names, list(catalog), rows), catalog, [], seed)


def _wire(rng: Generator, user_degrees: Ints, item_degrees: Ints) -> Ints:
    """Distinct (user, item) rows, shuffled. Users keep their degrees, and items share them in proportion."""
    users = np.repeat(np.arange(len(user_degrees)), user_degrees)
    items = rng.permutation(len(item_degrees))[: len(users)]  # One edge each, as far as they go.
    appeal = item_degrees - 1 + 1e-9
    further = rng.choice(len(appeal), len(users) - len(items), p=appeal / appeal.sum())
    pairs = np.unique(users * len(appeal) + rng.permutation(np.concatenate([items, further])))
    return np.column_stack(np.divmod(rng.permutation(pairs), len(appeal)))


def _draw_sets(rng: Generator, chances: Floats, count: int, size: int) -> Ints:
    """`count` sorted rows of `size` positions, each row drawn without replacement."""
    rows = np.empty((count, size), np.int64)
    if size * size > len(chances):  # Repeats would be too common to redraw.
        for row in rows:
            row[:] = np.argpartition(rng.exponential(size=len(chances)) / chances, size - 1)[:size]
    else:
        for column in range(size):
            pending = np.arange(count)
            while len(pending):
                rows[pending, column] = rng.choice(len(chances), len(pending), p=chances)
                pending = pending[(rows[pending, :column] == rows[pending, column, None]).any(axis=1)]
    return np.sort(rows, axis=1)
