"""No file that a command writes is one that it reads."""

import subprocess
import sys
from pathlib import Path

import pytest
import typer

import cdsbn_neo4j as cdsbn
from tests.internals import app, careful, run
from tests.shared import ROOT

LOG = "user,item\nann,tea\nbob,\n"


@pytest.fixture(autouse=True)
def files(monkeypatch):
    """A command that began its work would fail on this address."""
    monkeypatch.setenv("NEO4J_URI", "not an address")
    Path("logs").mkdir()
    Path("logs/log.csv").write_text(LOG)
    Path("other.csv").write_text("user,item\ncy,jam\n")
    Path("soft").symlink_to("logs/log.csv")
    Path("hard").hardlink_to("logs/log.csv")
    yield
    assert Path("logs/log.csv").read_text() == LOG


@pytest.mark.parametrize("output", ["logs/log.csv", "logs/../logs/log.csv", "soft", "hard"])
@pytest.mark.parametrize(
    "command",
    [
        "rings logs/log.csv --html",
        "rings soft --graphml",
        "rings logs --html",
        "rings other.csv --ignore-users logs/log.csv --html",
        "detect other.csv --items logs/log.csv --graphml",
        "replay other.csv --window 5 --base hard --html",
        "ingest other.csv logs/log.csv --on-error skip --rejects-file",
        "load logs/log.csv --on-error skip --rejects-file",
        "recommend --users logs/log.csv --events other.csv --rejects-file",
    ],
)
def test_an_input_is_refused_as_an_output(capsys, command, output):
    assert run([*command.split(), output]) == 2
    assert "which is read as input" in capsys.readouterr().err


def test_standard_input_counts(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with Path("logs/log.csv").open() as log:
        command = [sys.executable, "-m", "cdsbn_neo4j", "rings", "-", "--html", "soft"]
        done = subprocess.run(command, stdin=log, capture_output=True, text=True)
    assert (done.returncode, "which is read as input" in done.stderr) == (2, True)


def test_two_outputs_need_two_files(capsys):
    assert run(["saved", "show", "case", "--html", "out", "--graphml", "./out"]) == 2
    assert "--html and --graphml both name 'out'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("source", "rejects"), [("logs/log.csv", "hard"), ("logs", "soft"), ("logs", "hard")]
)
def test_bad_rows_are_not_added_to_an_input_in_python(source, rejects):
    with pytest.raises(cdsbn.InputError, match="Name another file with rejects_file"):
        cdsbn.find_rings(source, on_error="skip", rejects_file=rejects)


def test_an_earlier_output_is_written_again_even_beside_the_input():
    command = [
        "rings",
        "logs",
        "--on-error",
        "skip",
        "--rejects-file",
        "logs/bad.jsonl",
        "--html",
        "out.html",
    ]
    assert [run(command), run(command)] == [0, 0]
    assert len(Path("logs/bad.jsonl").read_text().splitlines()) == 2


def test_the_rule_knows_every_file_of_a_command_that_writes_one():
    def commands(group):
        for one in group.commands.values():
            yield from commands(one) if hasattr(one, "commands") else [one]

    for command in commands(typer.main.get_command(app)):
        files = {one.name for one in command.params if one.metavar in ("FILE", "ITEMS", "PATH...")}
        if files & set(careful.WRITTEN):
            assert isinstance(command, careful.CarefulCommand)
            assert files <= {*careful.WRITTEN, *careful.READ}, command.name
