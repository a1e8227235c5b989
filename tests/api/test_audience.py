"""Audiences and recommendations, against their definitions and with or without a database."""

import csv
import io
import pickle
import random

import pandas as pd
import pytest

import cdsbn_neo4j as cdsbn
from tests import definition
from tests.definition import events_of
from tests.support import block, write_csv

CLUB = block("ann bob cy", "a b c") | block("dan", "a b") | block("eve", "a") | block("fay", "z")


def random_graph(seed):
    return definition.random_graph(random.Random(seed), 9, 8, 0.5)


def members(graph, k, sigma):
    return {user for one in cdsbn.find_communities(events_of(graph), k=k, sigma=sigma) for user in one.users}


@pytest.mark.parametrize("seed", range(12))
def test_each_user_is_listed_once_at_a_setting_that_holds_them(seed):
    graph = random_graph(seed)
    people = cdsbn.audience(events_of(graph))
    assert sorted(one.user for one in people) == sorted(members(graph, 1, 1))
    settings = [(one.k, one.sigma) for one in people]
    assert settings == sorted(settings, reverse=True)
    rows = definition.rows_of(graph)
    for one in people:
        assert one.user in members(graph, one.k, one.sigma)
        assert set(one.items) <= rows[one.user].keys()
        assert all(definition.score(rows[one.user], rows[other]) >= one.sigma for other in one.partners)


def test_a_size_chooses_the_setting_and_says_which():
    rng = random.Random(0)
    graph = {
        (f"u{user}", f"i{item}"): 1 for user in range(60) for item in range(30) if rng.random() < user / 90
    }
    for size in (10, 25, 40):
        people = cdsbn.audience(events_of(graph), size=size)
        assert {one.user for one in people} >= members(graph, people.k, people.sigma)
        assert abs(len(people) - size) <= size / 2


def test_an_empty_audience_says_why():
    items = {"a": ["CANNED SOUP"], "b": ["bread"]}
    people = cdsbn.audience(events_of(CLUB), "soup", items=items)
    assert list(people) == [] and "canned soup" in people.why_empty.lower()
    assert list(people.to_pandas().columns)[:3] == ["user", "k", "sigma"]


def plain_votes(graph, user):
    rows, likeness = definition.rows_of(graph), {}
    for other, row in rows.items():
        if other != user and (least := definition.minima(rows[user], row)):
            closeness = definition.score(rows[user], row) + sum(one**2 for one in least) / 16
            likeness[other] = closeness / sum(row.values())
    votes = dict.fromkeys({item for _, item in graph} - rows[user].keys(), 0)
    for other, alike in likeness.items():
        usual = sum(rows[other].values()) / len(rows[other])
        for item in votes.keys() & rows[other].keys():
            votes[item] += (alike / max(likeness.values())) ** 2 * min(rows[other][item] / usual, 2)
    return votes


@pytest.mark.parametrize("seed", range(12))
def test_relaxed_items_are_ranked_by_their_votes(seed):
    graph = random_graph(seed)
    events, users = events_of(graph), sorted(definition.rows_of(graph))
    together = cdsbn.recommend(events, users, k=2, sigma=4, relax=True)
    for user in users:
        found, votes = [one for one in together if one.user == user], plain_votes(graph, user)
        assert found == cdsbn.recommend(events, user, k=2, sigma=4, relax=True)
        assert {one.item for one in found} == votes.keys()
        assert [one.score for one in found] == sorted((one.score for one in found), reverse=True)
        strict = {one.item for one in cdsbn.recommend(events, user, k=2, sigma=4, relax=False)}
        assert {one.item for one in found if one.from_community} == strict
        for one in found:
            low, high = {"community": (1.2, 1.2), "looser": (1, 1.2)}.get(one.source, (1, 1))
            assert votes[one.item] * low - 1e-6 <= one.score <= votes[one.item] * high + 1e-6


def test_nothing_to_recommend_says_why_and_what_to_try():
    events = events_of(CLUB)
    assert "Without relax=False" in cdsbn.recommend(events, "eve", relax=False).why_empty
    found = cdsbn.recommend(events, ["dan", "ann", "eve", "nobody"], k=2, sigma=1, relax=False)
    assert [(one.user, one.item) for one in found] == [("dan", "c")]
    causes = {"ann": "already uses", "eve": "no community", "nobody": "no user"}
    assert found.without.keys() == causes.keys()
    assert all(cause in found.without[user] for user, cause in causes.items())
    [first, *_] = cdsbn.recommend(events, "fay", relax=True)
    assert (first.item, first.source) == ("a", "popular")


