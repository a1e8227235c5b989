"""Download faults, against a repository on loopback."""

import hashlib
import random
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from cdsbn_neo4j import LocalServer, ServerError
from tests.internals import Release, download, install, launch, progress

CONTENT = random.Random(0).randbytes(1 << 19)
HALF = len(CONTENT) // 2
LINE = f"org.neo4j:neo4j:5.0.0 {len(CONTENT)} {hashlib.sha256(CONTENT).hexdigest()}\n"


class Repository(BaseHTTPRequestHandler):
    """Serves one jar. Each request takes the next of `server.faults`, and is counted in `server.requests`."""

    def do_GET(self):
        fault = self.server.faults.pop(0) if self.server.faults else None
        self.server.requests += 1
        if self.path != "/org/neo4j/neo4j/5.0.0/neo4j-5.0.0.jar" or isinstance(fault, int):
            return self.send_error(fault or 404)
        body = {"corrupt": CONTENT[::-1], "too long": CONTENT * 2}.get(fault, CONTENT)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return self.wfile.write(body[:HALF] if fault == "cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def repository(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Repository) as server:
        server.faults, server.requests = [], 0
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("CDSBN_MAVEN_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "FIRST_PAUSE", 0)
        yield server
        server.shutdown()


@pytest.fixture
def release(tmp_path):
    (tmp_path / "jars.txt").write_text(LINE)
    return Release.read(tmp_path / "jars.txt")


def jars_in(cache):
    return [path.read_bytes() for path in cache.rglob("*.jar")]


@pytest.mark.parametrize("faults", [[], ["cut"], ["cut", "corrupt"], ["too long"], [503, 429]])
def test_a_broken_download_starts_again(repository, release, tmp_path, monkeypatch, faults):
    repository.faults += faults
    totals, steps = [], []
    monkeypatch.setattr(
        progress, "_display", lambda _, total: totals.append(total) or nullcontext(steps.append)
    )
    install(release, tmp_path)
    assert jars_in(tmp_path) == [CONTENT]
    assert repository.requests == len(faults) + 1
    assert totals == [sum(steps)] == [len(CONTENT)]


def test_a_failed_run_leaves_no_jar_and_the_next_fetches_it(repository, release, tmp_path):
    repository.faults += ["cut", 500, 500, 500]
    with pytest.raises(ServerError, match="HTTP 500"):
        install(release, tmp_path)
    assert jars_in(tmp_path) == []
    install(release, tmp_path)
    assert jars_in(tmp_path) == [CONTENT]


def test_a_jar_with_the_wrong_sum_is_never_installed(repository, release, tmp_path):
    repository.faults += ["corrupt"] * 4
    with pytest.raises(ServerError, match="SHA-256"):
        install(release, tmp_path)
    assert jars_in(tmp_path) == []


def test_a_refusal_is_not_retried(repository, release, tmp_path):
    repository.faults += [404]
    with pytest.raises(ServerError, match=r"neo4j-5\.0\.0\.jar from 127\.0\.0\.1:\d+: it answered HTTP 404"):
        install(release, tmp_path)
    assert repository.requests == 1


def test_the_cache_is_fetched_once_and_again_only_when_damaged(repository, release, tmp_path):
    with ThreadPoolExecutor(3) as pool:
        (folder,) = set(pool.map(install, [release] * 3, [tmp_path] * 3))
    assert repository.requests == 1
    next(folder.glob("*.jar")).write_bytes(bytes(len(CONTENT)))
    install(release, tmp_path)
    assert (jars_in(tmp_path), repository.requests) == ([CONTENT], 2)


def test_no_network_is_one_line_without_the_mirrors_password(repository, release, tmp_path, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("CDSBN_MAVEN_URL", f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(ServerError, match=r"^.*cannot be reached.*NEO4J_URI.*$") as raised:
            install(release, tmp_path)
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize("address", ["mirror", "http://[", "ftp://127.0.0.1"])
def test_a_malformed_mirror_is_named(release, tmp_path, monkeypatch, address):
    monkeypatch.setenv("CDSBN_MAVEN_URL", address)
    with pytest.raises(ServerError, match="not a valid http or https address"):
        install(release, tmp_path)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_named(repository, release, tmp_path, monkeypatch):
    monkeypatch.setattr(launch, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr("pooch.core.temporary_file", lambda path: nullcontext("/dev/full"))
    with pytest.raises(ServerError, match=r"the disk that holds .* is full"):
        LocalServer(tmp_path / "home", _jars=tmp_path / "jars.txt").start()
