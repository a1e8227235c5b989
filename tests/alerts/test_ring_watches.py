"""Watches of rings: R4, and one alert a ring."""

import random
from collections import Counter
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.alerts.support import group
from tests.chromium import chromium_page

START = 1_700_000_000
CROWD = [(f"n{n}", f"m{n}") for n in range(300)]


def block(users, items, second):
    return [(user, item, 1, START + second) for user in users for item in items]


def story(events, until=900, **options):
    changes = cdsbn.replay(events, base=CROWD, window="60s", rings=True, advance_to=START + until, **options)
    return [
        (int(one.time.timestamp()) - START, one.kind, one.track, len(one.community.users)) for one in changes
    ]


def noisy_stream(rng):
    events = [(f"n{rng.randrange(150)}", f"m{rng.randrange(150)}", 1, START + n // 3) for n in range(600)]
    for ring in "ab":
        users, items, begins = (
            [f"{ring}{n}" for n in range(5)],
            [f"{ring}-{n}" for n in range(4)],
            rng.randrange(150),
        )
        events += [
            (u, i, rng.randint(1, 2), START + begins + rng.randrange(30)) for u in users for i in items
        ]
    return sorted(events, key=lambda event: event[3])


@pytest.mark.parametrize(
    ("window", "options"),
    [
        ("60s", {}),
        (200, {"min_users": 2, "top": 1}),
        (None, {"ignore_users": ["a1"]}),
        ("90s", {"within": "40s", "ignore_items": ["b-0"]}),
        ("60s", {"keywords": ["bank"]}),
    ],
)
def test_it_holds_what_a_search_returns_and_logs_what_a_replay_does(db, name, window, options):
    rng, items = random.Random(str(window)), {f"a-{n}": "bank" for n in range(4)}
    events, graph = noisy_stream(rng), db.create_graph(name, CROWD, items=items, window=window)
    watch, found = graph.watch("w", rings=True, **options), 0
    for start in range(0, len(events), 80):
        graph.ingest(events[start : start + 80], batch_size=rng.choice([30, 100]))
        if start == 320:
            graph.export("export")
            db.restore("export", name, replace=True)
        held = watch.rings().to_dict()["rings"]
        assert held == graph.rings(**options).to_dict()["rings"]
        found += len(held)
    assert found
    assert graph.verify().faults == []
    assert (
        max(Counter(one.community.users[0][0] for one in watch.changes() if one.kind == "appeared").values())
        == 1
    )

    whole = db.create_graph(name, CROWD, items=items, window=window, replace=True)
    watch = whole.watch("w", rings=True, **options)
    whole.ingest(events, batch_size=50)
    played = cdsbn.replay(
        events, base=CROWD, items=items, window=window, rings=True, batch_size=50, **options
    )
    assert list(played) == watch.changes()
    assert played.rings.to_dict()["rings"] == watch.rings().to_dict()["rings"]


def test_each_change_is_a_ring_of_its_moment():
    events = noisy_stream(random.Random(1))
    changes = [one for one in cdsbn.replay(events, window="60s", rings=True) if one.kind != "vanished"]
    assert {one.track for one in changes} == {"t1", "t2"}
    for change in changes:
        rings = {ring.id: ring for ring in cdsbn.find_rings(events, window="60s", at=change.time)}
        assert rings[change.community.id].reason == change.community.reason


def test_a_ring_that_wavers_keeps_its_track_and_one_that_returns_much_later_does_not():
    events = [event for second in (0, 100, 200, 500) for event in block("abcd", "wxyz", second)]
    assert [one[1:3] for one in story(events)] == [
        *[("appeared", "t1"), ("vanished", "t1"), ("appeared", "t2"), ("vanished", "t2")]
    ]
    assert 60 <= story(events)[1][0] - 260 <= 72


def test_a_ring_that_grows_splits_and_joins_keeps_its_track():
    events = block("abc", "wxyz", 0) + block("abcdefghij", "wxyz", 20)
    events += block("abcde", "klmn", 85) + block("fghij", "opqr", 85) + block("abcdefghij", "wxyz", 170)
    assert [one[1:] for one in story(events)] == [
        ("appeared", "t1", 3),
        *[("changed", "t1", size) for size in (10, 5, 5, 10)],
        ("vanished", "t1", 10),
    ]


def test_a_weak_ring_is_announced_only_if_it_lasts_for_a_step(db, name):
    weak = [(*event, 1, START + 1) for event in group(1)]
    graph = db.create_graph(name, CROWD[:40], window="60s")
    watch = graph.watch("w", rings=True)
    graph.ingest(weak)
    [ring] = watch.rings()
    assert (7 <= ring.bits < watch.status()["alert_bits"], ring.track, watch.changes()) == (True, None, [])
    graph.ingest(advance_to=START + 8)
    assert ([change.kind for change in watch.changes()], watch.rings()[0].track) == (["appeared"], "t1")
    assert not cdsbn.replay(
        weak, base=CROWD[:40], window="60s", rings=True, step="60s", advance_to=START + 200
    )


def test_a_change_of_keywords_reaches_it(db, name):
    graph = db.create_graph(name, CROWD + group(1))
    watch = graph.watch("w", "bank", rings=True)
    assert not watch.rings()
    graph.set_items({f"v1-{item}": "bank" for item in "xyz"})
    assert [change.kind for change in watch.changes()] == ["appeared"]


def test_clicks_raise_one_alert_a_ring_and_none_without():
    data = cdsbn.generate_clickstream(events=10_000, duration=1800, rings=2, ring_duration=600)
    alerts = [one for one in cdsbn.replay(data.events, window="5m", rings=True) if one.kind == "appeared"]
    assert [
        set(one.community.users) <= set(ring.users) for one, ring in zip(alerts, data.rings, strict=True)
    ] == [True] * 2
    assert not cdsbn.replay(
        cdsbn.generate_clickstream(events=10_000, duration=1800, rings=0).events, window="5m", rings=True
    )


def test_a_fading_community_that_splits_keeps_its_track():
    data = cdsbn.generate_clickstream(events=9000, duration=1800, rings=1, ring_duration=600, seed=1)
    changes = cdsbn.replay(data.events, ["bank", "malware"], items=data.items, window="5m", max_overlap=0.5)
    assert {change.track for change in changes} == {"t1"}
    assert max(Counter(change.time for change in changes).values()) == 2
    assert [change.kind for change in changes if change.kind != "changed"] == ["appeared", "vanished"]
    [(split, _)] = Counter(change.time for change in changes).most_common(1)
    held = cdsbn.find_communities(
        data.events, ["bank", "malware"], items=data.items, window="5m", at=split, max_overlap=0.5
    )
    assert [change.community.id for change in changes if change.time == split] == [one.id for one in held]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--rings", "-k", "2"], "does not apply"),
        (["--within", "60s"], "--rings"),
        (["--rings", "--within", "60s"], "a duration"),
    ],
)
def test_options_of_the_other_kind_are_refused(cli, db, name, flags, words):
    db.create_graph(name, window=100)
    code, _, err = cli("watch", "add", "w", "--graph", name, *flags)
    assert (code, words in err) == (2, True)


