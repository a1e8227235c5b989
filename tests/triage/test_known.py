"""Users who are known to be bad or good."""

import random
from collections import Counter, defaultdict
from math import exp, log, log1p
from pathlib import Path
from statistics import mean, pstdev

import pandas as pd
import pytest

import cdsbn_neo4j as cdsbn
from tests.rings.graphs import traffic, with_rings
from tests.triage.support import APP, PROBES, by_name, day, marked


def reach(edges, seeds):
    items, users = defaultdict(list), defaultdict(list)
    for user, item in edges:
        items[user].append(item)
        users[item].append(user)
    rank = start = Counter(dict.fromkeys(seeds, 1 / max(len(seeds), 1)))
    for _ in range(16):
        at_item = {
            item: sum(rank[user] / len(items[user]) for user in own) / len(own) for item, own in users.items()
        }
        rank = {user: 0.3 * start[user] + 0.7 * sum(map(at_item.get, own)) for user, own in items.items()}
    return rank


def standard(values):
    middle, spread = mean(values.values()), max(pstdev(values.values()), 1)
    return {user: (value - middle) / spread for user, value in values.items()}


@pytest.mark.parametrize(("bad", "good"), [(5, 4), (3, 0), (0, 2), (4, 2)])
def test_the_scores_are_those_of_the_formula(bad, good):
    rng = random.Random(bad)
    events = with_rings(rng)
    weight, degree = Counter(user for user, _ in events), Counter(user for user, _ in set(events))
    chosen = rng.sample(sorted(weight), bad + good)
    near_bad, near_good = reach(set(events), chosen[:bad]), reach(set(events), chosen[bad:])
    plain = cdsbn.find_rings(events).scores
    p = standard({user: log(plain.get(user, 0) + 0.1) for user in weight})
    if min(bad, good) >= 3:
        floor, w = 0.1 / len(weight), standard({user: log(total) for user, total in weight.items()})
        r = standard({user: log((near_bad[user] + floor) / (near_good[user] + floor)) for user in weight})
        gap_p, gap_w = (mean(map(x.get, chosen[:bad])) - mean(map(x.get, chosen[bad:])) for x in (p, w))
        odds = {user: r[user] + (1 + gap_p) / 2 * p[user] + gap_w / 2 * w[user] for user in weight}
    else:
        lifts = [
            {user: log1p(x[user] * degree.total() / degree[user]) for user in weight}
            for x in (near_bad, near_good)
        ]
        odds = {user: p[user] + (lifts[0][user] - lifts[1][user]) / 2 for user in weight}
    scores = cdsbn.find_rings(events, known={user: user in chosen[:bad] for user in chosen}).scores
    others = {
        user: pytest.approx(log1p(exp(value)), rel=1e-3) for user, value in odds.items() if user not in chosen
    }
    assert {user: scores[user] for user in others} == others
    assert (set(list(scores)[:bad]), set(list(scores)[len(scores) - good :])) == (
        set(chosen[:bad]),
        set(chosen[bad:]),
    )


def test_the_order_learns_and_the_rings_stay():
    events = day(big=APP * 2, middle=list("abcdef"), small=PROBES)
    assert list(by_name(plain := cdsbn.find_rings(events))) == ["big", "middle", "small"]
    taught = cdsbn.find_rings(events, known={"small 1": 1, "big 1": 0})
    assert list(by_name(taught)) == ["small", "middle", "big"]
    assert {(one.id, one.bits) for one in taught} == {(one.id, one.bits) for one in plain}


def test_an_account_that_shares_one_card_with_a_bad_one_is_reached():
    events = [
        *traffic(random.Random(0)),
        ("thief", "card=1"),
        ("thief", "v3"),
        ("mule", "card=1"),
        ("mule", "v9"),
    ]
    rings = cdsbn.find_rings(events, known={"thief": True})
    assert (rings, list(rings.scores)[:2]) == ([], ["thief", "mule"])
    near = rings.explain("mule")
    assert near.known == [{"user": "thief", "bad": True, "items": ["card=1"]}]
    assert "They share 'card=1' with 'thief', who is known to be bad." in near.message


def test_the_users_of_a_bad_ring_count_as_bad():
    verdicts = marked(day(scanner=PROBES), scanner="bad")
    rings = cdsbn.find_rings(day(big=APP, scanner=list("abc")), verdicts=verdicts)
    assert (list(by_name(rings)), rings[0].verdict, sum(rings[0].known.values())) == (
        ["scanner", "big"],
        None,
        8,
    )


@pytest.mark.parametrize(
    "given",
    [
        "user,bad\n7,1\nann,0\nbob,\n",
        "\ufeffBad;note;User\r\nTRUE;x;7\r\nno;y;ann\r\n",
        "7,1\nann,0\n7,1\n",
        '{"user": 7, "bad": true}\n{"user": "ann", "bad": false}\n',
        {7: True, "ann": False},
        [(7, 1), ("ann", 0)],
        pd.DataFrame({"user": ["7", "ann"], "bad": [True, False]}),
    ],
    ids=range(7),
)
def test_any_table_can_name_them(given):
    if isinstance(given, str):
        Path("known").write_text(given, "utf-8", newline="")
    rings = cdsbn.find_rings([], known="known" if isinstance(given, str) else given)
    assert rings.to_dict()["query"]["known"] == [["7", True], ["ann", False]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("user,label\nann,1\n", "columns user and bad"),
        ("ann\nbob\n", "columns user and bad"),
        ("user,bad\nann,2\n", "line 2: bad must be 1 or 0"),
        ("user,bad\n,1\n", "line 2: The id '' is empty"),
        ("user,bad\nann,1\nann,0\n", "line 3: the user 'ann' is both"),
    ],
)
def test_a_bad_table_is_refused(text, words):
    Path("known.csv").write_text(text)
    with pytest.raises(cdsbn.InputError, match=words):
        cdsbn.find_rings([], known="known.csv")
