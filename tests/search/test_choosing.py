"""A cover and distinct communities, against their slow definitions, and the tables that show them."""

import csv
import io
import random
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests import definition
from tests.support import block, edges_of, find, plain, write_csv


def cases(seed, count=30):
    rng = random.Random(seed)
    for _ in range(count):
        size = rng.randint(5, 24), rng.randint(3, 14), rng.uniform(0.15, 0.6)
        query = {"k": rng.randint(1, 4), "r": rng.randint(1, 2), "sigma": rng.choice([0, 1, 3, 6])}
        yield definition.random_graph(rng, *size, twins=rng.choice([0, 5])), query


@pytest.mark.parametrize("seed", range(4))
def test_p14_distinct_communities(seed):
    several = 0
    for graph, query in cases(seed):
        found = find(graph, choose="distinct", **query)
        assert [(one.center, edges_of(one)) for one in found] == definition.distinct(graph, **query)
        assert all(definition.is_community(edges_of(one), one.center, **query) for one in found)
        assert all(4 * one.butterflies == sum(edge.support for edge in one.edges) for one in found)
        users = [user for one in found for user in one.users]
        assert len(users) == len(set(users))
        backwards = dict(reversed(graph.items()))
        assert plain(find(backwards, choose="distinct", top=2, **query)) == plain(found)[:2]
        several += len(found) > 2
    assert several


@pytest.mark.parametrize("seed", range(2))
def test_a_cover_has_every_user(seed):
    for graph, query in cases(seed, 15):
        found = find(graph, choose="cover", **query)
        assert [(one.center, edges_of(one)) for one in found] == definition.cover(graph, **query)
        assert {user for one in found for user in one.users} == {
            user for one in find(graph, **query) for user in one.users
        }


@pytest.mark.parametrize("top", [None, 2])
@pytest.mark.parametrize("choose", ["cover", "distinct"])
def test_p6_a_replay_holds_what_a_query_gives(choose, top):
    rng = random.Random(5)
    for _ in range(12):
        events = [
            (f"u{part}{rng.randrange(9)}", f"v{part}{rng.randrange(6)}") for part in rng.choices("abc", k=200)
        ]
        query = {"k": 2, "sigma": 1, "choose": choose, "top": top}
        held = cdsbn.replay(events, window=90, step=1, **query).communities
        assert plain(held) == plain(cdsbn.find_communities(events, window=90, **query)) != []


def test_the_defaults():
    graph = block("ann bob cy", "a b c")
    assert [find(graph, choose=one).query.r for one in (None, "cover", "distinct")] == [2, 2, 1]
    assert find(graph, choose="distinct", r=2).query.r == 2
    assert find(graph).query.choose == "all"
    assert find(graph, choose="distinct", center="bob")[0].center == "bob"
    with pytest.raises(cdsbn.InputError, match="all, cover or distinct"):
        find(graph, choose="best")
    with pytest.raises(cdsbn.InputError, match="only one of the two"):
        find(graph, choose="cover", max_overlap=0.2)


def test_a_watch_hides_no_user():
    rows = {"u0": "0123", "u1": "134", "u2": "0123", "u3": "0123", "u4": "012", "u5": "023"}
    events = [(user, item) for user, items in rows.items() for item in items]
    everyone = {user for one in cdsbn.find_communities(events) for user in one.users}
    assert {user for one in cdsbn.replay(events, window=1000) for user in one.community.users} == everyone
    assert {user for one in cdsbn.find_communities(events, max_overlap=0.5) for user in one.users} < everyone


def test_a_row_for_each_group_or_member():
    graph = block("ann bob cy", "a b c") | block("ann bob", "d") | block("di ed", "x y", 5)
    found = cdsbn.find_communities(
        definition.events_of(graph), k=1, choose="distinct", items=[("a", "", "=Tea")]
    )
    groups = found.to_pandas("groups")
    assert groups.iloc[0].tolist()[1:8] == [1, 3, 4, 11, "a", "=Tea", 3]
    assert groups.iloc[1].dropna().tolist()[1:] == [2, 2, 2, 4, "x", 2, "y", 2]
    assert found.to_pandas("members").iloc[:, 1:].to_numpy().tolist() == [
        [1, "ann", 4, 8],
        [1, "bob", 4, 8],
        [1, "cy", 3, 6],
        [2, "di", 2, 10],
        [2, "ed", 2, 10],
    ]
    found.write_csv(text := io.StringIO(), "groups")
    assert [(row["title_1"], row["members_3"]) for row in csv.DictReader(io.StringIO(text.getvalue()))] == [
        ("'=Tea", "3"),
        ("", ""),
    ]


def test_a_table_points_to_distinct_and_top_only_shortens_it(cli):
    graph = definition.random_graph(random.Random(1), 40, 14, 0.3)
    write_csv(Path("events.csv"), "user,item,weight", definition.events_of(graph))

    def ids(*flags):
        lines = cli("detect", "events.csv", *flags).out.splitlines()
        return [line.split()[1] for line in lines if " × " in line]

    assert ids() == [one.id for one in find(graph, choose="cover", top=10)]
    assert ids("--top", 6) == ids()[:6]
    assert ids("--choose", "all") == [one.id for one in find(graph, top=10)] != ids()
    assert "--choose distinct" in cli("detect", "events.csv").out
    assert "--choose distinct" not in cli("detect", "events.csv", "--choose", "distinct").out
    assert cli("detect", "events.csv", "--rows", "members", "--format", "csv").out.startswith(
        "community,rank,user,"
    )


def test_tune_suggests_nothing_that_a_watch_warns_of(caplog):
    events = definition.events_of(definition.random_graph(random.Random(1), 1500, 30, 0.2, heaviest=9))
    best = cdsbn.tune(events).suggestion
    cdsbn.replay([], base=events, window=10, k=best.k, sigma=best.sigma)
    assert "On this graph" not in caplog.text
    twins = [(user, item) for user in range(200) for item in "abc"]
    assert (cdsbn.tune(twins).suggestion, 'choose="distinct"' in cdsbn.tune(twins).reason) == (None, True)
    cdsbn.replay([], base=twins, window=10, choose="distinct")
    assert "On this graph" not in caplog.text
    cdsbn.replay([], base=twins, window=10)
    assert 'choose="distinct"' in caplog.text


def test_an_empty_result_names_its_window():
    events = [("ann", "a", 1, 1_700_000_000)]
    for search in (cdsbn.find_communities, cdsbn.find_rings):
        assert search(events, window="3m").why_empty.endswith("The window holds the last 3 minutes.")
        assert "window" not in search(events).why_empty
