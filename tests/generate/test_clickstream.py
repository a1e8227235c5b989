import re
from collections import Counter
from itertools import groupby

import pytest

from cdsbn_neo4j import InputError, generate_clickstream
from tests.definition import core
from tests.internals import START


def suspect_clicks(data):
    return [event for event in data.events if {"bank", "malware"} & set(data.items[event[1]])]


def suspects(clicks):
    return {user for user, _ in core(dict(Counter((user, item) for user, item, _, _ in clicks)), 4, 3)}


@pytest.mark.parametrize("seed", range(4))
def test_a_query_finds_the_rings_and_little_else(seed):
    data = generate_clickstream(seed=seed)
    clicks, members = suspect_clicks(data), {user for ring in data.rings for user in ring.users}
    found = suspects(clicks)
    assert members <= found
    assert len(found - members) <= 2
    assert len({user for user, *_ in clicks} - members) > 500


def test_rings_differ_are_incomplete_and_share_nothing():
    data = generate_clickstream(rings=8)
    visits = Counter((user, item) for user, item, _, _ in data.events)
    for ring in data.rings:
        weights = [visits[user, item] for user in ring.users for item in ring.items]
        assert 0.8 < sum(weight >= 2 for weight in weights) / len(weights) < 1
        assert {word for item in ring.items for word in data.items[item]} == {"bank", "malware"}
    assert len({(len(ring.users), len(ring.items)) for ring in data.rings}) == 8
    assert max(Counter(name for ring in data.rings for name in ring.users + ring.items).values()) == 1


@pytest.mark.parametrize("share", [0, 0.3, 0.8])
def test_camouflage_is_the_share_of_a_members_other_clicks(share):
    data = generate_clickstream(camouflage=share)
    for ring in data.rings:
        others = [item not in ring.items for user, item, _, _ in data.events if user in ring.users]
        assert sum(others) / len(others) == pytest.approx(share, abs=0.02)


def test_through_a_window_each_ring_appears_grows_and_vanishes():
    data = generate_clickstream(ring_duration=900)
    clicks = suspect_clicks(data)
    views = [suspects(c for c in clicks if now - 300 < c[3] <= now) for now in range(START, START + 3600, 30)]
    for ring in data.rings:
        sizes = [len(view & set(ring.users)) for view in views]
        assert [seen for seen, _ in groupby(map(bool, sizes))] == [False, True, False]
        rise = sizes[: sizes.index(len(ring.users))]
        assert rise == sorted(rise)
        assert len(set(rise)) >= 3
        times = [time for user, _, _, time in data.events if user in ring.users]
        assert ring.start <= min(times) < max(times) < ring.end
    assert data.rings[0].start < data.rings[1].start < data.rings[2].start


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rings": 0, "events": 1, "users": 1, "sites": 3},
        {"users": 26, "sites": 19, "duration": 1},
        {"duration": 2, "ring_duration": 1},
        {"events": 200_000, "users": 200_000, "sites": 5000, "start": 0},
    ],
)
def test_the_stream_is_as_asked(options):
    data = generate_clickstream(**options)
    asked = {"events": 20_000, "sites": 400, "duration": 3600, "start": START} | options
    users, items, weights, times = zip(*data.events, strict=True)
    assert (len(users), len(data.items), set(weights)) == (asked["events"], asked["sites"], {1})
    assert list(times) == sorted(times)
    assert asked["start"] <= times[0] <= times[-1] < asked["start"] + asked["duration"]
    assert all(re.fullmatch(r"[a-z]+-[a-z]+-\d+", user) for user in set(users))
    assert all(item.endswith(".example") and data.items[item] for item in set(items))


def test_popularity_follows_zipfs_law():
    counts = sorted(Counter(event[1] for event in generate_clickstream(events=100_000).events).values())[::-1]
    assert counts[0] / counts[1] == pytest.approx(2, rel=0.15)
    assert counts[0] / counts[99] == pytest.approx(100, rel=0.3)


def test_the_seed_decides():
    first, again, other = (generate_clickstream(events=2000, seed=seed) for seed in (5, 5, 6))
    assert list(first.events) == list(again.events) != list(other.events)
    assert (first.items, first.rings) == (again.items, again.rings)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("events", 0),
        ("events", 100),
        ("users", 25),
        ("sites", 10),
        ("rings", -1),
        ("duration", 0),
        ("ring_duration", 0),
        ("ring_duration", 3600),
        ("camouflage", 1),
        ("camouflage", float("nan")),
        ("camouflage", "some"),
        ("start", -1),
        ("seed", "x"),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(InputError, match=name):
        generate_clickstream(**{name: value})


def test_rings_too_large_for_the_stream_are_refused_at_the_first():
    with pytest.raises(InputError, match="rings alone"):
        generate_clickstream(rings=5000, users=10**5, sites=10**5, duration=10**7, ring_duration=10**6)
