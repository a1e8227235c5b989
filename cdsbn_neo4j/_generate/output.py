"""Writing generated files, and never over anything else.

The fraction of a second in such a file's time of modification is a digest of its content. So it is known
again until it is changed, with no list beside it.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from .._model.errors import CdsbnError, InputError
from .._model.files import replacing
from .._model.text import quoted

_SECOND, _TICK = 10**9, 100  # Nanoseconds. Windows keeps no finer times.


@contextmanager
def writing_to(folder: Path, *names: str) -> Iterator[None]:
    """It refuses unless each name is free, or is that of a generated file."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in filter(_is_foreign, map(folder.joinpath, names)):
            raise InputError(
                f"{quoted(path, 300)} is there already, and is not as a generator left it. "
                "Name another folder, or delete the file."
            )
        yield
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"Cannot write to {folder}: a file is in the way. Name a folder.") from error
    except OSError as error:
        raise CdsbnError(f"Cannot write to {folder}: {error.strerror}.") from error


@contextmanager
def generated(path: Path) -> Iterator[TextIO]:
    with replacing(path) as draft:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        if draft.is_file():
            time = (draft.stat().st_mtime_ns // _SECOND - 1) * _SECOND + _stamp(draft)
            os.utime(draft, ns=(time, time))


def _is_foreign(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0 and path.stat().st_mtime_ns % _SECOND != _stamp(path)


def _stamp(path: Path) -> int:
    with path.open("rb") as file:
        return int.from_bytes(hashlib.file_digest(file, "sha256").digest()) * _TICK % _SECOND
