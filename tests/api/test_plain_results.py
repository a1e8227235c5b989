"""A result is plain data: it can be pickled, and says what was so when it was found."""

import pickle
import random
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.internals import searches
from tests.rings.graphs import with_rings
from tests.support import BANKS, RING, block

EVENTS = [*with_rings(random.Random(0))]


def assert_survives(result):
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict() if hasattr(result, "to_dict") else copy == result
    if hasattr(result, "write_html"):
        result.write_html("first.html")
        copy.write_html("second.html")
        assert Path("first.html").read_bytes() == Path("second.html").read_bytes()
    return copy


def test_those_of_a_file_can_be_pickled():
    events, rings = events_of(RING), cdsbn.find_rings(EVENTS)
    user = rings[0].users[0]
    assert assert_survives(rings).explain(user) == rings.explain(user)
    for result in (
        *(cdsbn.find_communities(events, k=k) for k in (1, 99)),
        *(cdsbn.replay(events, window=20, rings=of_rings) for of_rings in (False, True)),
        *(
            cdsbn.audience(events),
            cdsbn.recommend(events, "ann"),
            cdsbn.explain(events, "ann"),
            cdsbn.tune(events),
        ),
    ):
        assert_survives(result)


def test_those_of_a_stored_graph_outlive_it(db, name):
    graph = db.create_graph(name, EVENTS)
    results = [graph.query(top=2, save="c"), graph.query(k=9999), graph.rings(save="r")]
    results += [graph.watch("w", k=9999).communities(), graph.watch("v", rings=True).rings()]
    results += [graph.saved_queries()["c"].communities(), graph.saved_queries()["r"].rings()]
    db.drop_graph(name)
    for result in results:
        assert_survives(result)


@pytest.mark.parametrize("watched", [False, True])
def test_why_empty_tells_of_the_graph_as_it_was(db, name, watched):
    graph = db.create_graph(name, events_of(block("ann bob", "a")), items=BANKS)
    result = graph.watch("w", "bank").communities() if watched else graph.query("bank")
    graph.ingest(events_of(RING))
    assert result.why_empty.startswith("Among 2 keyword edges, no two users share two items")


def test_a_write_between_the_search_and_its_cause_gives_the_later_answer(db, name, monkeypatch):
    graph, search = db.create_graph(name, items=BANKS), searches.pruned_search

    def then_write(*arguments):
        found = search(*arguments)
        graph.ingest(events_of(RING))
        return found

    monkeypatch.setattr(searches, "pruned_search", then_write)
    result = graph.query("bank")
    assert (result[0].users, result.why_empty) == (["ann", "bob", "cy"], None)
