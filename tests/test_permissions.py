"""Who may read the files that the product writes."""

import os
import sys
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.support import RING, block

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")


@pytest.fixture(autouse=True)
def _usual_mask(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = os.umask(0o022)
    yield
    os.umask(before)


def mode_of(path):
    return Path(path).stat().st_mode & 0o777


def test_exports_verdicts_and_rejects_start_private(db, name):
    db.create_graph(name, events_of(RING)).export("backup")
    crowd = [(f"u{n}", f"v{n}") for n in range(300)]
    rings = cdsbn.find_rings([*crowd, *events_of(block("a b c d e", "f g h i j"))])
    cdsbn.mark("bad", rings[0].id, result=rings, verdicts="verdicts")
    cdsbn.find_communities([*crowd, ("ann", "")], on_error="skip", rejects_file="rejects")
    assert [mode_of(path) for path in ("backup", "verdicts", "rejects")] == [0o600] * 3


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_a_file_that_is_written_again_keeps_its_mode(db, name, mode):
    graph = db.create_graph(name, events_of(RING))
    for path, write, first in (("backup", graph.export, 0o600), ("report", graph.query().write_html, 0o644)):
        write(path)
        assert mode_of(path) == first
        Path(path).chmod(mode)
        write(path)
        assert mode_of(path) == mode
