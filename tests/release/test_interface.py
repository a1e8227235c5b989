"""The public interface is what interface.txt says. A change to it edits that file, and the changelog."""

import os
from pathlib import Path

import cdsbn_neo4j as cdsbn
from tests.release import interface
from tests.shared import ROOT

SNAPSHOT = Path(__file__).with_name("interface.txt")


def test_the_interface_is_that_of_the_snapshot(cli, db, name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    now = {
        *interface.of_names(),
        *interface.of_objects(db, f"{name}-objects"),
        *interface.of_help(cli),
        *interface.of_output(cli, name),
    }
    if os.environ.get("CDSBN_RENEW_INTERFACE"):
        SNAPSHOT.write_text("".join(f"{one}\n" for one in sorted(now)), "utf-8")
    then = set(SNAPSHOT.read_text("utf-8").splitlines())
    assert {"gone": sorted(then - now), "new": sorted(now - then)} == {"gone": [], "new": []}


def test_the_changelog_opens_with_this_version():
    assert (ROOT / "CHANGELOG.md").read_text("utf-8").split("\n## ")[1].startswith(f"{cdsbn.__version__}\n")
