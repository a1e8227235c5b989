"""The files in tests/cases/files and tests/cases/outside, and others of their kinds, are read by their meaning."""

import io
import json
import pickle
import random
import shlex
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

import cdsbn_neo4j as cdsbn
from tests.shared import ROOT

RING = {"events": 9, "users": 3, "items": 3}
WEB = {"events": 6, "users": 3, "items": 2, "left_out": {"for images, styles, scripts and fonts": 3}}
EDGES = [(user, item, 2) for user in ("u1", "u2", "u3") for item in "abc"]
OTHERS = [(f"w{n}", f"v{n}", 1) for n in range(24)]
BALANCER = "balancer.log --item-column 13 --time-column 2 --user-column"


def between(first, last):
    return RING | {"first_time": f"2026-03-{first}Z", "last_time": f"2026-03-{last}Z"}


EVENING = between("14T21:00:00", "14T21:00:08")
READ = {
    "zeek-http.jsonl": between("14T21:00:00.250000", "14T21:00:08.250000"),
    "zeek-http.jsonl --item-column uri": RING,
    f"{BALANCER} 4.address": EVENING,
    "forwarded-first.log": EVENING,
    "client-then-proxy.log --user-column host": EVENING,
    "day-numbers.csv --time-unit excel": between("14T12:00:00", "22T12:00:00"),
    "nginx.jsonl": WEB,
    "nginx.jsonl --item-column request_uri": WEB,
    "nginx.jsonl --keep-static --keep-query": {"events": 9, "items": 7},
    "own-layout.log --input-format spaces --user-column 1 --item-column 2 --time-column 3 "
    "--weight-column none": between("14T20:00:00", "14T20:00:08"),
    "debezium.jsonl --user-column after.user_id --item-column after.item_id --time-column none": RING,
    "syslog.log": EVENING,
    "docker-json.log": EVENING,
    "mongoexport.jsonl": EVENING,
    "time-name.csv --time-column created": EVENING,
    "go-times.csv": between("14T19:15:00.500000", "14T19:15:08.500000"),
    "two-items.csv --item-column site --item-column page": {"users": 3, "items": 4},
    "../outside/forwarded-port.log --user-column forwarded": EVENING,
    "../outside/forwarded-iis.log --user-column forwarded": EVENING,
    "../outside/debezium.jsonl --user-column after.user --item-column after.item --time-column none": {
        "events": 3
    },
}
WARNED = {
    f"inspect {BALANCER} 4": "end in a port",
    "inspect client-then-proxy.log": "two addresses",
    "inspect day-numbers.csv": "may count days. Pass --time-unit",
    "inspect time-name.csv": "Column 'created' holds times",
    "rings dates-only.csv --within 60s": "whole days",
    "rings hosts.csv --user 192.0.2.1 --user 192.0.2.2": "--user takes one value",
}


@pytest.fixture
def run(cli, monkeypatch):
    for folder in ("files", "outside"):
        shutil.copytree(ROOT / "tests" / "cases" / folder, folder)
    monkeypatch.chdir("files")
    return lambda line: cli(*shlex.split(line))


@pytest.fixture
def inspect(run):
    def inspect(lines, flags=""):
        texts = (line if isinstance(line, str) else json.dumps(line) for line in lines)
        Path("input").write_text("\n".join(texts) + "\n")
        return run(f"inspect input {flags} --format json").json

    return inspect


@pytest.mark.parametrize("arguments", READ)
def test_a_file_gives_its_right_values_with_no_warning(run, arguments):
    found = run(f"inspect {arguments} --format json").json
    assert {name: found[name] for name in READ[arguments]} == READ[arguments]
    assert found["warnings"] == []


@pytest.mark.parametrize("command", WARNED)
def test_what_is_ambiguous_gets_a_message_that_names_the_cause(run, command):
    outcome = run(command)
    assert outcome.code == (2 if ".log" in command or "--user " in command else 0)
    assert WARNED[command] in outcome.err


REQUESTS = [(f"192.0.2.{user}", path) for user in (1, 2, 3) for path in ("/a?n=1", "/b", "/site.css")]


