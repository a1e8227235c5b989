"""Bots that make most of the traffic accuse nobody else, and are found."""

import random

import pytest

import cdsbn_neo4j as cdsbn
from tests.rings import formulas
from tests.rings.graphs import named, ring, shuffled, traffic


def flood(rng, bots, pages, name="bot"):
    return [
        (f"{name} {n}", f"{name} page {page}") for n in range(bots) for page in rng.sample(range(pages), 10)
    ]


def ordinary(rng):
    return traffic(rng, 1000, 170, 5000, 0.8) + ring(rng, "planted", 12, [f"v{n}" for n in range(100, 107)])


@pytest.mark.parametrize(("bots", "pages"), [(200, 10), (2000, 10), (2000, 20), (2800, 50), (2000, 80)])
@pytest.mark.parametrize("also", [None, "v0", "a page at random"])
def test_only_the_bots_and_the_planted_ring_are_rings(bots, pages, also):
    rng = random.Random(bots + pages)
    events = ordinary(rng) + flood(rng, bots, pages)
    events += [(f"bot {n}", also if also == "v0" else f"v{rng.randrange(170)}") for n in range(bots) if also]
    rings = cdsbn.find_rings(events)
    assert sum(user.startswith("u") for one in rings for user in one.users) <= 5
    found = named(rings)
    assert (len(found["planted"]), len(found["bot"])) == (12, pytest.approx(bots, rel=0.02))


def test_two_floods_are_two_rings():
    rng = random.Random(0)
    rings = cdsbn.find_rings(ordinary(rng) + flood(rng, 2000, 20) + flood(rng, 1000, 12, "crawler"))
    assert {name: len(users) for name, users in named(rings).items()} == {
        "planted": 12,
        "bot": 2000,
        "crawler": 1000,
    }


def test_r3_in_a_flood():
    rng = random.Random(0)
    rest = set(ordinary(rng))
    edges = rest | set(flood(rng, 2000, 20))
    planted, bots = sorted(cdsbn.find_rings(edges), key=lambda one: len(one.users))
    whole, alone = formulas.chances(edges), formulas.chances(rest)
    higher = formulas.bits(edges, planted.users, planted.items, lambda *edge: max(whole(*edge), alone(*edge)))
    assert planted.bits == pytest.approx(higher, abs=0.01)
    assert bots.bits == pytest.approx(formulas.bits_apart(edges, bots.users, bots.items, whole), abs=0.1)
    assert "They are a flood" in bots.reason


def test_r1_the_shuffles_of_a_flood_have_no_ring():
    rng = random.Random(0)
    graph = traffic(rng, 200, 60, 800) + flood(rng, 300, 20)
    assert not any(cdsbn.find_rings(shuffled(rng, graph), min_users=2) for _ in range(10))


def test_a_flood_follows_the_lists_to_ignore_and_explains_its_users():
    rng = random.Random(0)
    events = ordinary(rng) + flood(rng, 2000, 20)
    assert list(named(cdsbn.find_rings(events, ignore_users=["bot *"]))) == ["planted"]
    near = cdsbn.find_rings(events).explain("bot 7")
    assert (near.member, near.shared, near.bits) == (True, 10, None)
