"""The server's process. It is known by a marker in its command line, never by its id alone."""

from __future__ import annotations

import sys
import time
from contextlib import suppress
from pathlib import Path

from .._model.errors import ServerError
from .home import Home

SHUTDOWN_SECONDS = 60
KILL_SECONDS = 10


def marker(home: Home) -> str:
    return f"-Dcdsbn.home={home.root}"


def serves(pid: int, home: Home) -> bool:
    """Whether that process is alive and is this home's server."""
    return marker(home) in _command_line(pid)


def find(home: Home) -> list[int]:
    """This home's servers among all processes, whatever its record says."""
    import psutil

    return [pid for pid in psutil.pids() if serves(pid, home)]


def spawn(command: list[str], home: Home, env: dict[str, str]) -> int:
    """Start a process that outlives this one and its terminal, with its output in the log."""
    import subprocess
    import threading

    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    with home.log_file.open("wb") as output:
        child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            cwd=home.neo4j,
            env=env,
            start_new_session=sys.platform != "win32",
            creationflags=flags,
        )
    threading.Thread(target=child.wait, name="neo4j-reaper", daemon=True).start()
    return child.pid


def end(pid: int, home: Home) -> None:
    """Ask the server to shut down, and kill it if it does not.

    Windows has no way to ask, so there Neo4j replays its transaction log at the next start.
    """
    import psutil

    try:
        with suppress(psutil.NoSuchProcess):
            server = psutil.Process(pid)  # From here on, psutil notices if the id is reused.
            if not serves(pid, home):
                return
            for signal, seconds in ((server.terminate, SHUTDOWN_SECONDS), (server.kill, KILL_SECONDS)):
                signal()
                deadline = time.monotonic() + seconds
                while time.monotonic() < deadline:
                    # The last thread to go releases the ports and the store's lock.
                    if not server.is_running() or (
                        server.status() == psutil.STATUS_ZOMBIE and server.num_threads() <= 1
                    ):
                        return
                    time.sleep(0.05)
            raise ServerError(f"The local Neo4j server (process {pid}) does not end, even when killed.")
    except psutil.AccessDenied as error:
        raise ServerError(
            f"The local Neo4j server (process {pid}) belongs to another user. Stop it as that user."
        ) from error


def _command_line(pid: int) -> list[str]:
    if sys.platform == "linux":  # Every command comes here, and this spares it the import of psutil.
        try:
            text = Path(f"/proc/{pid}/cmdline").read_bytes()
        except OSError:
            return []
        return text.decode(sys.getfilesystemencoding(), "surrogateescape").split("\0") if text else []
    import psutil

    try:
        return psutil.Process(pid).cmdline()
    except (psutil.Error, OSError):
        return []