@pytest.mark.parametrize(
    "entry",
    [
        lambda ip, path: {"ts": 1773522000.5, "request": {"remote_ip": ip, "uri": path}, "status": 200},
        lambda ip, path: {"ClientHost": ip, "RequestPath": path, "StartUTC": "2026-03-14T21:00:00Z"},
    ],
    ids=["caddy", "traefik"],
)
def test_a_web_log_in_any_json_has_the_defaults_of_one_in_text(inspect, entry):
    found = inspect(entry(*request) for request in REQUESTS)
    assert found.items() >= WEB.items()
    assert found["first_time"].startswith("2026-03-14T21:00:00")


@pytest.mark.parametrize(
    "envelope",
    [
        "2026-03-14T21:00:00.123456789Z stdout F {}",
        "<134>1 2026-03-14T21:00:00Z web nginx 12 - - {}",
        "web-1  | {}",
    ],
    ids=["kubernetes", "rfc5424", "compose"],
)
def test_an_access_log_is_unwrapped_from_another(inspect, envelope):
    line = '{} - - [14/Mar/2026:21:00:00 +0000] "GET {} HTTP/1.1" 200 5 "-" "reader/1.0"'
    assert inspect(envelope.format(line.format(*request)) for request in REQUESTS).items() >= WEB.items()


def test_flattened_change_events_count_only_inserts(inspect):
    rows = [{"user": user, "item": item, "__op": "c"} for user, item, _ in EDGES]
    assert inspect([*rows, rows[0] | {"__op": "u"}, rows[1] | {"__op": "d"}]).items() >= RING.items()


def test_a_port_is_named_however_late_it_comes(inspect):
    lines = ["user,item", *(f"192.0.2.{n},{n % 3}" for n in range(200)), "192.0.2.1:50100,a"]
    with pytest.raises(AssertionError, match="end in a port"):
        inspect(lines)


def test_the_port_of_an_ipv6_address_is_named_too(inspect):
    lines = ["user,item", *(f"[2001:db8::{n % 3}]:{50100 + n},{'abc'[n // 3]}" for n in range(9))]
    with pytest.raises(AssertionError, match="end in a port"):
        inspect(lines)
    assert inspect(lines, "--user-column user.address").items() >= RING.items()


@pytest.mark.parametrize(
    "name", ["time_local", "TimeGenerated", "created_utc", "transaction_date", "click_time"]
)
def test_a_column_of_times_is_used_or_named(inspect, name):
    found = inspect([f"user,item,{name}", *(f"{u},{i},2026-03-14T21:00:00Z" for u, i, _ in EDGES)])
    assert found["first_time"] == "2026-03-14T21:00:00Z" or repr(name) in found["warnings"][0]


def test_zeek_tells_the_same_path_on_two_sites_apart(run):
    rng = random.Random(1)
    sites = (rng.randrange(100) for _ in range(1500))
    rows = [(f"198.51.100.{rng.randrange(250)}", f"s{n}.example", f"/{n}-{rng.randrange(8)}") for n in sites]
    rows += [(f"192.0.2.{n}", f"blog{n}.example", f"/wp-{page}") for n in range(8) for page in range(6)]
    head = "#separator \\x09\n#path\thttp\n#fields\tts\tid.orig_h\tid.resp_h\thost\turi\tstatus_code\n"
    lines = (f"1773522000.0\t{client}\t203.0.113.1\t{host}\t{uri}\t200\n" for client, host, uri in rows)
    Path("http.log").write_text(head + "".join(lines))
    assert run("rings http.log --format json").json["rings"] == []
    [ring] = run("rings http.log --item-column path --format json").json["rings"]
    assert len(ring["users"]) == 8


def test_a_range_of_addresses_is_ignored(run):
    assert run("rings hosts.csv --format json").json["total"] == 1
    outcome = run("rings hosts.csv --ignore-users office.txt --format json")
    assert outcome.json["total"] == 0
    assert "Ignoring 4 users" in outcome.err


