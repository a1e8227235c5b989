"""With no keyword, every item counts: in memory, in Neo4j and in a watch."""

import random

import networkx as nx
import pytest

import cdsbn_neo4j as cdsbn
from tests import definition
from tests.definition import events_of, random_graph
from tests.internals import connection, fetch, of_communities
from tests.support import BANKS, RING, block, edges_of, plain

OTHER = block("di ed flo", "x y z")  # On items with no keyword.


def some_keywords(rng, items, share):
    return {f"v{n}": rng.sample("abc", 1) for n in range(items) if rng.random() < share}


@pytest.fixture
def statements(monkeypatch):
    """The names of the Cypher files that are run."""
    names, statement = [], connection.statement
    monkeypatch.setattr(connection, "statement", lambda name: names.append(name) or statement(name))
    return names


@pytest.mark.parametrize("seed", range(9))
def test_memory_and_the_store_give_the_answers_of_the_definition(db, name, seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(fetch, "PAGE_EDGES", rng.choice([1, 25, 10_000]))
    monkeypatch.setattr(fetch, "_PAGE_ITEMS", rng.choice([1, 4, 100]))
    graph = random_graph(rng, 18, 14, 0.3, twins=2) | block("u0 lone", "hub") | block("u1", "own")
    graph |= block([f"u{n}" for n in range(2, 18, 2)], "hub")
    items = some_keywords(rng, 16, [0, 0.5, 1][seed % 3])
    stored = db.create_graph(name, events_of(graph), items=items or None, hub_limit=rng.choice([3, 6, 64]))
    found = 0
    for _ in range(3):
        k, r, sigma = rng.randint(1, 3), rng.randint(1, 2), rng.randint(0, 4)
        result = cdsbn.find_communities(events_of(graph), items=items or None, k=k, r=r, sigma=sigma)
        assert [(one.center, edges_of(one)) for one in result] == definition.answers(graph, k, r, sigma)
        assert plain(stored.query(k=k, r=r, sigma=sigma)) == plain(result)
        for center in ("u1", "u2", "lone", "nobody"):
            right = definition.answer_of(graph, center, k, r, sigma)
            around = stored.query(None, k=k, r=r, sigma=sigma, center=center)
            assert [edges_of(one) for one in around] == ([right] if right else [])
        found += len(result)
    assert found
    assert stored.bitruss_numbers() == cdsbn.bitruss_numbers(events_of(graph))


def test_a_page_is_bounded_by_edges_and_stays_in_its_graph(db, name, monkeypatch, statements):
    monkeypatch.setattr(fetch, "PAGE_EDGES", 6)
    db.create_graph(name + "-other", events_of(block("p q r", "a b c")))
    graph = db.create_graph(name, events_of(RING | OTHER | block("lone", "a") | block("ann", "zz")))
    result = graph.query()
    assert [one.users for one in result] == [["ann", "bob", "cy"], ["di", "ed", "flo"]]
    assert statements.count("query/every_edge") == 5  # Two items a page, the last item, and the end.
    assert {rule: n for rule, n in result.pruning.items() if n and rule != "contained"} == {"support": 2}


def test_a_center_reads_only_its_surroundings(db, name, statements):
    result = db.create_graph(name, events_of(RING | OTHER)).query(center="di")
    assert (edges_of(result[0]), result.pruning["radius"]) == (OTHER, 9)
    assert "query/every_edge" not in statements


def test_an_empty_list_is_an_error(db, name):
    graph = db.create_graph(name, events_of(RING))
    for call in (
        lambda words: cdsbn.find_communities(events_of(RING), words),
        lambda words: graph.explain("ann", words),
        lambda words: graph.recommend("ann", words),
        lambda words: graph.watch("rings", words),
        graph.query,
        graph.tune,
        graph.bitruss_numbers,
    ):
        for empty in ([], (), iter([])):
            with pytest.raises(cdsbn.InputError, match="at least one keyword, or None"):
                call(empty)
    assert graph.watches() == {}


def test_explain_recommend_and_tune(db, name):
    edges = events_of(block("ann bob cy", "a b c d") | block("di", "a b c") | block("lone", "a"))
    bare = db.create_graph(name, edges, items={"a": ["bank"]})
    tagged = db.create_graph(name + "-tagged", edges, items=BANKS)
    for user, rule in (("ann", "member"), ("lone", "support"), ("nobody", "unknown user")):
        assert bare.explain(user) == tagged.explain(user, "bank")
        assert bare.explain(user).rule == rule
    assert bare.recommend("di") == tagged.recommend("di", "bank")
    assert [one.item for one in bare.recommend("di")] == ["d"]
    assert bare.tune() == tagged.tune("bank")


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        ({}, {}, "The graph has no edges."),
        (block("ann bob", "a"), {}, "Among 2 edges, no two users share two items, so no k or sigma helps."),
        (RING, {"k": 5}, "k = 5 leaves nothing of 9 edges. Lower k; `cdsbn tune` shows what remains."),
        (RING, {"center": "nobody"}, "User 'nobody' has no edge."),
    ],
)
def test_an_empty_result_says_why_with_no_word_of_keywords(db, name, graph, options, cause):
    stored = db.create_graph(name, events_of(graph))
    assert stored.query(**options).why_empty == cause
    assert stored.watch("rings", None, **options).communities().why_empty == cause
    assert cdsbn.find_communities(events_of(graph), **options).why_empty == cause


