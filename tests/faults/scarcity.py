"""A local server with a full disk, or too small a heap."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil

import cdsbn_neo4j as cdsbn
from tests.shared import ROOT

SMALL_DISK = 2 << 30  # No larger disk is ever filled.


class Home:
    """Runs commands against a local server of its own, and checks that none gives the password away."""

    def __init__(self, folder):
        self.folder, self.server = folder, cdsbn.LocalServer(folder)
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
        self.env["CDSBN_HOME"] = str(folder)

    def run(self, *arguments, codes=(0,)):
        words = [sys.executable, "-m", "cdsbn_neo4j", *map(str, arguments)]
        done = subprocess.run(words, cwd=ROOT, env=self.env, capture_output=True, text=True, timeout=600)
        said, password = done.stdout + done.stderr, self.server.password()
        assert done.returncode in codes, said
        assert "Traceback" not in said, said
        assert password not in said
        if pid := self.server.status().pid:
            with suppress(psutil.NoSuchProcess):
                assert password not in " ".join(psutil.Process(pid).cmdline())
        assert not any(password.encode() in log.read_bytes() for log in self.folder.glob("neo4j/logs/*.log"))
        return said


@contextmanager
def _filled(folder):
    free = shutil.disk_usage(folder).free
    assert free < SMALL_DISK, f"{folder} has too much room to be filled"
    ballast = folder / "ballast"
    try:
        ballast.write_bytes(bytes(free - 300_000))
        yield
    finally:
        ballast.unlink()


def full_disk(small, scratch):
    """`small` is an empty folder on a small file system. Returns the error that the user got."""
    data = cdsbn.generate_clickstream(events=30_000)
    data.write(scratch)
    home = Home(small / "home")
    try:
        home.run("load", "--items", scratch / "items.csv", "--window", "100000")
        with _filled(small):
            said = home.run("ingest", scratch / "events.csv", codes=(1,))
        assert "disk" in said, said
        home.run("server", "stop")
        home.run("ingest", scratch / "events.csv")
        assert '"total_weight": 30000,' in home.run("stats", "--format", "json")
        home.run("verify")
        return said.splitlines()[-1]
    finally:
        home.server.stop()


def small_heap(scratch):
    """Batches too large for the heap go in parts, or fail clearly. Returns what each job said."""
    data = cdsbn.generate_synthetic(users=4000, items=4000)
    data.write(scratch)
    home, endings = Home(scratch / "home"), []
    try:
        for heap in ("160m", "256m"):
            on = "--graph", heap
            home.run("load", "--items", scratch / "items.csv", *on)
            home.run("server", "stop")
            home.env["CDSBN_HEAP"] = heap
            said = home.run("ingest", scratch / "events.csv", "--batch-size", 20_000, *on, codes=(0, 1))
            assert "memory" in said, said
            endings.append(f"{heap}: {next(line for line in said.splitlines() if 'memory' in line)}")
            home.run("server", "stop")
            del home.env["CDSBN_HEAP"]
            home.run("ingest", scratch / "events.csv", *on)
            assert f'"events": {len(data.events)},' in home.run("stats", "--format", "json", *on)
            home.run("verify", *on)
        return endings
    finally:
        home.server.stop()
