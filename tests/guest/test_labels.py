"""Which graphs get the plain labels, and changing that."""

import pytest

from tests.definition import events_of
from tests.internals import ownership, paging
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


@pytest.mark.parametrize(("flags", "share"), [((), 0), (("--plain-labels",), 1)])
def test_a_new_graph_gets_them_only_if_asked(db, name, load, labelled, flags, share):
    load(*flags)
    graph = db.graph(name)
    graph.watch("w", None)
    graph.ingest(events_of(block("di ed flo", "x y z")))
    graph.set_items({"new": "bank"})
    assert labelled(name) == share


def test_a_replaced_or_repaired_graph_keeps_what_it_had(db, name, shop, load, labelled):
    load("--no-plain-labels")
    assert (load("--replace").code, labelled(name)) == (0, 0)
    load("--replace", "--plain-labels")
    shop("CREATE (:User)")
    assert (load("--replace").code, labelled(name)) == (0, 1)
    shop("MATCH (g:CdsbnGraph {live: $g}) SET g.edges = 0", g=name)
    assert (db.graph(name).verify(repair=True).repaired, labelled(name)) == (True, 1)


def test_a_restored_graph_is_a_new_one(cli, name, load, labelled):
    load("--plain-labels")
    cli("export", "backup", "--graph", name)
    cli("restore", "backup", "--graph", name + "2")
    cli("restore", "backup", "--graph", name + "3", "--plain-labels")
    assert [labelled(name + n) for n in "23"] == [0, 1]


def test_a_node_with_the_users_data_keeps_its_plain_label(cli, name, shop, load, labelled):
    load("--plain-labels")
    cli("query", "--save", "case", "--graph", name)
    shop("CREATE (:User {id: 'zoe'})")
    shop("MERGE (u:User {id: 'ann'}) SET u.email = 'ann@shop.example'")
    assert cli("migrate", "--no-plain-labels", "--graph", name).code == 0
    assert shop("MATCH (n:User|Item|Community) RETURN n.id ORDER BY n.id") == [("ann",), ("zoe",)]
    assert (cli("migrate", "--plain-labels", "--graph", name).code, labelled(name)) == (0, 1)


def test_a_change_that_was_broken_off_is_told_of_and_can_be_finished(db, name, shop, labelled, monkeypatch):
    graph = db.create_graph(name, window=9, plain_labels=True)
    graph.ingest(events_of(RING))
    pages = paging.users_and_items

    def one_page(*arguments):
        yield next(pages(*arguments))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(paging, "PAGE", 1)
        patch.setattr(ownership.paging, "users_and_items", one_page)
        db.migrate(name, plain_labels=False)
    assert 0 < labelled(name) < 1
    assert "half changed" in graph.verify().warnings[0]
    graph.ingest(events_of(block("cy di", "c d")) * 3)
    db.migrate(name, plain_labels=False)
    assert (graph.verify().warnings, shop("MATCH (n:User|Item) RETURN n")) == ([], [])
