"""Batches grow while events are waiting, unless the user has chosen their size."""

import pytest

from tests.internals import ServerMemoryError, job, update
from tests.support import BANKS, RING

EVENTS = 32_000


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "clicks.csv"
    path.write_text("user,item\n" + "".join(f"u{n % 5},a\n" for n in range(EVENTS)))
    return path


@pytest.fixture
def commits(monkeypatch):
    """The events of each transaction. However slow the machine is, a batch is never too long."""
    sizes, apply = [], update.apply

    def noting(run, header, outcome, *more):
        applied = apply(run, header, outcome, *more)
        sizes.append(outcome.events - header.events)
        return applied

    monkeypatch.setattr(update, "apply", noting)
    monkeypatch.setattr(job, "_SECONDS", 1e9)
    return sizes


@pytest.mark.parametrize("by_command", [False, True])
@pytest.mark.parametrize("chosen, expected", [(None, [2000] * 10 + [10_000, 2000]), (2000, [2000] * 16)])
def test_only_the_default_size_grows(db, cli, name, log, commits, by_command, chosen, expected):
    graph = db.create_graph(name, window=100)
    if by_command:
        assert cli("ingest", log, "--graph", name, *(["--batch-size", chosen] if chosen else [])).code == 0
    else:
        graph.ingest(log, **{"batch_size": chosen} if chosen else {})
    assert commits == expected
    assert (graph.ingest(log).applied, graph.verify().faults) == (0, [])


def test_batches_grow_though_a_live_source_has_some_stored_before_they_are_full(
    fake_clock, db, name, commits, monkeypatch
):
    apply = update.apply

    def outlasting_the_wait_for_more(*arguments):
        fake_clock.wait(1)
        return apply(*arguments)

    monkeypatch.setattr(update, "apply", outlasting_the_wait_for_more)
    graph = db.create_graph(name, window=100)
    graph.ingest((f"u{n % 5}", "a") for n in range(2 * EVENTS))
    assert (max(commits) > 2000, sum(commits)) == (True, 2 * EVENTS)


def test_a_batch_that_has_grown_too_large_for_the_server_loses_nothing(db, name, log, commits, monkeypatch):
    apply = update.apply

    def short_of_memory(run, header, outcome, *more):
        if outcome.events - header.events > 3000:
            raise ServerMemoryError("full")
        return apply(run, header, outcome, *more)

    monkeypatch.setattr(update, "apply", short_of_memory)
    graph = db.create_graph(name)
    assert graph.ingest(log).applied == sum(commits) == graph.stats().total_weight == EVENTS


def test_batches_do_not_outgrow_the_log_of_a_busy_watch(db, name, commits):
    graph = db.create_graph(name, items=BANKS, window=50)
    graph.watch("w", "bank", k=1, sigma=0, step=1, keep=100)
    come_and_go = [*RING, *[("nobody", "nothing")] * (200 - len(RING))]
    commits.clear()
    graph.ingest(come_and_go * 130)
    assert commits == [2000] * 13


@pytest.mark.parametrize(
    "events, seconds, fitting, expected",
    [
        (2000, 0.1, 50_000, 10_000),
        (10_000, 5, 50_000, 20_000),
        (20_000, 40, 50_000, 5000),
        (2000, 60, 50_000, 2000),
        (50_000, 1, 50_000, 50_000),
        (10_000, 1, 4000, 4000),
    ],
)
def test_a_batch_is_sized_to_take_ten_seconds(events, seconds, fitting, expected):
    assert job.next_size(events, seconds, [], fitting) == expected
