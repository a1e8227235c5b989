"""The door to the local server. Every command passes it, so it imports the slow parts only at need."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from .._base.errors import ServerError
from . import process
from .process import HOST, USERNAME, Home, LaunchRecord


@dataclass(frozen=True, slots=True)
class ServerStatus:
    """Whether the local Neo4j server runs, and where to find it.

    `LocalServer.start` and `LocalServer.status` return one. It describes the moment of that call.

    Attributes
    ----------
    running
        Whether the server is up and ready for queries.
    bolt_uri
        The address that drivers connect to, such as "bolt://127.0.0.1:7687". None unless it runs.
    browser_url
        The address of Neo4j Browser, to open in a web browser. None unless it runs.
    username
        The user to log in as.
    password_file
        The path of the file that holds that user's password. None before the first start.
    pid
        The id of the server's process. None unless it runs.
    version
        The version of Neo4j that was started last. None before the first start.
    home
        The full path of the folder that holds the server's data.
    log_file
        The path of the file with the output of the latest start. None before the first.
    """

    running: bool
    bolt_uri: str | None
    browser_url: str | None
    username: str
    password_file: str | None
    pid: int | None
    version: str | None
    home: str
    log_file: str | None


class LocalServer:
    """A private Neo4j server on this machine, which is installed when it is first started.

    `connect` starts and uses one by itself unless it is told of another server. So you need this class
    only to stop that server, to look up its address and password, or to run a second one in a folder
    of its own. The server listens on 127.0.0.1 alone. Creating this object starts nothing and writes
    nothing.

    Parameters
    ----------
    home
        The folder that holds the server's data, password and logs. Each folder has its own server.
        With None, it is the environment variable CDSBN_HOME or, if that is not set, your data folder
        for cdsbn, which is ~/.local/share/cdsbn on Linux.
    _jars
        For maintainers only: a list from scripts/pin_server.py, to test another release of Neo4j.

    Examples
    --------
    >>> server = cdsbn.LocalServer("my-server")
    >>> server.status().running
    False
    """

    def __init__(self, home: str | Path | None = None, *, _jars: Path | None = None) -> None:
        self._home = Home(home)
        self._jars = _jars

    def start(self) -> ServerStatus:
        """Start the server, unless it runs already, and wait until it is ready.

        The first start on a machine downloads Neo4j, which is about 155 MB. The server goes on running
        after your program ends, until `stop` is called.
        """
        status = self.status()
        if status.running:
            return status
        from . import launch

        return self._describe(launch.start(self._home, self._jars), running=True)

    def stop(self) -> bool:
        """Shut the server down, and wait until it has ended.

        Its graphs stay in its folder, and are there again at the next start.
        """
        from . import launch

        return launch.stop(self._home)

    def status(self) -> ServerStatus:
        """Tell whether the server runs, and where, without changing anything.

        A server that is still starting does not count as running.
        """
        record = self._home.record()
        running = record is not None and record.ready and process.serves(record.pid, self._home)
        return self._describe(record, running=running)

    def password(self) -> str:
        """Read the password of the server's user, "neo4j".

        The first start generates it, and keeps it in a file that only you can read. You need it to
        log in to Neo4j Browser, or to reach the server with a driver of your own.
        """
        path = self._home.password_file
        try:
            return path.read_text(encoding="utf-8", errors="replace").strip()
        except OSError as error:
            raise ServerError(
                f"Cannot read the local Neo4j server's password from {path}: {error.strerror}. "
                "Run 'cdsbn server stop', then 'cdsbn server start'."
            ) from error

    def _has_died(self) -> bool:
        record = self._home.record()
        return record is not None and record.ready and not process.serves(record.pid, self._home)

    def _ran_out_of_memory(self) -> bool:
        from . import launch

        return launch.ran_out_of_memory(self._home)

    def _describe(self, record: LaunchRecord | None, *, running: bool) -> ServerStatus:
        live = record if running else None
        return ServerStatus(
            running=running,
            bolt_uri=f"bolt://{HOST}:{live.bolt_port}" if live else None,
            browser_url=f"http://{HOST}:{live.http_port}/browser/" if live else None,
            username=USERNAME,
            password_file=_if_present(self._home.password_file),
            pid=live.pid if live else None,
            version=record.version if record else None,
            home=str(self._home.root),
            log_file=_if_present(self._home.log_file),
        )


def _if_present(path: Path) -> str | None:
    try:
        return str(path) if path.is_file() else None
    except OSError:
        return None
