"""The smallest prepared graph before the independent judge. `make bench` goes through them all."""

import csv
import subprocess
import sys

from tests.shared import DATA, SHARED, needs_shared

pytestmark = needs_shared
JSON = "--format", "json"


def test_ucforum_passes_the_judge(cli, name):
    events, items = DATA / "ucforum" / "events.csv.gz", DATA / "ucforum" / "items.csv"
    assert cli("load", events, "--items", items, "--graph", name).code == 0
    with (DATA / "yardstick.csv").open() as file:
        floor = sum(int(row["users_covered"]) for row in csv.DictReader(file) if row["graph"] == "ucforum")
    covered = 0
    for number, line in enumerate((DATA / "ucforum" / "queries.txt").read_text().splitlines()):
        outcome = cli("query", *line.split(), "--graph", name, *JSON)
        found = outcome.json["communities"]
        assert found == cli("detect", events, *line.split(), "--items", items, *JSON).json["communities"]
        covered += len({user for one in found for user in one["users"]})
        if number < 3:
            judge = [sys.executable, SHARED / "check_answers.py", events, items, "-", *line.split()]
            verdict = subprocess.run(judge, input=outcome.out, text=True, capture_output=True)
            assert verdict.returncode == 0, verdict.stdout
    assert covered >= 0.98 * floor


def test_the_konect_archive_loads_as_shipped(cli, name):
    stats = cli("load", DATA / "konect" / "download.tsv.opsahl-ucforum.tar.bz2", "--graph", name, *JSON).json
    assert [stats[key] for key in ("users", "items", "edges", "total_weight")] == [899, 522, 7089, 33720]