def test_a_result_names_every_item():
    result = cdsbn.find_communities(events_of(RING))
    assert (result.query.keywords, result.to_dict()["query"]["keywords"]) == ((), [])
    assert (repr(result), of_communities(result._listing, 1, None)["title"]) == (
        "<1 community for every item>",
        "Every item",
    )


@pytest.mark.parametrize(
    ("on_users", "on_items"),
    [
        ({"bipartite": 0}, {"bipartite": 1}),
        ({"bipartite": "user"}, {"bipartite": "item"}),
        ({}, {"bipartite": 1}),
        ({"bipartite": 0}, {}),
    ],
)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_networkx_graph_needs_only_its_sides(kind, on_users, on_items):
    network = kind((user, item, {"weight": weight}) for (user, item), weight in RING.items())
    nx.set_node_attributes(network, {node: on_items if node in BANKS else on_users for node in network})
    assert [edges_of(one) for one in cdsbn.find_communities(network)] == [RING]
    with pytest.raises(cdsbn.InputError, match="No node has keywords"):
        cdsbn.find_communities(network, "bank")


def test_networkx_items_with_no_keyword_are_told_by_their_neighbours():
    network = nx.Graph((user, item, {"weight": weight}) for (user, item), weight in (RING | OTHER).items())
    with pytest.raises(cdsbn.InputError, match="Cannot tell the items from the users"):
        cdsbn.find_communities(network)
    network.nodes["a"]["keywords"] = ["bank"]
    network.add_edge("ann", "bob")
    with pytest.raises(cdsbn.InputError, match="9 edges would be left out"):
        cdsbn.find_communities(network)
    assert [edges_of(one) for one in cdsbn.find_communities(network, as_is=True)] == [RING]
    network.add_edge("di", "c")
    assert [one.users for one in cdsbn.find_communities(network)] == [
        ["ann", "bob", "cy"],
        ["di", "ed", "flo"],
    ]


def test_a_name_alone_only_gets_a_watch(db, name):
    graph = db.create_graph(name, events_of(RING))
    with pytest.raises(cdsbn.NotFoundError, match="None for every item"):
        graph.watch("rings")
    assert graph.watches() == {}
    added = [graph.watch("a", None), graph.watch("b", keywords=None), graph.watch("c", k=4)]
    assert [(one.status()["keywords"], len(one.communities())) for one in added] == [([], 1)] * 3
    assert graph.watch("d", k=2).query == graph.watch(name="d").query == graph.watch("d", None, k=2).query
    for again in (lambda: graph.watch("d", None), lambda: graph.watch("a", "bank")):
        with pytest.raises(cdsbn.InputError, match="is taken by another watch"):
            again()
    graph.query(save="case")
    with pytest.raises(cdsbn.InputError, match="is taken by another saved query"):
        graph.watch("case", None)


def test_no_keywords_still_get_a_watch_that_has_some(db, name):
    graph = db.create_graph(name, events_of(RING), items=BANKS)
    status = graph.watch("rings", "bank").status()
    assert graph.watch("rings", None).status() == graph.watch("rings", k=4, r=2).status() == status
    for other in ({"k": 2}, {"keep": 5}, {"step": "1m"}, {"min_users": 4}):
        with pytest.raises(cdsbn.InputError, match=next(iter(other))):
            graph.watch("rings", **other)


def test_adding_a_watch_reads_its_edges_twice_and_warns_of_unknown_keywords(db, name, statements, caplog):
    db.create_graph(name, events_of(RING), items=BANKS).watch("rings", ["BANK", "bnak"])
    assert statements.count("query/keyword_edges") == 2  # To warn if it is too broad, and to search.
    assert "No item has the keyword 'bnak'. Did you mean 'bank'?" in caplog.text


def test_watches_and_saved_queries_outlive_export_and_repair(db, name, tmp_path, cypher):
    graph = db.create_graph(name, events_of(RING), items=BANKS, window=9)
    graph.watch("rings", step=1)
    graph.ingest(events_of(OTHER))
    found = plain(graph.query(save="case"))
    graph.export(tmp_path / "backup")
    copy = db.restore(tmp_path / "backup", name + "-copy")
    assert (len(found), plain(copy.watch("rings").communities())) == (2, found)
    assert copy.watch("rings").status() == graph.watch("rings").status()
    cypher("MATCH (c:CdsbnCommunity {graph: $g, source: 'rings', center: 'di'}) DETACH DELETE c", g=copy.name)
    assert copy.verify().faults == ["watch 'rings': does not hold what its query returns"]
    assert copy.verify(repair=True).repaired
    assert plain(copy.watch("rings").communities()) == found
    copy.ingest([("noise", "n")] * 9)
    assert [change.kind for change in copy.watch("rings").changes()][-1] == "vanished"
    saved = copy.saved_queries()["case"]
    assert (plain(saved.communities()), saved.query.keywords, copy.verify().faults) == (found, (), [])
    assert plain(copy.query()) == plain(copy.watch("rings").communities()) == found[:1]
