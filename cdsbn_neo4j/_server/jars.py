"""The pinned jars that make up a server, and the lock under which they are fetched and run."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from .._base.progress import task

SHIPPED = Path(__file__).with_name("jars.txt")  # scripts/pin_server.py writes it.


@dataclass(frozen=True, slots=True)
class Jar:
    group: str
    artifact: str
    version: str
    classifier: str
    size: int
    sha256: str

    @classmethod
    def parse(cls, line: str) -> Jar:
        coordinates, size, sha256 = line.split()
        group, artifact, version, *classifier = coordinates.split(":")
        return cls(group, artifact, version, "".join(classifier), int(size), sha256)

    @property
    def name(self) -> str:
        return "-".join(filter(None, (self.artifact, self.version, self.classifier))) + ".jar"

    @property
    def local_name(self) -> str:
        """A file name that stays unique when two groups have an artifact of the same name."""
        return f"{self.group}.{self.name}"

    @property
    def repository_path(self) -> str:
        return "/".join((*self.group.split("."), self.artifact, self.version, self.name))

    def matches(self, path: Path) -> bool:
        """Whether that file is this jar, byte for byte."""
        try:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except FileNotFoundError:
            return False


@dataclass(frozen=True, slots=True)
class Release:
    """One version of Neo4j with all that it needs."""

    jars: tuple[Jar, ...]

    @classmethod
    def read(cls, path: Path) -> Release:
        lines = path.read_text(encoding="utf-8").splitlines()
        return cls(tuple(Jar.parse(line) for line in lines if line and not line.startswith("#")))

    @property
    def version(self) -> str:
        return next(jar.version for jar in self.jars if (jar.group, jar.artifact) == ("org.neo4j", "neo4j"))

    @property
    def calendar_versioned(self) -> bool:
        """Whether it comes after the 5.x series, whose main class and settings differ."""
        return not self.version.startswith("5.")

    @property
    def title(self) -> str:
        return f"Neo4j {self.version}"

    @property
    def folder_name(self) -> str:
        """Each list has a folder of its own, so that the whole folder can be the class path."""
        digest = hashlib.sha256("".join(jar.sha256 for jar in self.jars).encode()).hexdigest()
        return f"neo4j-{self.version}-{digest[:8]}"


@contextmanager
def exclusive(path: Path, waiting: str) -> Iterator[None]:
    """Hold the lock, and show `waiting` for as long as someone else does."""
    lock = FileLock(path)
    try:
        lock.acquire(timeout=0.2)
    except Timeout:
        with task(waiting):
            lock.acquire()
    try:
        yield
    finally:
        lock.release()
