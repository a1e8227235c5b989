"""The files in tests/cases give their right values, from the command line to the store."""

import shlex
import shutil

import pytest

from tests.shared import ROOT

CASES = ROOT / "tests" / "cases"

RING = {"users": 3, "items": 3, "edges": 9}
LOADED = {
    "access.log": RING,
    "zeek-dns.log --user-column id.orig_h --item-column query": RING,
    "iis.log --user-column c-ip --item-column cs-uri-stem": RING,
    "nested.jsonl --user-column actor.id --item-column repo.name": RING,
    "double-colon.dat": RING | {"total_weight": 36},
    "atomic.inter": RING | {"total_weight": 36},
    "orders.csv --item-column 'Lineitem sku'": RING,
    "padded.csv.xz": {"edges": 6},
    "strict.xlsx": RING,
    "columns-and-data.json": {"users": 2, "items": 3, "edges": 6},
    "counts.mtx --weight-column 3": {"edges": 9, "total_weight": 9},
    "back-to-back.json": RING,
    "kibana.csv": RING,
}
INGESTED = {
    ("analytics.csv", "5m"): {"clock": "2026-03-14T21:00:08Z"},
    ("zone-suffix.csv", None): {"clock": "2026-03-14T20:15:00Z"},
    ("int96.parquet --timezone Europe/Paris", None): {"clock": "2026-03-14T21:15:00Z"},
    ("long-keyword.csv --on-error skip", None): {"applied": 2},
    ("by-day", None): {"applied": 18},
    ("by-day", "7d"): {"applied": 18, "clock": "2026-03-14T00:00:00Z"},
    ("back-to-back.json", None): {"applied": 9},
    ("to-the-minute.csv", "10m"): {"expired": 7, "clock": "2026-03-14T21:40:00Z"},
}
TOLD = {
    "rounded-ids.csv": (2, "Error: rounded-ids.csv, column user_id"),
    "float-ids.csv --on-error skip": (2, "--item-column item.plain"),
    "damaged-second.csv.bz2": (2, "damaged"),
    "damaged-second.csv.xz": (2, "damaged"),
    "stray-quote.tsv": (2, "--no-quotes"),
    "delta-table": (2, "Delta"),
    "time-second.dat": (2, "--item-column"),
    "null-marker.tsv": (2, r"'\N' stands for an empty cell"),
}


@pytest.fixture
def run(cli, name):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)
    return lambda line: cli(*shlex.split(line), "--graph", name, "--format", "json")


@pytest.mark.parametrize("arguments", LOADED)
def test_loading(run, arguments):
    assert run(f"load {arguments}").json.items() >= LOADED[arguments].items()


@pytest.mark.parametrize(("arguments", "window"), INGESTED)
def test_ingesting(run, arguments, window):
    run("load --items items.csv" + (f" --window {window}" if window else ""))
    assert (run(f"ingest {arguments}").json | run("stats").json).items() >= INGESTED[
        arguments, window
    ].items()


@pytest.mark.parametrize("arguments", TOLD)
def test_messages(run, cli, arguments):
    code, _, err = cli("detect", *arguments.split())
    assert (code, TOLD[arguments][1] in err) == (TOLD[arguments][0], True)


def test_a_corrected_flag(run):
    run("load --items items.csv")
    assert (
        "column status does not hold"
        in run("ingest wrong-column.csv --on-error skip --weight-column status").err
    )
    assert run("ingest wrong-column.csv --on-error skip --weight-column amount").json["applied"] == 9


def test_keywords_in_brackets(run, cli):
    found = cli("detect", "ring.csv", "bank", "--items", "bracket-keywords.csv", "--format", "json").json
    assert [one["users"] for one in found["communities"]] == [["u1", "u2", "u3"]]


def test_a_window_holds_the_latest_rows_of_a_file_that_runs_backwards(run, cli):
    found = cli("detect", "newest-first.csv", "--window", "6", "-k", "1", "--sigma", "1", "--format", "json")
    assert [one["users"] for one in found.json["communities"]] == [["u1", "u2"]]
