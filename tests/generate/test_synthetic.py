from collections import Counter
from itertools import chain

import numpy as np
import pytest
import scipy.sparse as sp

from cdsbn_neo4j import InputError, generate_synthetic
from tests.definition import core


def degrees_of(data, side):
    return np.array(list(Counter(event[side] for event in data.events).values()))


def matrix_of(events):
    rows, columns = (np.unique([event[side] for event in events], return_inverse=True)[1] for side in (0, 1))
    return sp.csr_matrix((np.ones(len(rows)), (rows, columns))), rows, columns


def keyword_edges(data, query):
    """Without the edges that are in no butterfly, which would only slow the plain `core` down."""
    matching = {item for item, words in data.items.items() if set(words) & set(query)}
    edges = [event[:3] for event in data.events if event[1] in matching]
    matrix, rows, columns = matrix_of(edges)
    walks = (matrix @ (matrix.T @ matrix))[rows, columns].A1
    support = walks - matrix.sum(1).A1[rows] - matrix.sum(0).A1[columns] + 1
    return {(user, item): weight for (user, item, weight), count in zip(edges, support, strict=True) if count}


@pytest.mark.parametrize("degrees", ["powerlaw", "beta"])
def test_the_defaults_have_the_shape_of_the_papers_graphs(degrees):
    data = generate_synthetic(degrees=degrees)
    users, items, _, times = zip(*data.events, strict=True)
    assert len(set(users)) == len(set(items)) == 25_000
    assert 5 < len(set(zip(users, items, strict=True))) / 25_000 == len(users) / 25_000 < 6
    assert list(times) == sorted(times)
    matrix, _, _ = matrix_of(data.events)
    common = sp.triu(matrix @ matrix.T, 1).data
    assert 1e6 < (common * (common - 1) / 2).sum() < 2.2e6

    sizes = [len(core(keyword_edges(data, query), 4, 3)) for query in data.queries(3)]
    assert 0 < np.median(sizes) < 2000


@pytest.mark.parametrize("degrees", ["powerlaw", "beta"])
@pytest.mark.parametrize("side", [0, 1])
def test_ten_times_the_size_has_the_same_degrees(degrees, side):
    small, large = (
        degrees_of(generate_synthetic(users=size, items=size, degrees=degrees), side)
        for size in (8000, 80_000)
    )
    for least in (2, 5, 20, 80):
        assert (small >= least).mean() == pytest.approx((large >= least).mean(), abs=0.015)
    assert small.mean() == pytest.approx(large.mean(), rel=0.12)


@pytest.mark.parametrize(
    ("heaviest", "mean", "spread"), [(1, 1, 0), (2, 1.5, 0.5), (3, 2, 0.56), (4, 2.5, 0.78)]
)
def test_weights_are_a_rounded_gaussian(heaviest, mean, spread):
    weights = np.array([event[2] for event in generate_synthetic(users=3000, max_weight=heaviest).events])
    assert set(weights) == set(range(1, heaviest + 1))
    assert (weights.mean(), weights.std()) == pytest.approx((mean, spread), abs=0.03)


@pytest.mark.parametrize(
    ("name", "low", "high"), [("uniform", 0.1, 0.13), ("lognormal", 0.3, 0.5), ("pareto", 0.5, 0.7)]
)
def test_the_commonest_tenth_of_the_keywords_has_its_share(name, low, high):
    counts = Counter(chain.from_iterable(generate_synthetic(users=1, keywords=name).items.values()))
    assert low < sum(count for _, count in counts.most_common(50)) / counts.total() < high


@pytest.mark.parametrize(("domain", "size"), [(500, 1), (500, 5), (10, 7), (4, 4), (1, 1)])
def test_each_item_has_distinct_keywords_of_the_domain(domain, size):
    data = generate_synthetic(
        users=1, items=300, keywords="pareto", keyword_domain=domain, keywords_per_item=size
    )
    allowed = {f"k{word}" for word in range(1, domain + 1)}
    assert all(len(set(words) & allowed) == len(words) == size for words in data.items.values())


@pytest.mark.parametrize(("users", "items"), [(1, 1), (500, 1), (1, 500)])
def test_lopsided_sizes_work(users, items):
    data = generate_synthetic(users=users, items=items)
    assert (len(degrees_of(data, 0)), len(data.items)) == (users, items)


def test_the_seed_decides_and_a_keyword_sweep_keeps_the_edges():
    first, again, other, swept = (
        generate_synthetic(users=200, items=200, **options)
        for options in ({}, {}, {"seed": 1}, {"keyword_domain": 100})
    )
    assert list(first.events) == list(again.events) == list(swept.events) != list(other.events)
    assert (first.items, first.queries()) == (again.items, again.queries())


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("users", 0),
        ("users", 10**12),
        ("items", 2.5),
        ("items", True),
        ("degrees", "normal"),
        ("keywords", None),
        ("keyword_domain", 0),
        ("keywords_per_item", 501),
        ("max_weight", 0),
        ("seed", -1),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(InputError, match=f"^{name} must be"):
        generate_synthetic(**{name: value})
