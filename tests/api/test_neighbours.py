"""NetworkX, pandas, Polars, GraphML, py2neo and the caller's own driver."""

import sys

import neo4j
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import py2neo
import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.support import BANKS, RING, find


def test_a_networkx_graph_gives_back_its_own_nodes():
    users, items = [1, "1", ("a", 2)], [frozenset("x"), 2.5, "z"]
    graph = nx.Graph((user, item, {"weight": 2}) for user in users for item in items)
    nx.set_node_attributes(graph, {item: ["bank"] for item in items}, "keywords")
    [found] = cdsbn.find_communities(graph, "bank", center=("a", 2))
    assert (set(found.users), set(found.items), found.center) == (set(users), set(items), ("a", 2))
    assert nx.utils.edges_equal(found.to_networkx().edges, graph.edges)
    assert cdsbn.bitruss_numbers(graph) == {(user, item): 4 for user in users for item in items}


@pytest.mark.parametrize("library", [pd, pl])
def test_a_frame_gives_back_its_own_ids(library):
    frame = library.DataFrame({"userId": [1, 1, 2, 2], "movieId": [1, 2, 1, 2], "count": [2] * 4})
    result = cdsbn.find_communities(frame, "x", items={1: ["x"], 2: ["x"]}, k=1)
    assert (result[0].users, result[0].items) == ([1, 2], [1, 2])
    assert result.to_pandas().iloc[1].tolist() == [result[0].id, 1, 1, 2, 2, 1]
    assert set(result[0].to_networkx()) == {("user", 1), ("user", 2), ("item", 1), ("item", 2)}


def test_graphml_reads_back(tmp_path):
    find(RING | {("<&\x01", item): 3 for item in "abc"}).write_graphml(tmp_path / "out.graphml")
    graph = nx.read_graphml(tmp_path / "out.graphml")
    assert (len(graph), graph.number_of_edges()) == (7, 12)
    assert graph.edges["user:<&\\x01", "item:a"]["weight"] == 3


def test_a_notebook_gets_a_table_and_a_picture():
    html = find(RING)._repr_html_()
    assert all(part in html for part in ("<table", "<svg", "ann"))


def test_to_py2neo():
    subgraph = find(RING)[0].to_py2neo()
    assert {(e.start_node["id"], e.end_node["id"]): e["weight"] for e in subgraph.relationships} == RING


def test_py2neo_reads_a_saved_community(db, name, server, monkeypatch):
    monkeypatch.setattr(py2neo, "NEO4J_URI", None)  # It reads that variable, and knows no neo4j:// scheme.
    [found] = db.create_graph(name, events_of(RING), items=BANKS).query("bank", save="case")
    client = py2neo.Graph(server.uri.replace("neo4j", "bolt", 1), auth=server.auth, name=server.database)
    try:
        node = client.nodes.match("CdsbnCommunity", graph=name, source="case").first()
        members = sorted(link.end_node["id"] for link in client.match((node,), "MEMBER"))
        assert (node["id"], node["edges"], members) == (found.id, 9, found.users)
    finally:
        client.service.connector.close()


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(cdsbn.CdsbnError, match=r"pip install '\.\[networkx\]'"):
        find(RING).to_networkx()


def test_the_callers_driver_is_used_and_stays_open(server, name):
    uri = server.uri.replace("bolt", "neo4j", 1)
    with neo4j.GraphDatabase.driver(uri, auth=server.auth) as driver:
        with cdsbn.connect(driver=driver, database=server.database or "neo4j") as db:
            assert len(db.create_graph(name, events_of(RING), items=BANKS).query("bank")) == 1
        assert driver.execute_query("RETURN 1").records[0][0] == 1


def marked(on_items, **on_edges):
    graph = nx.Graph((user, item, on_edges) for user in (1, 2, 3) for item in "abc")
    nx.set_node_attributes(graph, dict.fromkeys("abc", on_items))
    return graph


@pytest.mark.parametrize(
    ("graph", "options", "weight"),
    [
        (marked({"keywords": ["bank"]}, rating=5), {}, 1),
        (marked({"keywords": ["bank"]}, rating=5, weight=2), {"weight_column": "rating"}, 5),
        (marked({"keywords": ["bank"]}, weight=1.5), {"weight_scale": np.int64(2)}, 3),
        (marked({"keywords": ["bank"]}, weight=-1), {"weight_column": "none"}, 1),
        (marked({"keywords": np.array(["bank", "loan"])}, weight=2), {}, 2),
        (marked({"tags": "bank|loan"}), {"keywords_column": "tags"}, 1),
    ],
)
def test_a_networkx_graph_is_read_alike_everywhere(graph, options, weight, db, name):
    streamed = db.create_graph(name + "-streamed")
    streamed.ingest(graph, **options)
    for found in (
        cdsbn.find_communities(graph, "bank", max_overlap=np.float32(0.5), **options),
        db.create_graph(name, graph, **options).query("bank"),
        streamed.query("bank"),
        cdsbn.replay(graph, "bank", window=9, **options).communities,
    ):
        assert [edge.weight for community in found for edge in community.edges] == [weight] * 9


def test_a_networkx_attribute_that_no_edge_has_is_refused():
    with pytest.raises(cdsbn.InputError, match="No edge has the attribute 'rating'"):
        cdsbn.find_communities(marked({"keywords": "bank"}), weight_column="rating")
