"""Migrations, and the formats and servers that are refused."""

import shutil

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.internals import InterruptedWorkError, folder, refresh_watches, schema
from tests.support import BANKS, RING

LATEST = max(schema.migrations())
NEXT = """// A migration for tests alone.
CREATE INDEX cdsbn_test_mark IF NOT EXISTS FOR (n:CdsbnItem) ON (n.cdsbn_test_mark);
MATCH (v:CdsbnItem) WHERE v.cdsbn_key IS NOT NULL AND v.graph STARTS WITH 'test-' SET v.cdsbn_test_mark = 2;
"""


@pytest.fixture
def next_migration(tmp_path, cypher, shop):
    """Its mark is none of our properties, so the items outlive their graph, and `shop` deletes them."""
    shutil.copytree(folder("migrations"), tmp_path / "migrations")
    (tmp_path / "migrations" / f"{LATEST + 1:04}_mark.cypher").write_text(NEXT)
    yield tmp_path / "migrations"
    cypher("MATCH (s:CdsbnSchema) SET s.format = $format", format=LATEST)
    cypher("DROP INDEX cdsbn_test_mark IF EXISTS")


def test_an_interrupted_migration_is_rerun(db, name, server, cypher, next_migration, monkeypatch):
    graph = db.create_graph(name, events_of(RING), items=BANKS)
    change = db._connection.change_schema

    def die_midway(text):
        if "MATCH" in text:
            raise KeyboardInterrupt
        change(text)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(db._connection, "change_schema", die_midway)
        schema.migrate(db._connection, next_migration, refresh=refresh_watches)
    assert cypher("MATCH (s:CdsbnSchema) RETURN s.format") == [(LATEST,)]
    assert schema.migrate(db._connection, next_migration, refresh=refresh_watches) == LATEST + 1
    assert cypher("MATCH (v:CdsbnItem {graph: $g, cdsbn_test_mark: 2}) RETURN count(v)", g=name) == [
        (len(BANKS),)
    ]
    assert (graph.verify().faults, len(graph.query("bank"))) == ([], 1)
    with pytest.raises(cdsbn.ServerError, match=rf"in format {LATEST + 1}.*up to format {LATEST}\. Upgrade"):
        cdsbn.connect(server.uri, auth=server.auth, database=server.database)


def test_migrations_are_numbered_without_gaps(db):
    assert list(schema.migrations()) == list(range(1, db.migrate() + 1))


@pytest.mark.parametrize("version", ["4.4.30", "5.9.0", "5.25.1"])
def test_an_old_server_is_refused(version):
    with pytest.raises(cdsbn.ServerError, match=f"Neo4j {version}; use Neo4j 5.26"):
        schema.check_server(version)


@pytest.mark.parametrize("version", ["5.26.0", "5.27-aura", "2026.08.1"])
def test_a_new_server_is_accepted(version):
    assert schema.check_server(version) is None


def test_a_tls_scheme_never_falls_back_to_plain_text(server):
    if "+s" in server.uri:
        pytest.skip("this server has TLS")
    with pytest.raises(InterruptedWorkError, match="Cannot reach"):
        cdsbn.connect(server.uri.replace("://", "+s://"), auth=server.auth)
