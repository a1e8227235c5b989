"""A third kind of watch is one new file, which is the top of this one, and one line in the list of kinds."""

from collections import Counter
from dataclasses import replace

import pytest

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._engine import kinds
from cdsbn_neo4j._engine.watch import Finding, WatchKind
from cdsbn_neo4j._engine.watcher import Watcher
from cdsbn_neo4j._model.change import Members
from cdsbn_neo4j._model.query import make_query
from cdsbn_neo4j._results.communities import Communities
from cdsbn_neo4j._results.listing import Listing
from cdsbn_neo4j._search.answers import Packed
from cdsbn_neo4j._search.subgraph import Subgraph


class RecordWatcher(Watcher):
    """Tells of each edge that is heavier than any before it. Its memory is that weight."""

    def __init__(self, start):
        super().__init__(start)
        self._weights = Counter({(user, item): weight for user, item, weight in start.graph.named_edges()})
        self._held = start.findings

    def add(self, user, item, delta):
        self._weights[user, item] += delta
        return delta > 0

    def is_behind(self, event, clock):
        return False

    def step(self, event, clock):
        for (user, item), weight in self._weights.most_common(1):
            if weight > (self.state.memory or 0):
                self.state = replace(self.state, memory=weight)
                track = self._new_track()
                self._held = [
                    Finding(Packed.whole(Subgraph.from_edges([user], [item], [1]), user, user, 0), track)
                ]
                self._log("appeared", event, clock, track, Members(user, user, [user], [item]))
        return True

    def _findings(self):
        return self._held


class RecordKind(WatchKind):
    @classmethod
    def of_arguments(cls, arguments, window):
        return cls(make_query(None)) if arguments["keywords"] == "records" else None

    def watcher(self, start, window):
        return RecordWatcher(start)

    def result(self, state, held):
        return Communities(Listing([one.packed for one in held.findings], self.query, held.origin))


@pytest.fixture(autouse=True)
def _listed(monkeypatch):
    monkeypatch.setattr(kinds, "KINDS", [RecordKind, *kinds.KINDS])


EVENTS = [("ann", "tea", 5), ("bob", "tea", 1), ("cy", "jam", 4), ("di", "pie", 6)]


def test_it_replays():
    replay = cdsbn.replay(EVENTS, "records", window=1)
    assert [change.community.users for change in replay] == [["ann"], ["di"]]
    assert replay.communities[0].users == ["di"]


def test_it_is_stored_exported_verified_and_dropped(db, name, cypher):
    graph = db.create_graph(name, window=1)
    graph.watch("w", "records")
    graph.ingest(EVENTS[:2])
    graph.export("backup")
    copy = db.restore("backup", name, replace=True)
    copy.ingest(EVENTS[2:])
    assert copy.watch("w").changes() == list(cdsbn.replay(EVENTS, "records", window=1))
    assert (copy.watch("w").communities()[0].users, copy.verify().faults, db.status(name).ok) == (
        ["di"],
        [],
        True,
    )
    [(before,)] = cypher("MATCH (n) WHERE n.graph IS NULL RETURN count(n)")
    db.drop_graph(name)
    assert cypher("MATCH (n) WHERE n.graph IS NULL OR n.graph = $g RETURN count(n)", g=name) == [(before,)]
