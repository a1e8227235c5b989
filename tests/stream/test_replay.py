"""A replay and a past graph, against a stored graph that was given the same events."""

import random

import pandas as pd
import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.internals import Events, Moment, Span, parse_span, until_full, window
from tests.support import BANKS, RING, plain, write_csv

T = 1_700_000_000
WINDOWS = [45, "40s", None]


def random_log(rng, count, users=9, items=6):
    """Mostly in order, with pauses, stragglers and a few that are too late."""
    time, log = T, []
    for _ in range(count):
        time += rng.choices([0, 1, 2, 50], [20, 40, 10, 1])[0]
        delay = rng.choices([0, 9, 70], [20, 3, 1])[0]
        log.append(
            (f"u{rng.randrange(users)}", f"v{rng.randrange(items)}", rng.choice([1, 2, 5]), time - delay)
        )
    return log


def counts(summary):
    return summary.applied, summary.late, summary.expired


@pytest.mark.parametrize("seed", range(18))
def test_a_replay_equals_a_stored_watch(db, name, seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(window, "_CACHED", rng.choice([0, 100_000]))
    log, base = random_log(rng, 200), random_log(rng, rng.choice([0, 15]))
    items = {f"v{n}": rng.sample("abc", rng.choice([0, 1, 2, 2])) for n in range(6)}
    words, span = rng.choice([None, ["a", "b"], ["a", "b"]]), WINDOWS[seed % 3]
    options = {"k": rng.randint(1, 2), "r": rng.randint(1, 2), "sigma": rng.randint(0, 4)}
    options |= {
        "max_overlap": rng.choice([0.5, 1]),
        "top": rng.choice([None, 2]),
        "keep": rng.choice([5, 10_000]),
    }
    options["step"] = rng.choice([1, 7, "5s", *([None] if span else [])])
    batch_size, end = rng.choice([None, 13, 60]), rng.choice([None, T + 5000])
    if batch_size:  # Keywords that arrive with events count from the start of their batch.
        columns = ("user", "item", "weight", "time", "keywords")
        log = [dict(zip(columns, (*event, rng.choices("acd", [1, 5, 30])[0]), strict=True)) for event in log]

    graph = db.create_graph(name, base, items=items, window=span)
    watch = graph.watch("w", words, **options)
    summary = graph.ingest(log, batch_size=batch_size or len(log))
    given = {"base": base, "items": items, "window": span, "batch_size": batch_size}
    replayed = cdsbn.replay(log, words, **given, **options)

    assert replayed == watch.changes() != []
    assert counts(replayed.summary) == counts(summary)
    assert replayed.communities.to_dict() == watch.communities().to_dict()
    if end and batch_size:
        graph.ingest(advance_to=end)
        assert cdsbn.replay(log, words, advance_to=end, **given, **options) == watch.changes()


def test_a_long_replay_looks_only_at_its_steps_and_at_the_end():
    log = random_log(random.Random(0), 4500)
    replayed = cdsbn.replay(log, window=30, step=70, k=2)
    assert len(replayed) > 30
    assert {change.event for change in replayed} <= {*range(0, 4500, 70), 4500}
    assert plain(replayed.communities) == plain(cdsbn.find_communities(log[-30:], k=2, max_overlap=0.5))


@pytest.mark.parametrize("seed", range(6))
def test_a_past_graph_equals_the_stored_graph_of_that_time(db, name, seed):
    rng = random.Random(seed)
    log, base, span = random_log(rng, 200), random_log(rng, 12), WINDOWS[seed % 3]
    at = log[rng.randrange(60, 180)][3]
    graph = db.create_graph(name, base, window=span)
    graph.ingest([event for event in log if event[3] <= at], advance_to=at)
    then = cdsbn.find_communities(log, base=base, window=span, at=at, k=1, sigma=0)
    assert plain(then) == plain(graph.query(k=1, sigma=0)) != []


@pytest.mark.parametrize("seed", range(60))
def test_a_moment_picks_what_the_definition_does(seed):
    rng = random.Random(seed)
    log = random_log(rng, 120)
    if seed % 2:
        rng.shuffle(log)
    span = rng.choice([None, Span(rng.randint(1, 150), False), Span(rng.randint(1, 90), True)])
    at, size = rng.choice([None, T - 100, rng.choice(log)[3], T + 10**4]), rng.choice([1, 7, 200])
    right = [event for event in log if at is None or event[3] <= at]
    if span and span.timed:
        clock = at or max(event[3] for event in log)
        right = [event for event in right if event[3] > clock - span.size]
    elif span:
        right = right[-span.size :]
    chunks = (Events(*map(list, zip(*log[n : n + size], strict=True))) for n in range(0, len(log), size))
    picked = Moment(span, at).pick(chunks)
    assert [row for e in picked for row in zip(e.users, e.items, e.weights, e.times, strict=True)] == right


@pytest.mark.parametrize(("window", "needed"), [(None, 10), (1000, 10), (25, 3), ("25s", 3), ("1h", 10)])
def test_a_look_ahead_ends_once_the_window_is_full(window, needed):
    times = [0, *((T + second) * 10**6 for second in range(1, 100))]  # The first row is dated far back.
    chunks = (Events(["u"] * 10, ["v"] * 10, [1] * 10, times[n : n + 10]) for n in range(0, 100, 10))
    assert len(list(until_full(chunks, window and parse_span("window", window)))) == needed
    assert len(list(chunks)) == 10 - needed


@pytest.fixture(scope="module")
def clicks():
    return cdsbn.generate_clickstream(events=9000, duration=1800, rings=1, ring_duration=600, seed=1)


@pytest.mark.parametrize("within", [None, "5m"])
def test_the_rings_of_a_past_graph_equal_the_stored_graph_s(db, name, clicks, within):
    log, [planted] = list(clicks.events), clicks.rings
    at = max(event[3] for event in log if event[0] in planted.users and event[1] in planted.items)
    graph = db.create_graph(name, log[:300], window="10m")
    graph.ingest([event for event in log[300:] if event[3] <= at])
    then = cdsbn.find_rings(log[300:], base=log[:300], window="10m", at=at, within=within)
    assert then.to_dict() == graph.rings(within=within).to_dict()
    assert set(then[0].users) <= set(planted.users)
    assert not cdsbn.find_rings(log, at=log[0][3])


def test_a_past_graph_keeps_own_ids_and_traits():
    others = [(n, f"page {n * step % 101}", T + n, "firefox") for n in range(300) for step in (1, 7, 31)]
    bots = [
        (-n, item, T + 400, "curl") for n in range(1, 7) for item in ("login", "reset", "admin", "backup")
    ]
    later = [(-n, "exit", T + 401, "wget") for n in range(1, 7)]
    frame = pd.DataFrame(later + bots + others, columns=["user", "item", "time", "agent"])
    [ring] = cdsbn.find_rings(frame, at=T + 400, window="1h", traits="agent", min_users=5)
    assert (sorted(ring.users), len(ring.items)) == (list(range(-6, 0)), 4)
    assert [trait.value for trait in ring.traits] == ["curl"]


@pytest.mark.parametrize("options", [{"at": T}, {"window": "5m"}])
def test_a_time_is_asked_for_where_events_have_none(options):
    with pytest.raises(cdsbn.InputError, match="row 1, column 4: the time is missing"):
        cdsbn.find_communities(events_of(RING), **options)
    assert len(cdsbn.find_communities(events_of(RING), window=9)) == 1


def test_a_past_graph_learns_the_order_of_dates_or_asks_for_it():
    log = [(*event, "03/04/2026") for event in events_of(RING)]
    with pytest.raises(cdsbn.InputError, match="date_order"):
        cdsbn.find_communities(log, at="2026-04-04")
    log += [("someone", "elsewhere", 1, "03/04/2026")] * 9000 + [("someone", "elsewhere", 1, "13/04/2026")]
    assert [len(cdsbn.find_communities(log, at=f"2026-04-0{day}")) for day in (2, 3)] == [0, 1]


def test_the_commands_print_what_a_stored_watch_does(cli, name, tmp_path, monkeypatch):
    rows = [(*event, T + 1) for event in events_of(RING)] + [("someone", "elsewhere", 1, T + 5000)]
    log = write_csv(tmp_path / "log.csv", "user,item,weight,time", rows)
    items = write_csv(tmp_path / "items.csv", "item,keywords", [(item, "bank") for item in BANKS])
    on, past = ("--graph", name), ("--items", items, "--window", "100s")
    cli("load", *past, *on)
    cli("watch", "add", "w", "bank", *on)
    cli("ingest", log, *on)
    table, listed = (
        cli("watch", "changes", "w", *on).out,
        cli("watch", "changes", "w", *on, "--format", "json").json,
    )
    assert [change["kind"] for change in listed["changes"]] == ["appeared", "vanished"]

    monkeypatch.setattr(cdsbn, "connect", None, raising=False)
    code, out, err = cli("replay", log, "bank", *past, "--html", "timeline.html")
    assert (code, out) == (0, table)
    assert "10 events applied" in err
    assert "vanished" in (tmp_path / "timeline.html").read_text("utf-8")
    assert cli("replay", log, "bank", *past, "--format", "json").json == listed
    assert "Did you mean 'bank'" in cli("replay", log, "bnk", *past).err
    assert cli("replay", log, "bank").code == 2

    def totals(*more):
        return cli("detect", log, "bank", *past, *more, "--format", "json").json["total"]

    assert [totals("--at", T + seconds) for seconds in (0, 1, 100, 101)] == [0, 1, 1, 0]
    assert (totals(), totals("--base", log)) == (0, 1)
    assert "stored graph keeps no past" in cli("rings", "--at", T).err
