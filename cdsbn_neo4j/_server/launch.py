"""Bringing a home's server up and down. One process at a time does either."""

from __future__ import annotations

import errno
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from filelock import FileLock, Timeout

from .._base.errors import ServerError
from .._base.progress import log, task
from .._base.text import printable
from . import process, settings
from .download import install
from .jars import SHIPPED, Release, exclusive
from .process import HOST, Home, LaunchRecord, cache_folder, text_of, write_private
from .settings import Memory, machine_memory, neo4j_conf, plan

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
    settings.executable()  # Without Java, fail before the download.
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
            if not cut_log and has_torn_log(_read(home.debug_log)):
                cut_log = True
                log.warning(
                    "Neo4j's transaction log is damaged, as after a full disk. It is cut at the last whole commit, "
                    "and the rest is kept in a zip beside it. Run the last job again, and then `cdsbn verify`."
                )
            elif not lost_port(_read(home.log_file)):
                break
    store_failure = _store_failure(_read(home.debug_log))
    cause = explain(store_failure or _read(home.log_file), home)
    details = home.debug_log if store_failure else home.log_file
    raise ServerError(f"The local Neo4j server did not start: {cause} See {details}")


def _launch(
    home: Home, release: Release, jars: Path, memory: Memory, earlier: LaunchRecord | None, cut_log: bool
) -> LaunchRecord | None:
    claims = cache_folder() / "ports"
    with (
        reserve(BOLT, earlier.bolt_port if earlier else None, claims) as bolt_port,
        reserve(HTTP, earlier.http_port if earlier else None, claims) as http_port,
    ):
        write_private(home.conf / "neo4j.conf", neo4j_conf(release, memory, bolt_port, http_port, cut_log))
        prepare_password(home, jars)
        with suppress(FileNotFoundError):
            home.debug_log.replace(home.debug_log.with_name("debug-before.log"))
        pid = process.spawn(
            settings.server_command(release, jars, home, memory), home, settings.environment(home)
        )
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
        if has_started(_read(home.log_file)):
            if not _store_failure(_read(home.debug_log)):
                return True
            process.end(record.pid, home)
            return False
        # On a full disk Neo4j cannot write its log either, and neither starts nor ends.
        if disk_is_full(home) or time.monotonic() > deadline:
            process.end(record.pid, home)
            _require_space(home)
            raise ServerError(
                f"The local Neo4j server did not start in {START_SECONDS} s. See {home.log_file}"
            )
        time.sleep(0.05)
    return False


def _require_space(home: Home) -> None:
    if disk_is_full(home):
        raise OSError(errno.ENOSPC, "No space left on device", str(home.root))


def _is_alive(home: Home, record: LaunchRecord) -> bool:
    """Looks twice, because a command line reads as empty while the launcher replaces itself."""
    if process.serves(record.pid, home):
        return True
    time.sleep(0.25)
    return process.serves(record.pid, home)


def _let_ports_go(killed: LaunchRecord) -> None:
    deadline = time.monotonic() + RELEASE_SECONDS
    while not all(map(is_free, (killed.bolt_port, killed.http_port))) and time.monotonic() < deadline:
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


# Choosing the ports to listen on.

BOLT = 7687
HTTP = 7474
SPAN = 200  # How many ports after the usual one are tried.


@contextmanager
def reserve(usual: int, earlier: int | None, claims: Path) -> Iterator[int]:
    """A free port: the earlier one, or else the first from the usual one on.

    Neo4j binds it only seconds later. Until the block ends, a lock in the `claims` folder keeps
    other homes that start meanwhile from choosing it too.
    """
    claims.mkdir(parents=True, exist_ok=True)
    for port in (*([earlier] if earlier else []), *range(usual, usual + SPAN)):
        with suppress(Timeout), FileLock(claims / f"{port}.lock", timeout=0):
            if is_free(port):
                yield port
                return
    raise ServerError(f"No port from {usual} to {usual + SPAN - 1} is free on {HOST}. Free one of them.")


def is_free(port: int) -> bool:
    """Whether the port can be bound. Connections that linger from a dead server do not count."""
    # On macOS, binding one address succeeds beside a listener on all of them, so both are tried.
    # A socket that never listens accepts nothing.
    for address in (HOST, "") if sys.platform == "darwin" else (HOST,):
        with socket.socket() as probe:
            if sys.platform == "win32":
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
            else:
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((address, port))
            except OSError:
                return False
    return True


# What Neo4j's output says about its start and its end.