def test_the_report_opens_on_the_latest_ring_even_when_it_is_gone(cli, db, name):
    graph = db.create_graph(name, CROWD, window="60s")
    assert cli("watch", "add", "w", "--rings", "--graph", name).out == "Watch 'w' holds 0 rings.\n"

    def opened(visit):
        assert cli("watch", "show", "w", "--html", "watch.html", "--graph", name).code == 0
        visit.page.goto(Path("watch.html").resolve().as_uri())
        assert visit.errors == []
        return visit.page.inner_text("main")

    with chromium_page() as visit:
        assert "No ring has appeared yet" in opened(visit)
        graph.ingest(block("abcdefgh", "stuvwx", 0) + block(["<i>", "j", "k", "l"], "opqr", 30))
        assert "2 tracks, 2 active" in opened(visit)
        assert visit.page.inner_text("#chosen h2") == "Ring 2"
        graph.ingest(advance_to=START + 900)
        assert "No ring right now" in opened(visit)
        assert "t2" in visit.page.inner_text("#chosen .heading")
        assert "<i>" in visit.page.inner_text("#chosen .reason")
        visit.page.fill("#search input", "j")
        assert "ring 1 and 1 track" in visit.page.inner_text("#search")
    assert cli("watch", "changes", "w", "--graph", name).out.splitlines()[1].endswith("on o, p +2")
