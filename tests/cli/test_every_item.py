"""The commands, with no keyword."""

import random

from tests.definition import events_of, random_graph
from tests.support import BANKS, RING, block, write_csv

JSON = ("--format", "json")


def test_no_command_needs_a_keyword(cli, name, tmp_path):
    graph = block("ann bob cy", "a b c d") | block("di", "a b c")
    events, on = write_csv(tmp_path / "events.csv", "user,item,weight", events_of(graph)), ("--graph", name)
    assert "count every item" in cli("load", events, *on).err
    found = cli("query", *on, "--save", "case", *JSON).json
    assert (found["query"]["keywords"], len(found["communities"][0]["edges"])) == ([], 15)
    assert cli("watch", "add", "rings", *on, *JSON).json["keywords"] == []
    assert cli("watch", "add", "rings", *on).out == "Watch 'rings' holds 1 community.\n"
    for command in (("detect", events), ("watch", "show", "rings", *on), ("saved", "show", "case", *on)):
        assert cli(*command, *JSON).json["communities"] == found["communities"]
        assert cli(*command).out.startswith("1 community for every item (k=4, r=2, sigma=3).")
    assert all("every item (k=4" in cli(kind, "list", *on).out for kind in ("watch", "saved"))
    assert "'di' is in 1 community" in cli("explain", "di", *on).out
    assert [one["item"] for one in cli("recommend", "di", *on, *JSON).json["recommendations"]] == ["d"]
    assert "Try -k" in cli("tune", *on).out
    assert cli("query", "--center", "di", *on, *JSON).json["communities"][0]["center"] == "di"
    assert cli("browse", "case", *on, *JSON).json["url"]
    assert cli("verify", *on).code == 0
    assert "name no keyword to count every item" in cli("query", "bank", *on).out


def test_finding_nothing_says_no_word_of_keywords(cli, db, name):
    db.create_graph(name, events_of(block("ann bob", "a")))
    for command in (["query"], ["tune"], ["explain", "ann"], ["recommend", "ann"]):
        code, out, err = cli(*command, "--graph", name)
        assert (code, "keyword" in out + err) == (0, False)


def test_adding_a_watch_of_every_item_never_takes_another_for_it(cli, db, name):
    graph = db.create_graph(name, events_of(RING), items=BANKS)
    graph.watch("banks", "bank")
    graph.watch("loose", k=2)
    for taken in ("banks", "loose"):
        code, out, err = cli("watch", "add", taken, "--graph", name)
        assert (code, out, "is taken by another watch" in err) == (2, "", True)


def test_a_table_shows_a_cover(cli, tmp_path):
    graph = random_graph(random.Random(1), 40, 12, 0.4) | RING
    events = write_csv(tmp_path / "events.csv", "user,item,weight", events_of(graph))
    every = [one["id"] for one in cli("detect", events, *JSON).json["communities"]]
    cover = [one["id"] for one in cli("detect", events, "--choose", "cover", *JSON).json["communities"]]
    table = cli("detect", events).out
    assert len(cover) < len(every)
    assert sorted((id for id in every if id in table), key=table.index) == cover[:10]
    assert "that have all their users." in table.splitlines()[0]
