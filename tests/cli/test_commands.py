"""Each command, as a user or a script runs it."""

import csv
import io
import json
import subprocess
import sys

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.support import BANKS, RING, block, write_csv, write_graph

JSON = "--format", "json"


@pytest.fixture
def on(cli, name, tmp_path):
    """The flag that names a loaded graph with two rings."""
    events, items = write_graph(tmp_path, RING | block("w x y z", "d e f"), BANKS)
    assert cli("load", events, "--items", items, "--window", 9, "--graph", name, *JSON).json["edges"] == 21
    return "--graph", name


def test_query_and_detect_print_the_same(cli, on):
    found = cli("query", "bank", *on, *JSON).json["communities"]
    assert found == cli("detect", "events.csv", "bank", "--items", "items.csv", *JSON).json["communities"]
    assert [one["users"] for one in found] == [["w", "x", "y", "z"], ["ann", "bob", "cy"]]
    assert found[1]["edges"][0] == {"user": "ann", "item": "a", "weight": 2, "support": 4}
    rows = list(csv.DictReader(io.StringIO(cli("query", "bank", *on, "--top", 1, "--format", "csv").out)))
    assert (len(rows), rows[0]["community"], rows[0]["support"]) == (12, found[0]["id"], "6")
    assert cli("query", "bank", *on, "--center", "bob", *JSON).json["communities"][0]["center"] == "bob"


def test_the_table_shows_ten_and_says_how_many(cli, tmp_path):
    graph = {edge: 2 for n in range(12) for edge in block([f"a{n}", f"b{n}"], [f"x{n}", f"y{n}"])}
    events, items = write_graph(tmp_path, graph, {item: ["k"] for _, item in graph})
    out = cli("detect", events, "k", "--items", items, "-k", 1).out
    assert out.startswith("12 communities for k (k=1, r=2, sigma=3); showing the first 10.")
    assert out.count("2 × 2") == 10


def test_no_community_is_a_success(cli, on):
    outcome = cli("query", "bank", "-k", 50, *on, *JSON)
    assert outcome.json["communities"] == []
    assert "Lower k" in outcome.err


def test_a_file_of_the_authors_queries(cli, on, tmp_path):
    (tmp_path / "queries.txt").write_text("2 2\nbank 7\n8 9\n")
    results = cli("query", "--queries", "queries.txt", *on, *JSON).json["results"]
    assert [(one["query"]["keywords"], one["total"]) for one in results] == [
        (["bank", "7"], 2),
        (["8", "9"], 0),
    ]


def test_a_watch_from_start_to_finish(cli, on, tmp_path):
    assert cli("watch", "add", "rings", "bank", *on, *JSON).json["choose"] == "cover"
    log = write_csv(tmp_path / "log.csv", "user,item,weight", events_of(block("di", "a b c")))
    assert cli("ingest", log, *on).out.startswith("3 events applied")
    assert cli("ingest", log, *on, *JSON).json["skipped"] == 3
    [change] = cli("watch", "changes", "rings", "--since", 2, *on, *JSON).json["changes"]
    assert (change["seq"], change["kind"], change["track"], change["event"]) == (3, "changed", "t2", 3)
    assert cli("items", write_csv(tmp_path / "new.csv", "item,keywords", [("d", "x")]), *on, *JSON).json == {
        "changed": 1
    }
    shown = cli("watch", "show", "rings", "--html", "page.html", *on, *JSON).json["communities"]
    assert shown == cli("query", "bank", "--max-overlap", 0.5, *on, *JSON).json["communities"]
    assert "vanished" in (tmp_path / "page.html").read_text()
    assert "rings" in cli("watch", "list", *on).out
    assert cli("watch", "remove", "rings", *on).code == 0
    assert cli("watch", "list", *on, *JSON).json == {"watches": []}


def test_saving_browsing_and_understanding(cli, on):
    cli("query", "bank", "--save", "case", *on)
    assert cli("saved", "list", *on, *JSON).json["saved"][0]["communities"] == 2
    assert "cmd=edit" in cli("browse", "case", *on, *JSON).json["url"]
    assert "Log in as" in cli("browse", *on).err
    assert "ann" in cli("saved", "show", "case", *on).out
    assert (cli("saved", "remove", "case", *on).code, cli("browse", "case", *on).code) == (0, 2)
    assert "'ann' is in 1 community" in cli("explain", "ann", "bank", *on).out
    assert cli("recommend", "ann", "bank", "--no-relax", *on, *JSON).json["recommendations"] == []
    assert "Try -k" in cli("tune", "bank", *on).out
    assert cli("stats", *on, *JSON).json["top_keywords"] == {"bank": 8}


def test_looking_after_a_graph(cli, on, name, cypher):
    assert cli("verify", *on).code == 0
    cypher("MATCH (:CdsbnUser {graph: $g})-[e:USED]->() SET e.ub_sup = 0", g=name)
    assert [cli("verify", *flags, *on).code for flags in ([], ["--repair"], [])] == [1, 0, 0]
    assert (cli("export", "backup", *on).code, cli("drop", *on).code) == (0, 0)
    assert name not in cli("graphs", *JSON).json["graphs"]
    restored = cli("restore", "backup", *JSON).json
    assert (restored["graph"], restored["edges"], cli("migrate", *JSON).json) == (name, 21, {"format": 3})


def test_generate_writes_what_detect_reads(cli):
    assert cli("generate", "data", "--kind", "clickstream", "--events", 5000).code == 0
    assert (
        cli("detect", "data/events.csv", "bank", "malware", "--items", "data/items.csv", *JSON).json["total"]
        >= 3
    )


def test_the_demo_finds_its_rings_and_replaces_no_graph_but_its_own(cli, db, name):
    out = cli("demo", "--graph", name).out
    assert out.count("Found 25 of the 25 planted users, and 0 others.") == 2
    assert out.index("3 rings, with 25") < out.index("3 communities for bank") < out.index("appeared")
    assert out.index("appeared") < out.index("changed") < out.index("vanished")
    db.create_graph(name, [("u", "v")], replace=True)
    assert (cli("demo", "--graph", name).code, db.graph(name).stats().edges) == (2, 1)


def test_help_and_version_import_nothing_heavy():
    script = (
        "import json, sys; from cdsbn_neo4j._cli.app import run; run(['--help']); run(['--version']); "
        "print(json.dumps(list(sys.modules)))"
    )
    *_, version, modules = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert version == f"cdsbn {cdsbn.__version__}"
    assert not {"numba", "numpy", "pandas", "pyarrow", "neo4j"} & set(json.loads(modules))


def test_shell_completion(spawn, monkeypatch):
    for variable, value in {
        "_CDSBN_COMPLETE": "complete_bash",
        "COMP_WORDS": "cdsbn ing",
        "COMP_CWORD": "1",
    }.items():
        monkeypatch.setenv(variable, value)
    assert spawn().communicate(timeout=60)[0].split() == ["ingest"]
