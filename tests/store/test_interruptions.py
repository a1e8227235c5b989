"""Work that a real server breaks off, or forgets."""

from contextlib import closing
from itertools import count

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.faults.proxy import Proxy
from tests.internals import ServerTimeoutError, connection, load, past, update
from tests.support import BANKS, RING, plain


@pytest.fixture
def proxy(server, monkeypatch):
    if "+s" in server.uri:
        pytest.skip("the proxy cannot read a connection under TLS")
    monkeypatch.setattr(connection, "_PAUSES", (0, 0, 0))
    with closing(Proxy(server.uri)) as own:
        yield own


@pytest.fixture
def backup(db, name, tmp_path):
    graph = db.create_graph(f"{name}-source", events_of(RING), items=BANKS, window=5)
    graph.watch("rings", "bank")
    graph.ingest([("di", "a"), ("di", "b")])
    graph.export(tmp_path / "backup.gz")
    return tmp_path / "backup.gz"


def contents(graph, cypher):
    nodes = "MATCH (n {graph: $g}) WHERE NOT n:CdsbnLease RETURN labels(n), size(keys(n)), COUNT { (n)-->() }"
    return sorted(cypher(nodes, g=graph.name)), plain(graph.query("bank")), graph.verify().faults


@pytest.mark.parametrize("fault", ["commit", "packet"])
def test_a_restore_outlives_a_cut_anywhere_and_writes_nothing_twice(
    server, db, name, cypher, proxy, backup, monkeypatch, fault
):
    """A restore takes all the steps of a load, and more."""
    monkeypatch.setattr(load, "_ROWS", 6)
    build, sent = load.build, {}

    def restore(**cut):
        def armed(*arguments, **options):
            proxy.arm(**cut)
            build(*arguments, **options)
            sent.update(commit=proxy.commits, packet=proxy.packets, fired=proxy.fired)
            proxy.arm()

        db.drop_graph(name)
        monkeypatch.setattr(load, "build", armed)
        with cdsbn.connect(proxy.uri, auth=server.auth, database=server.database) as cut_off:
            cut_off.restore(backup, name)
        return contents(db.graph(name), cypher)

    clean = restore()
    assert clean[1:] == (plain(db.graph(f"{name}-source").query("bank")), [])
    for position in range(1, sent[fault] + 1, 1 if fault == "commit" else 11):
        assert (restore(**{fault: position}), sent["fired"]) == (clean, True), position


def test_a_chunk_that_went_through_unseen_is_not_sent_again_in_smaller_parts(
    server, name, proxy, monkeypatch
):
    hold, write, time_outs = load.Draft._hold, load.Draft._write, count()

    def slow_after_the_cut(draft, run):
        if proxy.fired and next(time_outs) < 2:
            raise ServerTimeoutError("slow")
        hold(draft, run)

    def cut_at_the_edges(draft, operation, *more, **columns):
        if operation == "create_edges":
            proxy.arm(commit=1)
        return write(draft, operation, *more, **columns)

    monkeypatch.setattr(load, "_ROWS", 100)
    monkeypatch.setattr(load.Draft, "_hold", slow_after_the_cut)
    monkeypatch.setattr(load.Draft, "_write", cut_at_the_edges)
    with cdsbn.connect(proxy.uri, auth=server.auth, database=server.database) as db:
        graph = db.create_graph(name, [(user, "a") for user in range(150)])
        assert (proxy.fired, graph.stats().edges, graph.verify().faults) == (True, 150, [])


def timing_out(monkeypatch, too_slow):
    """Gives the sizes of the transactions that are tried."""
    apply, sizes = update.apply, []

    def slow(run, header, outcome, *more):
        sizes.append(outcome.events - header.events or len(outcome.items))
        if too_slow(sizes):
            raise ServerTimeoutError("Raise db.transaction.timeout.")
        return apply(run, header, outcome, *more)

    monkeypatch.setattr(update, "apply", slow)
    return sizes


@pytest.mark.parametrize(
    ("too_slow", "tried"),
    [(lambda sizes: len(sizes) == 1, [8, 8]), (lambda sizes: sizes[-1] > 4, [8, 8, 4, 4])],
)
def test_a_batch_that_times_out_is_tried_again_and_then_halved(db, name, monkeypatch, too_slow, tried):
    graph, sizes = db.create_graph(name), timing_out(monkeypatch, too_slow)
    assert graph.ingest([(user, "a") for user in range(8)]).applied == 8
    assert (sizes, graph.stats().total_weight) == (tried, 8)


def test_one_event_that_times_out_ends_the_job(db, name, monkeypatch):
    graph, sizes = db.create_graph(name), timing_out(monkeypatch, lambda _: True)
    with pytest.raises(cdsbn.ServerError, match=r"db\.transaction\.timeout"):
        graph.ingest([("ann", "a"), ("bob", "a")])
    assert (sizes, graph.stats().events) == ([2, 2] + [1] * 5, 0)


def test_keywords_that_time_out_are_halved(db, name, monkeypatch):
    graph, sizes = db.create_graph(name), timing_out(monkeypatch, lambda sizes: sizes[-1] > 4)
    graph.set_items(BANKS)
    assert (sizes, graph.stats().top_keywords) == ([8, 8, 4, 4], {"bank": 8})


def test_a_job_notices_that_its_graph_went_back_where_no_bookmark_tells(db, name, cypher, monkeypatch):
    """Other writers soon take a restored database past any bookmark."""
    graph, recall = db.create_graph(name), past.recall
    [(before,)] = cypher("MATCH (g:CdsbnGraph {live: $g}) RETURN properties(g)", g=name)

    def put_back(run, header, needs):
        if header.events:
            cypher("MATCH (g:CdsbnGraph {live: $g}) SET g = $before", g=name, before=before)
        return recall(run, header, needs)

    monkeypatch.setattr(past, "recall", put_back)
    with pytest.raises(cdsbn.ServerError, match="went back to an earlier state"):
        graph.ingest([("ann", "a"), ("bob", "a")], batch_size=1)
