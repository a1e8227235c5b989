"""Bringing a home's server up and down. One process at a time does either."""

from __future__ import annotations

import errno
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from .._model.errors import ServerError
from .._model.progress import log, task
from . import diagnosis, java, ports, process
from .home import HOST, Home, LaunchRecord, cache_folder, write_private
from .install import install
from .jars import SHIPPED, Release
from .locks import exclusive
from .memory import Memory, machine_memory, plan
from .password import prepare_password
from .settings import neo4j_conf

START_SECONDS = 300
ATTEMPTS = 3
RELEASE_SECONDS = 2  # How long a killed server may take to let go of its ports.
WAITING = "Waiting for another command to start or stop Neo4j"


def start(home: Home, jar_list: Path | None) -> LaunchRecord:
    """The running server's record, after whatever it takes to have one."""
    with _system_errors("start", home):
        home.create()
        with exclusive(home.lock_file, WAITING):
            earlier = home.record()
            # A server that is not marked ready was left by a command that was interrupted.
            if earlier and process.serves(earlier.pid, home) and (earlier.ready or _wait(home, earlier)):
                record = earlier
            else:
                for unrecorded in process.find(home):
                    process.end(unrecorded, home)
                record = _start_anew(home, Release.read(jar_list or SHIPPED), earlier)
            record = replace(record, ready=True)
            if record != earlier:
                home.save(record)
            return record


def stop(home: Home) -> bool:
    """Whether there was a server to stop."""
    with _system_errors("stop", home):
        if not home.root.is_dir():  # The home was deleted under its server, or never was.
            return _end_all(home)
        with exclusive(home.lock_file, WAITING):
            if (record := home.record()) and record.ready:
                with suppress(OSError):  # A full disk must not keep a server running.
                    home.save(replace(record, ready=False))
            return _end_all(home)


def _end_all(home: Home) -> bool:
    pids = process.find(home)
    for pid in pids:
        with task("Stopping Neo4j"):
            process.end(pid, home)
    return bool(pids)


def _start_anew(home: Home, release: Release, earlier: LaunchRecord | None) -> LaunchRecord:
    memory = plan(machine_memory())
    java.executable()  # Without Java, fail before the download.
    jars = install(release, cache_folder())
    _require_space(home)
    with task(f"Starting Neo4j {release.version}"):
        if earlier and earlier.ready:
            _let_ports_go(earlier)
        cut_log = False
        for _ in range(ATTEMPTS):
            if record := _launch(home, release, jars, memory, earlier, cut_log):
                log.info("Started Neo4j %s on %s:%d", release.version, HOST, record.bolt_port)
                return record
            if not cut_log and diagnosis.has_torn_log(_read(home.debug_log)):
                cut_log = True
                log.warning(
                    "Neo4j's transaction log is damaged, as after a full disk. It is cut at the last whole commit, "
                    "and the rest is kept in a zip beside it. Run the last job again, and then `cdsbn verify`."
                )
            elif not diagnosis.lost_port(_read(home.log_file)):
                break
    store_failure = diagnosis.store_failure(_read(home.debug_log))
    cause = diagnosis.explain(store_failure or _read(home.log_file), home)
    details = home.debug_log if store_failure else home.log_file
    raise ServerError(f"The local Neo4j server did not start: {cause} See {details}")


def _launch(
    home: Home, release: Release, jars: Path, memory: Memory, earlier: LaunchRecord | None, cut_log: bool
) -> LaunchRecord | None:
    claims = cache_folder() / "ports"
    with (
        ports.reserve(ports.BOLT, earlier.bolt_port if earlier else None, claims) as bolt_port,
        ports.reserve(ports.HTTP, earlier.http_port if earlier else None, claims) as http_port,
    ):
        write_private(home.conf / "neo4j.conf", neo4j_conf(release, memory, bolt_port, http_port, cut_log))
        prepare_password(home, jars)
        with suppress(FileNotFoundError):
            home.debug_log.replace(home.debug_log.with_name("debug-before.log"))
        pid = process.spawn(java.server_command(release, jars, home, memory), home, java.environment(home))
        record = LaunchRecord(pid, bolt_port, http_port, release.version, ready=False)
        try:
            home.save(record)
        except OSError:
            process.end(pid, home)
            raise
        return record if _wait(home, record) else None


def _wait(home: Home, record: LaunchRecord) -> bool:
    """Whether the server comes up. Its own log tells: whoever answers on the port may be another."""
    deadline = time.monotonic() + START_SECONDS
    while _is_alive(home, record):
        if diagnosis.has_started(_read(home.log_file)):
            if not diagnosis.store_failure(_read(home.debug_log)):
                return True
            process.end(record.pid, home)
            return False
        # On a full disk Neo4j cannot write its log either, and neither starts nor ends.
        if diagnosis.disk_is_full(home) or time.monotonic() > deadline:
            process.end(record.pid, home)
            _require_space(home)
            raise ServerError(
                f"The local Neo4j server did not start in {START_SECONDS} s. See {home.log_file}"
            )
        time.sleep(0.05)
    return False


def _require_space(home: Home) -> None:
    if diagnosis.disk_is_full(home):
        raise OSError(errno.ENOSPC, "No space left on device", str(home.root))


def _is_alive(home: Home, record: LaunchRecord) -> bool:
    """Looks twice, because a command line reads as empty while the launcher replaces itself."""
    if process.serves(record.pid, home):
        return True
    time.sleep(0.25)
    return process.serves(record.pid, home)


def _let_ports_go(killed: LaunchRecord) -> None:
    deadline = time.monotonic() + RELEASE_SECONDS
    while not all(map(ports.is_free, (killed.bolt_port, killed.http_port))) and time.monotonic() < deadline:
        time.sleep(0.05)


def _read(log_file: Path) -> str:
    try:
        return log_file.read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        return ""


@contextmanager
def _system_errors(verb: str, home: Home) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            where = error.filename or f"{home.root} or {cache_folder()}"
            cause = f"the disk that holds {where} is full. Free some space and run this again."
        else:
            where = f" ({error.filename})" if error.filename else ""
            cause = f"{error.strerror or error}{where}. CDSBN_HOME chooses the server's folder."
        raise ServerError(f"Cannot {verb} the local Neo4j server: {cause}") from error
