"""Only an interrupt ends a command as Ctrl-C does, and no error ends one in silence."""

import errno
import os
import subprocess
import sys

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import run
from tests.shared import ROOT


@pytest.mark.parametrize(
    ("error", "code", "said"),
    [
        (KeyboardInterrupt(), 130, ""),
        (EOFError("Ran out of input"), 1, "Error: EOFError: Ran out of input."),
        (EOFError(), 1, "Error: EOFError."),
        (TimeoutError("timed out"), 1, "Error: TimeoutError: timed out."),
        (OSError(errno.EIO, "Input/output error", "a.csv"), 1, "Error: Input/output error (a.csv)."),
        (MemoryError(), 1, "Error: Out of memory."),
    ],
)
def test_an_error_from_below(monkeypatch, capsys, error, code, said):
    def connect():
        raise error

    monkeypatch.setattr(cdsbn, "connect", connect)
    assert (run(["migrate"]), capsys.readouterr().err.strip()) == (code, said)


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe otherwise")
def test_a_reader_that_has_gone_is_no_error(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "cdsbn_neo4j", "server", "status", "--format", "json"]
    env = os.environ | {"CDSBN_HOME": str(tmp_path), "NEO4J_URI": ""}
    with os.fdopen(writing) as pipe:
        done = subprocess.run(command, cwd=ROOT, env=env, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, b"")
