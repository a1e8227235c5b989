"""Where the tests get their Neo4j: NEO4J_URI, a container (CDSBN_TEST_SERVER=docker), or a local server."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from cdsbn_neo4j import LocalServer
from tests.internals import NO_TELEMETRY, SHIPPED, Release


@dataclass(frozen=True)
class TestServer:
    __test__ = False

    uri: str
    username: str
    password: str = field(repr=False)
    database: str | None = None
    browser_url: str | None = None
    local: LocalServer | None = None

    @property
    def auth(self) -> tuple[str, str]:
        return self.username, self.password

    @property
    def env(self) -> dict[str, str]:
        """The variables that point a subprocess at this server."""
        env = {"NEO4J_URI": self.uri, "NEO4J_USERNAME": self.username, "NEO4J_PASSWORD": self.password}
        return env | ({"NEO4J_DATABASE": self.database} if self.database else {})


@contextmanager
def neo4j_for_tests(tmp_dir: Path) -> Iterator[TestServer]:
    """A running server. One that is started here is stopped afterwards."""
    if uri := os.environ.get("NEO4J_URI"):
        yield TestServer(
            uri,
            os.environ.get("NEO4J_USERNAME") or "neo4j",
            os.environ.get("NEO4J_PASSWORD", ""),
            os.environ.get("NEO4J_DATABASE") or None,
        )
        return
    kind = os.environ.get("CDSBN_TEST_SERVER") or "local"
    if kind not in ("local", "docker"):
        raise pytest.UsageError(f"CDSBN_TEST_SERVER must be 'local' or 'docker', not {kind!r}")
    with _in_container() if kind == "docker" else local_server(tmp_dir) as server:
        yield server


@contextmanager
def local_server(home: Path) -> Iterator[TestServer]:
    local = LocalServer(home)
    try:
        status = local.start()
        assert status.bolt_uri
        yield TestServer(status.bolt_uri, status.username, local.password(), None, status.browser_url, local)
    finally:
        local.stop()


@contextmanager
def _in_container() -> Iterator[TestServer]:
    from docker.client import from_env
    from docker.errors import DockerException
    from testcontainers.community.neo4j import Neo4jContainer

    try:
        client = from_env()
        client.ping()
        client.close()
    except (DockerException, OSError) as error:
        pytest.skip(f"CDSBN_TEST_SERVER=docker, but no Docker engine answers: {error}")
    password = secrets.token_hex(16)
    container = Neo4jContainer(f"neo4j:{Release.read(SHIPPED).version}", password=password)
    for name, value in NO_TELEMETRY.items():
        container.with_env("NEO4J_" + name.replace("_", "__").replace(".", "_"), value)
    with container:
        yield TestServer(container.get_connection_url(), "neo4j", password)