def test_our_own_csv_is_read_back(run):
    found = run("rings handles.csv --format csv").out
    assert "'@u1" in found
    Path("found.csv").write_text(found)
    assert "--user-column user.plain" in run("inspect found.csv").err
    assert (
        run("inspect found.csv --user-column user.plain --format json").json["first_events"][0]["user"]
        == "@u1"
    )
    Path("known.txt").write_text("\n".join(line.split(",")[2] for line in found.splitlines()))
    outcome = run("rings handles.csv --ignore-users known.txt --format json")
    assert (outcome.json["total"], "Ignoring 3 users" in outcome.err) == (0, True)


@pytest.mark.parametrize("command", ["rings", "detect"])
def test_a_second_file_is_refused_with_the_advice_of_a_folder(run, command):
    outcome = run(f"{command} part-1.csv part-2.csv")
    assert (outcome.code, "in a folder" in outcome.err) == (2, True)


def members(events):
    return [(c.users, c.items, sum(e.weight for e in c.edges)) for c in cdsbn.find_communities(events)]


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csr_matrix, sparse.coo_matrix, sparse.dok_array])
def test_a_sparse_matrix_has_users_as_rows(kind):
    assert members(kind(np.full((3, 4), 2))) == [([0, 1, 2], [0, 1, 2, 3], 24)]


def test_a_frame_may_come_in_pieces():
    frame = pd.DataFrame(EDGES, columns=["user", "item", "weight"])
    chunks = pd.read_csv(io.StringIO(frame.to_csv(index=False)), chunksize=4)
    whole = [(["u1", "u2", "u3"], ["a", "b", "c"], 18)]
    assert members(chunks) == members(pa.Table.from_pandas(frame).to_reader(4)) == whole


def results():
    rows = [(user, item, weight, n) for n, (user, item, weight) in enumerate(OTHERS + EDGES)]
    items = dict.fromkeys("abc", "shop")
    yield cdsbn.find_communities(rows, "shop", items=items)
    yield cdsbn.find_rings(rows, "shop", items=items)
    yield cdsbn.find_rings(rows, within="1m", known={"u1": True})
    yield cdsbn.replay(rows, window=100).communities
    yield cdsbn.replay(rows, window=100, rings=True).rings


def test_a_result_can_come_back_from_another_process():
    for result in results():
        assert len(result) == 1
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_so_can_that_of_a_stored_graph(db, name):
    graph = db.create_graph(name, EDGES + OTHERS, items=dict.fromkeys("abc", "shop"))
    for result in (graph.query("shop"), graph.rings(), graph.snapshot().query("shop")):
        assert len(result) == 1
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("write", "read"), [(nx.write_graphml, nx.read_graphml), (nx.write_gexf, nx.read_gexf)]
)
def test_networkx_writes_a_flat_graph(write, read):
    for result in results():
        for group in (result, result[0]):
            write(group.to_networkx(flat=True), file := io.BytesIO())
            graph = read(io.BytesIO(file.getvalue()))
            assert (len(graph), graph.number_of_edges()) == (6, 9)
            assert (b"shop" in file.getvalue()) == bool(result.query.keywords)


def test_rings_do_not_warn_of_weights_which_they_do_not_use(run):
    rows = [*EDGES, ("u1", "d", 900_000)]
    Path("grams.csv").write_text("user,item,weight\n" + "".join(f"{u},{i},{w}\n" for u, i, w in rows))
    assert "dwarf" in run("detect grams.csv").err
    assert "Warning" not in run("rings grams.csv").err + run("replay grams.csv --rings --window 100").err


def test_a_truth_value_is_no_overlap():
    with pytest.raises(cdsbn.InputError, match="max_overlap"):
        cdsbn.find_communities(EDGES, max_overlap=True)


@pytest.mark.parametrize("command", ["rings", "detect"])
def test_csv_holds_no_character_that_a_terminal_obeys(run, command):
    rows = [{"user": f"{user}\x1b[2J\x00", "item": item} for user, item, _ in EDGES + OTHERS]
    Path("hostile.jsonl").write_text("\n".join(map(json.dumps, rows)))
    outcome = run(f"{command} hostile.jsonl --format csv")
    assert "u1\\x1b[2J\\x00" in outcome.out
    assert not {"\x1b", "\x00"} & set(outcome.out)
