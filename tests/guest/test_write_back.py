"""Answers as a property of the shop's own nodes."""

import random

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.internals import paging
from tests.rings.graphs import with_rings
from tests.support import block, write_csv

TO_CUSTOMERS = "--write-to", "Customer.id", "--write-property", "ring"


@pytest.fixture
def graph(db, name, shop):
    return db.create_graph(name, events_of(block("ann 7 007", "a b c") | block("ann bob cy", "x y z")))


def test_members_get_their_rings_id_and_the_others_lose_theirs(cli, db, name, shop, monkeypatch, tmp_path):
    monkeypatch.setattr(paging, "PAGE", 7)
    events = with_rings(random.Random(0))
    rings = db.create_graph(name, events).rings()
    right = {user: ring.id for ring in rings for user in ring.users}
    absent = rings[0].users[0]
    shop(
        "UNWIND $ids AS id CREATE (:Customer {id: id, ring: '0123456789ab'})",
        ids=[*right.keys() - {absent}, "zoe"],
    )
    shop("CREATE (:Supplier {id: $id, ring: 'theirs'}), (:Customer {ring: '0123456789ab'})", id=absent)
    del right[absent]
    code, out, err = cli("rings", "--graph", name, *TO_CUSTOMERS)
    assert (code, out) == (0, cli("rings", "--graph", name).out)
    assert f"on {len(right)} nodes, and removed it from 2. 1 id had no node, such as '{absent}'." in err
    assert "has no index" in err
    assert dict(shop("MATCH (c:Customer) WHERE c.ring IS NOT NULL RETURN c.id, c.ring")) == right
    assert shop("MATCH (s:Supplier) RETURN s.ring") == [("theirs",)]

    shop("CREATE CONSTRAINT shop_customer FOR (c:Customer) REQUIRE c.id IS UNIQUE")
    file = write_csv(tmp_path / "events.csv", "user,item", [event[:2] for event in events])
    assert "has no index" not in cli("rings", file, "--top", 1, *TO_CUSTOMERS).err
    assert shop("MATCH (c:Customer) RETURN collect(DISTINCT c.ring)") == [([rings[0].id],)]


def test_communities_give_lists_and_ids_match_text_and_integers(cli, graph, shop):
    shop("UNWIND ['ann', 7, '7', '007', 'bob', 70] AS id CREATE (:Customer {id: id})")
    found = graph.query(r=1)
    assert "1 id had no node, such as 'cy'" in cli("query", "-r", 1, "--graph", graph.name, *TO_CUSTOMERS).err
    rows = shop("MATCH (c:Customer) RETURN c.id, c.ring")
    assert dict(rows) == {id: [one.id for one in found if str(id) in one.users] or None for id, _ in rows}
    assert [id for id, ids in rows if ids is None] == [70]


@pytest.mark.parametrize(
    "text", ["a b", "a`b", "x`) DETACH DELETE n //", "a\\u0060b", "a\\", "a.b", "$keys", "`KEY`", "é\n:'"]
)
def test_names_stay_text(db, graph, shop, text):
    names = {"label": text, "key": f"k{text}", "property": f"p{text}"}
    shop(
        "UNWIND ['ann', 'zoe'] AS id CREATE (n:$($label)) SET n[$key] = id, n[$property] = '0123456789ab'",
        **names,
    )
    found = graph.query(top=1)
    written = db.write_back(found, f"{text}.k{text}", f"p{text}")
    assert (written.nodes, written.removed) == (1, 1)
    rows = shop("MATCH (n) WHERE $label IN labels(n) RETURN n[$key], n[$property]", **names)
    assert dict(rows) == {"ann": [found[0].id], "zoe": None}


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--write-to", "Customer.id", "--write-property", "id"], "is the key"),
        (["--write-to", "Customer", "--write-property", "ring"], "such as Customer.id"),
        (["--write-to", "Customer.id"], "Give both flags"),
        (["--write-to", "Customer.id", "--write-property", " "], "not blank"),
        (["--write-to", "CdsbnUser.id", "--write-property", "ub_score"], "keeps its own data"),
        (["--write-to", "User.id", "--write-property", "cdsbn_key"], "keeps its own data"),
    ],
)
def test_what_is_refused(cli, graph, shop, flags, said):
    shop("CREATE (:Customer {id: 'ann'})")
    code, out, err = cli("query", "--graph", graph.name, *flags)
    assert (code, out, said in err) == (2, "", True)
    assert (shop("MATCH (c:Customer) RETURN properties(c)"), graph.verify().faults) == (
        [({"id": "ann"},)],
        [],
    )


RINGS = "MATCH (c:Customer) RETURN c.id, c.ring"


def test_values_that_people_set_stay(db, graph, shop):
    shop("UNWIND ['ann', 'bob', 'zoe'] AS id CREATE (:Customer {id: id})")
    db.write_back(found := graph.query(r=1), "Customer.id", "ring")
    for value in ("reviewed", "0123456789ab", [], 7):
        shop("MATCH (c:Customer) WHERE c.id <> 'ann' SET c.ring = $value", value=value)
        before = dict(shop(RINGS))
        with pytest.raises(cdsbn.InputError, match="did not write on 1 member, such as 'bob'"):
            db.write_back(found, "Customer.id", "ring")
        assert dict(shop(RINGS)) == before
    assert db.write_back(graph.query(k=99), "Customer.id", "ring").removed == 1
    assert dict(shop(RINGS)) == {"ann": None, "bob": 7, "zoe": 7}


def test_a_misspelt_keyword_removes_nothing(cli, db, graph, shop):
    graph.set_items(dict.fromkeys("abc", "bank"))
    shop("CREATE (:Customer {id: 'ann'})")
    cli("query", "bank", "--graph", graph.name, *TO_CUSTOMERS)
    [(_, ids)] = shop(RINGS)
    with pytest.raises(cdsbn.InputError, match="Nothing was written"):
        db.write_back(graph.rings("bnak"), "Customer.id", "ring")
    code, _, err = cli("query", "bnak", "--graph", graph.name, *TO_CUSTOMERS)
    assert (code, "Nothing was written" in err, len(ids), shop(RINGS)) == (2, True, 1, [("ann", ids)])
