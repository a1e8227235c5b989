"""Indexes and constraints that are lost, as in a copy of the database."""

import shutil

import pytest

from tests.definition import events_of
from tests.internals import folder, schema
from tests.support import BANKS, RING

OURS = "SHOW INDEXES YIELD name, state, createStatement WHERE name STARTS WITH 'cdsbn_' RETURN *"


@pytest.fixture
def graph(db, name, cypher):
    """Whatever a test drops is put back, without the code that is being tested."""
    yield db.create_graph(name, events_of(RING), items=BANKS)
    cypher("DROP INDEX test_stand_in IF EXISTS")
    for index in schema.indexes():
        cypher(index.statement)
    cypher("CALL db.awaitIndexes()")


def test_every_index_of_the_migrations_is_known(db, cypher):
    names = cypher("SHOW INDEXES YIELD name WHERE name STARTS WITH 'cdsbn_' RETURN name")
    assert sorted(index.name for index in schema.indexes()) == sorted(name for (name,) in names)


def test_an_index_that_a_later_migration_drops_is_not_missed(tmp_path):
    where = shutil.copytree(folder("migrations"), tmp_path / "migrations")
    (where / "9999_less.cypher").write_text("DROP INDEX cdsbn_slice IF EXISTS;")
    assert schema.indexes(where) == [index for index in schema.indexes() if index.name != "cdsbn_slice"]


def test_verify_names_what_is_lost_and_migrate_makes_it_again(cli, graph, cypher):
    before = cypher(OURS)
    for index in schema.indexes():
        cypher(f"DROP {index.kind} {index.name}")
    code, out, _ = cli("verify", "--graph", graph.name)
    assert code == 1
    assert all(f"{index.kind} {index.name}: is missing" in out for index in schema.indexes())
    assert f"Found {len(schema.indexes())} faults." in out
    assert cli("migrate").code == 0
    assert (cypher(OURS), cli("verify", "--graph", graph.name).code) == (before, 0)


def test_a_repair_makes_an_index_again_and_leaves_a_sound_graph_alone(graph, cypher):
    before = graph._stored.header()
    cypher("DROP INDEX cdsbn_slice")
    found = graph.verify(repair=True)
    assert (found.count, found.repaired, graph.verify().count) == (1, True, 0)
    assert graph._stored.header() == before


def test_the_same_index_under_another_name_will_do(graph, cypher):
    cypher("DROP INDEX cdsbn_slice")
    cypher("CREATE INDEX test_stand_in FOR (n:CdsbnSlice) ON (n.cdsbn_key)")
    assert graph.verify().faults == []


def test_a_plain_index_does_not_pass_for_a_constraint(graph, cypher):
    cypher("DROP CONSTRAINT cdsbn_lease")
    cypher("CREATE INDEX test_stand_in FOR (n:CdsbnLease) ON (n.graph)")
    assert [fault.partition(":")[0] for fault in graph.verify().faults] == ["constraint cdsbn_lease"]
