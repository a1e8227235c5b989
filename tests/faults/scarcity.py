"""Checks too slow for the suite, each on a local server of its own. `python -m tests.faults.scarcity` runs some."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import psutil
import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import launch
from tests.shared import ROOT
from tests.support import eventually

SMALL_DISK = 2 << 30  # No larger disk is ever filled.


class Home:
    """Runs commands against a local server of its own, and checks that none gives the password away."""

    def __init__(self, folder):
        self.folder, self.server = folder, cdsbn.LocalServer(folder)
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
        self.env["CDSBN_HOME"] = str(folder)

    def restart(self, settings=""):
        """With some more lines in neo4j.conf."""
        usual = launch.neo4j_conf
        self.server.stop()
        with patch.object(launch, "neo4j_conf", lambda *given: usual(*given) + settings):
            return self.server.start()

    def connect(self):
        return cdsbn.connect(self.server.status().bolt_uri, auth=("neo4j", self.server.password()))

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


def short_timeout(home, scratch):
    """A batch that outlasts db.transaction.timeout goes in parts."""
    data, on = cdsbn.generate_synthetic(users=8000, items=8000), ("--graph", "slow")
    data.write(scratch)
    home.run("load", "--items", scratch / "items.csv", *on)
    home.restart("db.transaction.timeout=5s\ndb.transaction.monitor.check.interval=100ms\n")
    said = home.run("ingest", scratch / "events.csv", "--batch-size", len(data.events), *on)
    assert "short of time" in said, said
    with home.connect() as db, pytest.raises(cdsbn.ServerError, match=r"db\.transaction\.timeout") as raised:
        list(db.rows("UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a % b)"))
    home.restart()
    assert f'"events": {len(data.events)},' in home.run("stats", "--format", "json", *on)
    home.run("verify", *on)
    return raised.value


def put_back(home, scratch):
    """The store is put back from a backup, under an open connection and a job that follows a file."""
    store, log, on = home.folder / "neo4j" / "data", scratch / "log.csv", ("--graph", "back")
    log.write_text("user,item\n" + "".join(f"u{n},a\n" for n in range(50)))
    home.run("load", "--window", 1000, *on)
    home.server.stop()
    shutil.copytree(store, scratch / "backup")
    home.server.start()
    words = [sys.executable, "-m", "cdsbn_neo4j", "ingest", log, "--follow", "--batch-size", "1", *on]
    with (
        home.connect() as db,
        subprocess.Popen(words, cwd=ROOT, env=home.env, stderr=subprocess.PIPE, text=True) as job,
    ):
        try:
            eventually(lambda: db.graph("back").stats().events == 50)
            home.server.stop()
            shutil.rmtree(store)
            shutil.copytree(scratch / "backup", store)
            home.server.start()
            with log.open("a") as file:
                file.write("last,a\n")
            with pytest.raises(cdsbn.ServerError, match="went back"):
                db.graphs()
            said = job.communicate(timeout=300)[1]
        finally:
            job.kill()
    assert (job.returncode, "went back" in said) == (1, True), said
    home.run("ingest", log, *on)
    assert '"total_weight": 51,' in home.run("stats", "--format", "json", *on)
    return said.splitlines()[-1]


def self_signed(folder):
    """The paths of a new certificate for loopback, and of its key."""
    certificate, key = folder / "public.crt", folder / "private.key"
    request = (
        "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    return certificate, key


def tls(home, scratch):
    """A server that demands TLS, with a certificate that it signed itself."""
    certificate, _ = self_signed(scratch)
    address = home.restart(
        "server.bolt.tls_level=REQUIRED\ndbms.ssl.policy.bolt.enabled=true\n"
        f"dbms.ssl.policy.bolt.client_auth=NONE\ndbms.ssl.policy.bolt.base_directory={scratch}\n"
    ).bolt_uri.removeprefix("bolt")

    def load(scheme, code, **more):
        with patch.dict(home.env, NEO4J_URI=scheme + address, NEO4J_PASSWORD=home.server.password(), **more):
            return home.run("load", "--window", 5, "--replace", "--graph", "tls", codes=(code,)).strip()

    assert "demands TLS" in load("neo4j", 1)
    said = load("neo4j+s", 1)
    assert "certificate is not trusted" in said, said
    load("neo4j+ssc", 0)
    load("neo4j+s", 0, SSL_CERT_FILE=str(certificate))
    return said


def surroundings(scratch):
    """Yields the error that the user got in each."""
    home = Home(scratch / "home")
    try:
        for check in (short_timeout, put_back, tls):
            (own := scratch / check.__name__).mkdir(parents=True)
            yield f"{check.__name__}: {check(home, own)}"
    finally:
        home.server.stop()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for ending in surroundings(Path(temporary)):
            print(ending, flush=True)
