"""What is found, what is not (R1), and that nothing else matters (R2)."""

import json
import os
import random
import subprocess
import sys

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import seeds
from tests.rings.graphs import START, in_lockstep, named, ring, shuffled, timed, traffic, with_rings
from tests.shared import ROOT
from tests.support import block, write_csv

SHAPES = {
    "sparse": {"users": 1500, "items": 600, "events": 2500, "skew": 0},
    "dense": {"users": 70, "items": 50, "events": 2500, "skew": 0.3},
    "skewed": {"users": 800, "items": 400, "events": 3500, "skew": 1.2},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_r1_shuffles_have_no_ring(shape):
    rng = random.Random(shape)
    graph = traffic(rng, **SHAPES[shape]) + ring(rng, "bot", 20, 8)
    assert cdsbn.find_rings(graph)
    assert not any(cdsbn.find_rings(shuffled(rng, graph), min_users=2) for _ in range(34))


@pytest.mark.parametrize("seed", range(8))
def test_planted_rings_are_found_and_their_users_score_high(seed):
    events = with_rings(random.Random(seed))
    rings = cdsbn.find_rings(events)
    planted = {user for user, _ in events if " " in user}
    for name, users in named(rings).items():
        own = {user for user in planted if user.startswith(name)}
        assert len(users & own) >= 0.9 * len(users | own)
    assert len(rings) == 3
    assert sum(len(one.users) for one in rings) == len({user for one in rings for user in one.users})
    assert len(planted.intersection(list(rings.scores)[: len(planted)])) >= 0.95 * len(planted)
    assert list(rings.scores.values()) == sorted(rings.scores.values(), reverse=True)
    assert min(rings.scores.values()) > 0


def test_a_ring_under_a_hundredfold_camouflage():
    rng = random.Random(0)
    targets = [f"v{n} target" for n in range(100, 900, 100)]
    bots = ring(rng, "bot", 10, targets) + ring(rng, "bot", 10, [f"v{n}" for n in range(12_000)], 0.1)
    [found] = cdsbn.find_rings(traffic(rng, 40_000, 12_000, 300_000, 0) + bots)
    assert set(targets) <= set(found.items)


def test_two_rings_that_share_an_item_stay_apart():
    rng = random.Random(0)
    events = traffic(rng) + ring(rng, "red", 10, list("abcde")) + ring(rng, "blue", 10, list("efghi"))
    assert {name: len(users) for name, users in named(cdsbn.find_rings(events)).items()} == {
        "red": 10,
        "blue": 10,
    }


@pytest.mark.parametrize("within", [None, "60s"])
def test_r2_the_order_of_events_and_threads_change_nothing(monkeypatch, within):
    rng = random.Random(0)
    events = timed(rng, with_rings(rng)) + in_lockstep(
        rng, [f"u{n}" for n in range(40, 55)], ["v0", "v1", "v2"]
    )
    expected = cdsbn.find_rings(events, within=within).to_dict()
    assert expected["rings"]
    monkeypatch.setattr(seeds, "_SLICE", 300)
    for threads in "1", "2", "7":
        monkeypatch.setenv("CDSBN_THREADS", threads)
        assert cdsbn.find_rings(rng.sample(events, len(events)), within=within).to_dict() == expected


def test_r2_hash_seeds_change_nothing(tmp_path):
    rng = random.Random(1)
    rows = [(*event, event[0][0]) for event in timed(rng, with_rings(rng))]
    file = write_csv(tmp_path / "events.csv", "user,item,weight,time,agent", rows)
    command = [sys.executable, "-m", "cdsbn_neo4j", "rings", file, "--trait", "agent", "--format", "json"]
    for seed in "1", "2":
        printed = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}, cwd=ROOT)
        assert json.loads(printed) == cdsbn.find_rings(file, traits="agent").to_dict()


def test_an_id_never_changes():
    [found] = cdsbn.find_rings(traffic(random.Random(0)) + list(block("ann bob cy dee", "a b c d e")))
    assert found.id == "83cedc3d5bff"


@pytest.mark.parametrize(
    ("events", "why"),
    [
        ([], "There are no events"),
        ([("ann", "a")], "No two users share two items"),
        ([(user, "home") for user in range(500)], "No two users share two items"),
        ([("ann", item) for item in range(500)], "No two users share two items"),
        (list(block("ann bob", "a b")), "cdsbn detect"),
        (list(block([f"u{n}" for n in range(60)], "a b c d e f")), "nothing here is unexpected"),
        (traffic(random.Random(0)), "no more than their activity"),
    ],
)
def test_finding_none_is_an_answer_with_a_reason(events, why):
    rings = cdsbn.find_rings(events)
    assert rings == []
    assert why in rings.why_empty
    json.dumps(rings.to_dict(), allow_nan=False)
    assert rings.to_pandas().empty
    assert not cdsbn.find_rings([(*pair, 1, START) for pair in events], within="60s")


def test_a_campaign_on_one_item_is_no_ring():
    rng = random.Random(0)
    events = timed(rng, traffic(rng)) + in_lockstep(rng, [f"bot {n}" for n in range(50)], ["target"] * 4)
    assert not cdsbn.find_rings(events)
    assert not cdsbn.find_rings(events, within="60s")


def test_a_pair_needs_min_users_2():
    rng = random.Random(0)
    events = traffic(rng) + ring(rng, "pair", 2, 12)
    assert "--min-users 2 shows it" in cdsbn.find_rings(events).why_empty
    assert named(cdsbn.find_rings(events, min_users=2)) == {"pair": {"pair 0", "pair 1"}}


@pytest.mark.parametrize("seed", range(150))
def test_any_small_graph_gives_a_sound_answer_for_every_user(seed):
    rng = random.Random(seed)
    pairs = traffic(rng, rng.randint(1, 40), rng.randint(1, 40), rng.randint(1, 60), rng.random())
    pairs += ring(rng, "bot", rng.randint(0, 7), rng.randint(1, 9), rng.choice([0.7, 1]))
    events = [(*pair, 1, START + rng.randrange(100) if rng.random() < 0.9 else None) for pair in pairs]
    rings = cdsbn.find_rings([*events, ("a", "b", 1, START)], within=rng.choice([None, "60s"]), min_users=2)
    members = [user for one in rings for user in one.users]
    assert len(members) == len(set(members))
    assert all(one.bits >= 7 and len(one.items) > 1 for one in rings)
    for user, _ in pairs:
        near = rings.explain(user)
        assert (near.member, near.score) == (user in members, rings.scores.get(user, 0))
        json.dumps(near.to_dict(), allow_nan=False)
    json.dumps(rings.to_dict(), allow_nan=False)
