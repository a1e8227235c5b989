"""`cdsbn rings`, as a user runs it."""

import csv
import random

import pytest

import cdsbn_neo4j as cdsbn
from tests.rings.graphs import ring, timed, traffic, with_rings
from tests.support import write_csv

JSON = "--format", "json"
CAVEAT = "Beyond chance is not guilt"


@pytest.fixture
def log(tmp_path):
    rng = random.Random(0)
    rows = [(*event, "curl" if "tight" in event[0] else "Firefox") for event in timed(rng, with_rings(rng))]
    return write_csv(tmp_path / "log.csv", "user,item,weight,time,agent", rows)


def test_a_file_needs_no_option_and_no_database(cli, log, monkeypatch):
    monkeypatch.setattr(cdsbn, "connect", None)
    code, out, _ = cli("rings", log)
    assert code == 0
    assert out.startswith("3 rings, with ")
    assert out.count(CAVEAT) == 1
    assert all(one.reason in " ".join(out.split()) for one in cdsbn.find_rings(log))


def test_flags_reach_the_search(cli, log, tmp_path):
    (tmp_path / "known").write_text("crowd *\n")
    flags = "--trait", "agent", "--ignore-users", "known", "--min-users", 4, "--top", 1
    expected = cdsbn.find_rings(log, traits="agent", ignore_users=["crowd *"], min_users=4, top=1)
    assert cli("rings", log, *flags, *JSON, "--html", "page.html").json == expected.to_dict()
    assert expected[0].id in (tmp_path / "page.html").read_text("utf-8")
    _, out, err = cli("rings", log, *flags, "--format", "csv")
    assert {row["user"] for row in csv.DictReader(out.splitlines())} == set(expected[0].users)
    assert CAVEAT in err


def test_one_user(cli, log):
    assert "'tight 3' is in ring" in cli("rings", log, "--user", "tight 3").out
    assert "'u3' is in no ring" in cli("rings", log, "--user", "u3").out
    assert cli("rings", log, "--user", "tight 3", *JSON).json["user"]["member"]


def test_finding_none_is_a_success(cli, log):
    code, out, _ = cli("rings", log, "--within", "1s")
    assert (code, out[:9]) == (0, "No ring. ")
    assert cli("rings", log, "--within", "1s", *JSON).json["rings"] == []


def test_ids_stay_text(cli, tmp_path):
    rng = random.Random(0)
    file = write_csv(tmp_path / "log.csv", "user,item", traffic(rng) + ring(rng, "=[red]\x1b[2J", 8, 6))
    table = cli("rings", file).out
    assert "[red]" in table
    assert "\x1b" not in table + cli("rings", file, "--user", "=[red]\x1b[2J 1").out
    assert next(csv.DictReader(cli("rings", file, "--format", "csv").out.splitlines()))["user"].startswith(
        "'="
    )


def test_a_stored_graph_and_its_saved_rings(cli, log, name):
    on = "--graph", name
    assert cli("load", log, *on).code == 0
    found = cli("rings", *on, "--save", "case", *JSON).json["rings"]
    assert [one["id"] for one in found] == [one["id"] for one in cli("rings", log, *JSON).json["rings"]]
    assert cli("saved", "show", "case", *on, *JSON).json["rings"] == found
    assert cli("saved", "show", "case", *on).out == cli("rings", *on).out
    assert "rings" in cli("saved", "list", *on).out
    assert cli("saved", "remove", "case", *on).code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("log.csv --save case", "cdsbn load"),
        ("log.csv --min-users 1", "at least 2"),
        ("log.csv --within 60", "such as 60s"),
        ("log.csv --trait city", "Choose among"),
        ("log.csv --ignore-users nowhere.txt", "nowhere.txt"),
        ("log.csv --user u1 --format csv", "no CSV form"),
        ("nowhere.csv", "nowhere.csv"),
    ],
)
def test_bad_usage_names_the_fix(cli, log, arguments, message):
    code, out, err = cli("rings", *arguments.split())
    assert (code, out) == (2, "")
    assert message in err
