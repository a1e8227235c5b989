"""Which graphs get the plain labels, and changing that."""

import pytest

from cdsbn_neo4j._store import labels, paging
from tests.definition import events_of
from tests.support import BANKS, RING, block, write_graph

PLAIN = "MATCH (n:User|Item|Community {graph: $g}) RETURN count(n)"
OWN = "MATCH (n:CdsbnUser|CdsbnItem|CdsbnCommunity {graph: $g}) RETURN count(n)"


@pytest.fixture
def labelled(shop):
    """The share of a graph's users, items and communities that have a plain label."""
    return lambda graph: shop(PLAIN, g=graph)[0][0] / shop(OWN, g=graph)[0][0]


@pytest.fixture
def load(cli, name, tmp_path):
    events, items = write_graph(tmp_path, RING, BANKS)
    return lambda *flags: cli("load", events, "--items", items, "--window", 20, "--graph", name, *flags)


def test_a_new_graph_gets_them_also_beside_another_graph(db, name, load, labelled):
    db.create_graph(name + "2", events_of(RING))
    assert "plain labels" not in load().err
    graph = db.graph(name)
    graph.watch("w", None)
    graph.ingest(events_of(block("di ed flo", "x y z")))
    graph.set_items({"new": "bank"})
    assert labelled(name) == 1


@pytest.mark.parametrize("label", ["User", "Item", "Community"])
def test_beside_other_nodes_it_gets_none_and_a_message_says_so(shop, load, labelled, name, label):
    shop(f"CREATE (:{label})")
    assert (
        f"gets no plain labels, since this database has other nodes or constraints with :{label}."
        in load().err
    )
    assert labelled(name) == 0
    assert (load("--replace", "--plain-labels").code, labelled(name)) == (0, 1)


def test_a_replaced_or_repaired_graph_keeps_what_it_had(db, name, shop, load, labelled):
    load("--no-plain-labels")
    assert (load("--replace").code, labelled(name)) == (0, 0)
    load("--replace", "--plain-labels")
    shop("CREATE (:User)")
    assert (load("--replace").code, labelled(name)) == (0, 1)
    shop("MATCH (g:CdsbnGraph {live: $g}) SET g.edges = 0", g=name)
    assert (db.graph(name).verify(repair=True).repaired, labelled(name)) == (True, 1)


def test_a_restored_graph_is_a_new_one(cli, name, shop, load, labelled):
    load()
    cli("export", "backup", "--graph", name)
    cli("restore", "backup", "--graph", name + "2", "--no-plain-labels")
    cli("restore", "backup", "--graph", name + "3")
    shop("CREATE (:Item)")
    assert "gets no plain labels" in cli("restore", "backup", "--graph", name + "4").err
    assert [labelled(name + n) for n in "234"] == [0, 1, 0]


def test_status_and_verify_tell_of_a_collision_until_it_is_mended(cli, name, shop, load, labelled):
    load()
    cli("query", "--save", "case", "--graph", name)

    def told():
        return [
            "migrate --no-plain-labels" in str(said)
            for command in ("status", "verify")
            for said in (
                cli(command, "--graph", name).out,
                cli(command, "--graph", name, "--format", "json").json,
            )
        ]

    assert not any(told())
    shop("CREATE (:User {id: 'zoe'})")
    shop("MERGE (u:User {id: 'ann'}) SET u.email = 'ann@shop.example'")
    assert all(told())
    assert cli("migrate", "--no-plain-labels", "--graph", name).code == 0
    assert not any(told())
    assert shop("MATCH (n:User|Item|Community) RETURN n.id ORDER BY n.id") == [("ann",), ("zoe",)]
    assert (cli("migrate", "--plain-labels", "--graph", name).code, labelled(name)) == (0, 1)


def test_a_change_that_was_broken_off_is_told_of_and_can_be_finished(db, name, shop, labelled, monkeypatch):
    graph = db.create_graph(name, window=9)
    graph.ingest(events_of(RING))
    pages = paging.users_and_items

    def one_page(*arguments):
        yield next(pages(*arguments))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(paging, "PAGE", 1)
        patch.setattr(labels.paging, "users_and_items", one_page)
        db.migrate(name, plain_labels=False)
    assert 0 < labelled(name) < 1
    assert "half changed" in graph.verify().warnings[0]
    graph.ingest(events_of(block("cy di", "c d")) * 3)
    db.migrate(name, plain_labels=False)
    assert (graph.verify().warnings, shop("MATCH (n:User|Item) RETURN n")) == ([], [])
