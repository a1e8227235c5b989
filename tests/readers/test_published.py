"""The published files load as they are shipped."""

import pytest

from cdsbn_neo4j import InputError, read_queries
from tests.internals import read_events, read_items
from tests.readers.support import rows_of
from tests.shared import DATA, needs_shared

pytestmark = [needs_shared, pytest.mark.slow]


def measure(path, **options):
    """Events, users, items, edges and total weight."""
    count, weight, edges = 0, 0, set()
    for events in read_events(path, options):
        count += len(events)
        weight += sum(events.weights)
        edges.update(zip(events.users, events.items, strict=True))
    return count, len({user for user, _ in edges}), len({item for _, item in edges}), len(edges), weight


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("opsahl-ucforum", (33_720, 899, 522, 7089, 33_720)),
        ("wang-amazon", (29_062, 26_112, 799, 28_901, 111_265)),
        ("movielens-10m_ui", (95_580, 4009, 7601, 55_484, 95_580)),
        ("movielens-10m_ti", (95_580, 16_528, 7601, 71_154, 95_580)),
        ("pics_ut", (2_298_816, 17_122, 82_035, 449_503, 2_298_816)),
    ],
)
def test_konect(name, expected):
    assert measure(DATA / "konect" / f"download.tsv.{name}.tar.bz2") == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ucforum", (33_720, 899, 522, 7089)),
        ("movielens-tags", (95_580, 4009, 7601, 55_484)),
        ("amazon", (29_062, 26_112, 799, 28_901)),
        ("ciaodvd", (72_665, 17_615, 16_121, 72_345)),
        ("tripadvisor", (175_765, 145_316, 1759, 175_655)),
        ("synthetic-beta", (152_175, 25_000, 25_000, 137_198)),
        ("synthetic-powerlaw", (152_922, 25_000, 25_000, 137_598)),
    ],
)
def test_prepared_graphs(name, expected):
    assert measure(DATA / name / "events.csv.gz")[:4] == expected
    assert len(read_items(DATA / name / "items.csv", {})) >= expected[2]
    assert list(map(len, read_queries(DATA / name / "queries.txt"))) == [5] * 10


def test_movielens():
    folder = DATA / "ml-latest-small"
    with pytest.raises(InputError, match="--weight-scale"):
        rows_of(folder / "ratings.csv")
    assert measure(folder / "ratings.csv", weight_scale=2)[:3] == (100_836, 610, 9724)
    movies = read_items(folder / "movies.csv", {})
    assert len(movies) == 9742
    assert movies["11"].title == "American President, The (1995)"
    assert movies["11"].keywords == ["Comedy", "Drama", "Romance"]
    assert "Highly quotable" in read_items(folder / "tags.csv", {})["60756"].keywords