@pytest.mark.parametrize("seed", range(3))
def test_a_stored_graph_gives_the_same(db, name, seed):
    graph = random_graph(seed)
    events, users = events_of(graph), sorted(definition.rows_of(graph))
    items = {item: ["near" if at % 4 else "far"] for at, item in enumerate(sorted({i for _, i in graph}))}
    stored = db.create_graph(name, events, items=items)
    for words in (None, "near"):
        assert stored.audience(words).to_dict() == cdsbn.audience(events, words, items=items).to_dict()
        assert stored.tune(words) == cdsbn.tune(events, words, items=items)
        assert stored.explain(users[0], words) == cdsbn.explain(events, users[0], words, items=items)
        for relax in (False, True):
            options = {"k": 1, "sigma": 2, "relax": relax}
            in_memory = cdsbn.recommend(events, users, words, items=items, **options)
            assert stored.recommend(users, words, **options) == in_memory


def test_a_frame_keeps_its_ids_and_names_its_titles():
    rows = [(user, item, f"<b>{item}") for user in (1, 2, 3) for item in (7, 8, 9)]
    frame = pd.DataFrame(rows[1:], columns=["user", "item", "what"])
    [offer] = cdsbn.recommend(frame, frame["user"], k=1, sigma=1, title_column="what")
    assert (offer.user, offer.item, offer.title) == (1, 7, "<b>7")
    assert "<b>" not in cdsbn.audience(frame, title_column="what")._repr_html_()


def test_results_show_as_tables(db, name):
    graph = db.create_graph(name, events_of(CLUB))
    results = graph.stats(), graph.tune(), graph.explain("ann"), graph.recommend("eve", relax=True)
    for result in (*results, graph.audience(), cdsbn.generate_clickstream(events=50, rings=0)):
        assert "<table" in result._repr_html_()
        assert len(result.to_pandas()) > 0


def test_changes_and_bitruss_numbers_are_tables_and_stay_a_list_and_a_dict(db, name):
    events = [(user, item) for user in ("<i>", "bob", "cy") for item in "abc"]
    graph = db.create_graph(name, events)
    watch = graph.watch("alerts", None)
    changes, numbers = watch.changes(), graph.bitruss_numbers()
    assert changes == [changes[0]] and numbers == dict.fromkeys(events, 4) == cdsbn.bitruss_numbers(events)
    assert changes.to_pandas()[["kind", "users"]].values.tolist() == [["appeared", ["<i>", "bob", "cy"]]]
    assert numbers.to_pandas().iloc[0].to_dict() == {"user": "<i>", "item": "a", "bitruss_number": 4}
    for result in (changes, numbers):
        assert "<td>&lt;i&gt;" in result._repr_html_()
        assert pickle.loads(pickle.dumps(result)) == result
    assert "No changes." in watch.changes(since=1)._repr_html_()
    with pytest.raises(cdsbn.InputError):
        watch.follow(since=-1)


def test_tune_is_not_loose_on_evenly_dense_data():
    rng = random.Random(0)
    odds = [rng.uniform(0.1, 0.6) for _ in range(200)]
    events = [
        (user, item, rng.randint(1, 5))
        for user in range(200)
        for item in range(40)
        if rng.random() < odds[user]
    ]
    assert 5 <= cdsbn.tune(events).suggestion.users <= 50


def test_the_commands_work_on_a_file(cli, tmp_path):
    renamed = [("=ann" if user == "ann" else user, item, weight) for (user, item), weight in CLUB.items()]
    write_csv(tmp_path / "club.csv", "user,item,weight", renamed)
    (tmp_path / "users.txt").write_text("eve\ndan\n")
    file = ("--events", "club.csv")
    rows = list(csv.DictReader(io.StringIO(cli("audience", *file, "--format", "csv").out)))
    assert [row["user"] for row in rows] == ["'=ann", "bob", "cy", "dan"]
    assert cli("audience", *file, "--size", 3).out.startswith("3 users in communities at k = ")
    many = cli("recommend", "--users", "users.txt", *file, "--relax", "--top", 1, "--format", "json").json
    assert [(one["user"], one["item"]) for one in many["recommendations"]] == [("eve", "b"), ("dan", "c")]
    assert "Without --no-relax" in cli("recommend", "eve", "--no-relax", *file).err
    relaxed, strict = (
        cli("recommend", "eve", *flag, *file, "--format", "csv").out for flag in ([], ["--no-relax"])
    )
    assert relaxed.startswith(strict)
    assert relaxed != strict
    assert cli("explain", "bob", *file, "--format", "json").json["member"]
    assert cli("tune", *file, "--format", "json").json["suggestion"]
    assert cli("recommend", *file).code == cli("tune", *file, "--graph", "other").code == 2
