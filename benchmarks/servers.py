"""Further servers, for a comparison whose two sides cannot share a database."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import NamedTuple

import cdsbn_neo4j as cdsbn


class Server(NamedTuple):
    uri: str
    auth: tuple[str, str]

    @property
    def environment(self) -> dict[str, str]:
        return {"NEO4J_URI": self.uri, "NEO4J_USERNAME": self.auth[0], "NEO4J_PASSWORD": self.auth[1]}


@contextmanager
def other_server() -> Iterator[Server]:
    with TemporaryDirectory() as home:
        local = cdsbn.LocalServer(home)
        try:
            status = local.start()
            yield Server(str(status.bolt_uri), (status.username, local.password()))
        finally:
            local.stop()
