"""The chance model, bursts and bits against their definitions (R3)."""

import random

import numpy as np
import pytest

import cdsbn_neo4j as cdsbn
from tests import definition
from tests.internals import Subgraph, evidence, fit_chance, split_into_bursts
from tests.rings import formulas
from tests.rings.graphs import in_lockstep, timed, traffic, with_rings


@pytest.mark.parametrize("seed", range(12))
def test_expected_degrees_equal_real_ones(seed):
    rng = np.random.default_rng(seed)
    users, items = rng.integers(2, 120, 2)
    activity = np.outer(rng.pareto(1.5, users), rng.pareto(1.5, items)) * rng.choice([0.02, 0.3, 5])
    used = rng.random((users, items)) < activity / (1 + activity)
    used[:, 0] |= seed % 3 == 0  # A home page, whose propensity is infinite.
    x, y = fit_chance(used.sum(axis=1), used.sum(axis=0))
    chance = np.outer(x, y) / (1 + np.outer(x, y))
    assert chance.sum(axis=1) == pytest.approx(used.sum(axis=1), rel=1e-6)
    assert chance.sum(axis=0) == pytest.approx(used.sum(axis=0), rel=1e-6)


def test_the_model_is_that_of_plain_iteration():
    used = np.random.default_rng(0).random((40, 30)) < np.linspace(0.1, 0.8, 30)
    user, item = np.nonzero(used)
    plain = formulas.chances(set(zip(user, item, strict=True)))
    fast = fit_chance(used.sum(axis=1), used.sum(axis=0)).of_edges(user, item)
    assert fast == pytest.approx(list(map(plain, user, item)), rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "options", [{}, {"ignore_users": ["u1*", "loose 2*"], "ignore_items": ["v0", "v20[34]"]}]
)
def test_r3_bits_follow_from_the_whole_graph(seed, options):
    edges = set(with_rings(random.Random(seed)))
    chance, rings = formulas.chances(edges), cdsbn.find_rings(edges, **options)
    assert len(rings) == 3
    for ring in rings:
        assert ring.bits == pytest.approx(formulas.bits(edges, ring.users, ring.items, chance), abs=0.01)
        cells = [(user, item) for user in ring.users for item in ring.items]
        assert ring.expected_edges == pytest.approx(sum(chance(*cell) for cell in cells), rel=1e-4)
        assert {edge[:2] for edge in ring.edges} == edges.intersection(cells)


@pytest.mark.parametrize("seed", range(30))
def test_bursts_are_those_of_the_rule(seed):
    rng = random.Random(seed)
    events = [(0, rng.randrange(3), rng.randrange(150)) for _ in range(rng.randrange(1, 90))]
    _, item, time = np.array(events).T.copy()
    plain = formulas.bursts(events, 10)
    assert split_into_bursts(item, time, 10).tolist() == [sorted(set(plain)).index(burst) for burst in plain]


@pytest.mark.parametrize("seed", range(3))
def test_r3_in_lockstep(seed):
    rng = random.Random(seed)
    events = timed(rng, traffic(rng), 20_000) + in_lockstep(
        rng, [f"u{n}" for n in range(40, 55)], ["v0", "v1", "v2"]
    )
    [ring] = cdsbn.find_rings(events, within="60s")
    of_event = formulas.bursts([(user, item, time) for user, item, _, time in events], 60)
    edges = {(event[0], burst) for event, burst in zip(events, of_event, strict=True)}
    bursts = [
        (one["item"], np.datetime64(one["start"][:-1], "s").astype(int)) for one in ring.to_dict()["bursts"]
    ]
    plain = formulas.bits(edges, ring.users, bursts, formulas.burst_chances(edges, 60))
    assert ring.bits == pytest.approx(plain, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_tightest_part_is_what_a_query_finds_in_the_ring(seed):
    rng = random.Random(seed)
    for ring in cdsbn.find_rings([(*pair, rng.randint(1, 3)) for pair in with_rings(rng)]):
        center, k, sigma, users, items = ring.tightest
        [found] = cdsbn.find_communities(ring.edges, center=center, k=k, sigma=sigma)
        assert (len(found.users), len(found.items)) == (users, items)
        part, whole = ({edge[:2]: edge.weight for edge in one.edges} for one in (found, ring))
        assert definition.is_community(part, center, k, 2, sigma)
        assert not definition.is_community(part, center, k, 2, sigma + 1)
        assert not definition.core(whole, k + 1, 0)


def test_the_tightest_part_of_a_large_ring_is_a_community_of_its_most_active_users(monkeypatch):
    monkeypatch.setattr(evidence, "_MOST_WEDGES", 2000)
    rng = random.Random(1)
    edges = [(f"u{user}", f"v{item}", 1) for user in range(40) for item in range(12) if rng.random() < 0.7]
    ring = Subgraph.from_edges(*zip(*edges, strict=True)).canonical()
    center, k, sigma, users, _ = evidence.tightest_part(ring)
    chosen = evidence._most_active(ring).named_edges()
    [found] = cdsbn.find_communities(chosen, center=center, k=k, sigma=sigma)
    assert 5 < len(found.users) == users < 20
