"""The server's folder and its process."""

from __future__ import annotations

import json
import os
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from .._base.errors import ServerError

APP = "cdsbn"
HOST = "127.0.0.1"
USERNAME = "neo4j"


@dataclass(frozen=True, slots=True)
class LaunchRecord:
    """The latest launch. It outlives the process, so that the next launch can take the same ports."""

    pid: int
    bolt_port: int
    http_port: int
    version: str
    ready: bool


class Home:
    """A folder with a server in it. Neo4j's own files are in its `neo4j` subfolder."""

    def __init__(self, root: str | Path | None) -> None:
        self.root = Path(root or os.environ.get("CDSBN_HOME") or _default_root()).expanduser().resolve()
        self.neo4j = self.root / "neo4j"
        self.conf = self.neo4j / "conf"
        self.log_file = self.neo4j / "logs" / "console.log"
        self.debug_log = self.neo4j / "logs" / "debug.log"
        self.password_file = self.root / "password"
        self.lock_file = self.root / "server.lock"
        self.record_file = self.root / "server.json"

    def create(self) -> None:
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        for folder in (self.neo4j, self.conf, self.log_file.parent):
            folder.mkdir(mode=0o700, exist_ok=True)

    def record(self) -> LaunchRecord | None:
        """The latest launch, unless there was none or its file is damaged."""
        try:
            record = LaunchRecord(**json.loads(self.record_file.read_bytes()))
        except (OSError, ValueError, TypeError):
            return None
        limits = ((record.pid, 2**31), (record.bolt_port, 2**16), (record.http_port, 2**16))
        return record if all(type(value) is int and 0 < value < limit for value, limit in limits) else None

    def save(self, record: LaunchRecord) -> None:
        write_private(self.record_file, json.dumps(asdict(record)))


def text_of(path: Path) -> str:
    """Of a log or a file of the system. It is empty if the file cannot be read."""
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def write_private(path: Path, text: str) -> None:
    """Write a file whole or not at all, readable by its owner alone."""
    draft = path.with_name(path.name + ".new")
    draft.unlink(missing_ok=True)
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def cache_folder() -> Path:
    """Where downloads go. All homes share it."""
    import platformdirs

    return platformdirs.user_cache_path(APP, appauthor=False)


def _default_root() -> Path:
    import platformdirs

    return platformdirs.user_data_path(APP, appauthor=False)


# The server's process. It is known by a marker in its command line, never by its id alone.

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