FULL_DISK_BYTES = 16 << 20
CAUSE_LENGTH = 300

_STARTED = re.compile(r"INFO +Started\.\s*$", re.MULTILINE)
_OPENING = re.compile(r"\[neo4j/\w+\] Scanning log file(?!.*Recovery in .* completed)", re.DOTALL)
_CAUSES = (  # Where the cause stands, the most telling place first.
    re.compile(r"^Caused by: (?:[\w.$]+: )*(.+)", re.MULTILINE),
    re.compile(r"\bERROR +(.+)"),
    re.compile(
        r"^(?:Error occurred during initialization of VM\s+|Error: |Exception in thread \S+ )(.+)", re.M
    ),
    re.compile(r"^(?!.*\b(?:INFO|WARN) )(\S.*)", re.MULTILINE),
)


def has_started(output: str) -> bool:
    return bool(_STARTED.search(output)) and "shutdown initiated" not in output


def _store_failure(debug_log: str) -> str:
    """The report on a database that would not open, if any. Neo4j starts all the same, and is no use."""
    found = re.search(r"ERROR .*Failed to start Database.*", debug_log, re.DOTALL)
    return found[0] if found else ""


def has_torn_log(debug_log: str) -> bool:
    """A commit that met a full disk leaves half an entry in the transaction log, and Neo4j stops at it."""
    return "Error reading transaction logs, recovery not possible" in _store_failure(debug_log)


def lost_port(output: str) -> bool:
    return "already in use" in output


def disk_is_full(home: Home) -> bool:
    return shutil.disk_usage(home.root).free < FULL_DISK_BYTES


def ran_out_of_memory(home: Home) -> bool:
    """Whether that is what ended the latest run."""
    return "Terminating due to java.lang.OutOfMemoryError" in text_of(home.log_file)


def explain(output: str, home: Home) -> str:
    """One line on why Java ended, with the fix where it is known."""
    if "No space left on device" in output or disk_is_full(home):
        return f"the disk that holds {home.root} is full. Free some space, or set CDSBN_HOME to another."
    if "OutOfMemoryError" in output and _OPENING.search(text_of(home.debug_log)):
        return (  # Neo4j believes the length that it reads in half an entry, which may be gigabytes.
            "it ran out of memory in reading its transaction log, as it does if a full disk has damaged that. "
            "Start it once with CDSBN_HEAP=4g, which lets it cut the log at the last whole commit."
        )
    if "OutOfMemoryError" in output:
        return "it ran out of memory. Set CDSBN_HEAP to more, such as 2g."
    if re.search("Could not reserve enough space|insufficient memory|Invalid memory configuration", output):
        return "the machine lacks the memory. Set CDSBN_HEAP and CDSBN_PAGECACHE to less, such as 512m."
    for pattern in _CAUSES:
        if found := pattern.findall(output):
            return printable(found[-1].strip())[:CAUSE_LENGTH].rstrip(".") + "."
    return "it ended without a word, as when the system kills it for want of memory."


# The generated password. It is in one owner-only file, and never in a command line or a log.

ADMIN_SECONDS = 120


def prepare_password(home: Home, jars: Path) -> None:
    """Before a first start, or one without the password file, make a password and give Neo4j its hash."""
    # The system database holds the accounts and no graph. Neo4j makes it anew where it is missing.
    accounts = [home.neo4j / "data" / part / "system" for part in ("databases", "transactions")]
    if not home.password_file.exists() or not home.password_file.read_bytes().strip():
        for folder in filter(Path.exists, accounts):
            shutil.rmtree(folder)
        if home.record():
            log.warning("%s is gone, so Neo4j gets a new password. Its graphs stay.", home.password_file)
        write_private(home.password_file, secrets.token_hex(16))
    if not accounts[0].exists():
        _set_initial_password(home, jars)


def _set_initial_password(home: Home, jars: Path) -> None:
    # neo4j-admin replaces "@FILE" by the file's content.
    command = settings.admin_command(jars, "dbms", "set-initial-password", f"@{home.password_file}")
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=home.neo4j,
            env=settings.environment(home),
            timeout=ADMIN_SECONDS,
        )
    except subprocess.TimeoutExpired as error:
        raise ServerError(
            f"Setting the local Neo4j server's password took over {ADMIN_SECONDS} s."
        ) from error
    if done.returncode:
        output = done.stdout.replace(home.password_file.read_bytes().strip(), b"***").decode(errors="replace")
        raise ServerError(f"Cannot set the local Neo4j server's password: {explain(output, home)}")
