"""The generated password. It is in one owner-only file, and never in a command line or a log."""

from __future__ import annotations

import secrets
import shutil
import subprocess
from pathlib import Path

from .._model.errors import ServerError
from .._model.progress import log
from . import java
from .diagnosis import explain
from .home import Home, write_private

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
    command = java.admin_command(jars, "dbms", "set-initial-password", f"@{home.password_file}")
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=home.neo4j,
            env=java.environment(home),
            timeout=ADMIN_SECONDS,
        )
    except subprocess.TimeoutExpired as error:
        raise ServerError(
            f"Setting the local Neo4j server's password took over {ADMIN_SECONDS} s."
        ) from error
    if done.returncode:
        output = done.stdout.replace(home.password_file.read_bytes().strip(), b"***").decode(errors="replace")
        raise ServerError(f"Cannot set the local Neo4j server's password: {explain(output, home)}")
