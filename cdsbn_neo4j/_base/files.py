"""Writing files safely, and finding those that ship with the code."""

from __future__ import annotations

import json
import os
import secrets
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from .errors import CdsbnError, InputError
from .text import quoted

PRIVATE = 0o600


def no_room(reason: object) -> CdsbnError:
    return CdsbnError(
        f"Cannot write to the temporary folder {tempfile.gettempdir()}: {reason}. "
        "Make room there, or name another in TMPDIR."
    )


def is_same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """Also through symbolic and hard links, and if the file has yet to be made."""
    try:
        return os.path.samefile(first, second)  # noqa: PTH121
    except (OSError, ValueError):
        return "\0" not in f"{first}{second}" and os.path.realpath(first) == os.path.realpath(second)


@contextmanager
def replacing(path: str | os.PathLike[str], private: bool = False) -> Iterator[Path]:
    """A path to write to, which takes the file's place and its permissions only when it is whole.

    A new file that is `private` is for its owner alone.
    """
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # A device or a pipe must not be replaced.
            yield target
            return
        target = target.resolve()
        draft = target.with_name(f".{secrets.token_hex(6)}.part")
        try:
            draft.touch(PRIVATE if private or target.exists() else 0o666, exist_ok=False)
            yield draft
            _take_permissions(draft, target)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        bad_path = isinstance(
            error, FileNotFoundError | IsADirectoryError | NotADirectoryError | PermissionError
        )
        fix = "Name a file in a folder that you can write to." if bad_path else "Nothing was replaced."
        kind = InputError if bad_path else CdsbnError
        raise kind(f"Cannot write {quoted(path, 300)}: {error.strerror}. {fix}") from error


@contextmanager
def one_at_a_time(path: str | os.PathLike[str]) -> Iterator[None]:
    """Keep other processes from changing a file meanwhile. The lock is on its folder, as the file gets replaced."""
    folder = Path(path).resolve().parent
    with ExitStack() as held:
        with suppress(OSError):  # The writing tells of a missing folder.
            if sys.platform == "win32":
                from filelock import FileLock

                held.enter_context(FileLock(folder / ".cdsbn.lock"))
            else:
                import fcntl

                held.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield


def _take_permissions(draft: Path, target: Path) -> None:
    """If the draft cannot have the file's group, it stays private."""
    with suppress(FileNotFoundError, PermissionError):
        old = target.stat()
        if old.st_gid != draft.stat().st_gid:
            os.chown(draft, -1, old.st_gid)
        draft.chmod(old.st_mode & 0o777)


@contextmanager
def written(path: str | os.PathLike[str], private: bool = False) -> Iterator[TextIO]:
    with replacing(path, private) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        yield file


_PACKAGE = Path(__file__).resolve().parent.parent


def folder(name: str) -> Path:
    inside = _PACKAGE / name
    return inside if inside.is_dir() else _PACKAGE.parent / name


def style_command() -> str:
    """What gives Neo4j Browser our colours and captions. Browser cuts a command at a `#` or a `;`, so it has none."""
    style = json.loads((folder("cypher") / "browser" / "style.json").read_text(encoding="utf-8"))
    return f"style {json.dumps(style, separators=(',', ':'))}"
