"""Writing a file for the user."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from .errors import CdsbnError, InputError
from .text import quoted


def is_same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """Also through symbolic and hard links, and if the file has yet to be made."""
    try:
        return os.path.samefile(first, second)  # noqa: PTH121
    except (OSError, ValueError):
        return "\0" not in f"{first}{second}" and os.path.realpath(first) == os.path.realpath(second)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A path to write to, which takes the file's place only when it is whole."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # A device or a pipe must not be replaced.
            yield target
            return
        target = target.resolve()
        draft = target.with_name(f".{secrets.token_hex(6)}.part")
        try:
            yield draft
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
def written(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        yield file
