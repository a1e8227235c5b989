"""The files of one local server."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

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
