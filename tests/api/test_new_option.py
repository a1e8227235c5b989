"""A new option of `rings` is one declaration, beside the public signatures."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from tests.shared import ROOT


def edit(path, old, new):
    text = Path(path).read_text("utf-8")
    assert text.count(old) == 1
    Path(path).write_text(text.replace(old, new), "utf-8")


def test_it_gets_its_flag_help_check_and_json():
    shutil.copytree(ROOT / "cdsbn_neo4j", "cdsbn_neo4j")
    declaration = '    patience: int = declared("N", "How long to look.", 5, at_least(1), kind=int)\n'
    edit("cdsbn_neo4j/_model/ring_query.py", "\n    def to_dict", f"{declaration}\n    def to_dict")
    edit("cdsbn_neo4j/_api/memory.py", "    min_users: int =", "    patience: int = 5,\n    min_users: int =")
    Path("events.csv").write_text("user,item\nann,a\n")

    def cdsbn(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "cdsbn_neo4j", *arguments], capture_output=True, text=True
        )

    assert "--patience" in cdsbn("watch", "add", "--help").stdout
    assert "patience must be at least 1, not 0" in cdsbn("rings", "events.csv", "--patience", "0").stderr
    found = json.loads(cdsbn("rings", "events.csv", "--patience", "7", "--format", "json").stdout)
    assert found["query"]["patience"] == 7
