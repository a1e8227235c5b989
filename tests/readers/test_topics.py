"""Naming a query's topic: several columns of keywords, paths, and items with titles alone."""

from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.support import RING, write_csv

EVENTS = events_of(RING)


@pytest.mark.parametrize("word", ["Food", "bar", "Dining", "Dining > Bar"])
def test_several_columns_and_the_levels_of_a_path(cli, word):
    write_csv(Path("events.csv"), "user,item,weight", EVENTS)
    write_csv(
        Path("items.csv"),
        "item,dept,kind,category",
        [(item, "Food", "Dining > Bar", "x") for item in "abc"],
    )
    flags = (
        "--items",
        "items.csv",
        "--keywords-column",
        "dept",
        "--keywords-column",
        "kind",
        "--format",
        "json",
    )
    assert cli("detect", "events.csv", word, *flags).json["total"] == 1
    assert cli("detect", "events.csv", "x", *flags).json["total"] == 0
    rows = [{"user": user, "item": item, "dept": "Food", "kind": "Dining > Bar"} for user, item, _ in EVENTS]
    assert len(cdsbn.find_communities(rows, word, keywords_column=["dept", "kind"])) == 1
    with pytest.raises(cdsbn.InputError, match="no column 'knid'"):
        cdsbn.find_communities(rows, word, keywords_column=["dept", "knid"])


def test_titles_alone_serve_a_query_with_no_keyword():
    Path("items.csv").write_text("Our range\n\nProduct;Name\na;Tea\n")
    assert cdsbn.find_communities(EVENTS, items="items.csv").to_dict()["titles"] == {"a": "Tea"}
    with pytest.raises(cdsbn.InputError, match="no keywords column"):
        cdsbn.find_communities(EVENTS, "bank", items="items.csv")


def test_titles_alone_take_no_keywords_away(db, name):
    Path("items.csv").write_text("item,title\na,Tea\n")
    graph = db.create_graph(name, EVENTS, items="items.csv")
    assert graph.query().to_dict()["titles"] == {"a": "Tea"}
    graph.set_items({"a": "bank"})
    with pytest.raises(cdsbn.InputError, match="no keywords column"):
        graph.set_items("items.csv")
