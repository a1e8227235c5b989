"""Earlier releases, from git, to compare with."""

from __future__ import annotations

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

FIRST, LAST = "3fa5d897e086e34beaa06b9e9a0c96366fc70f7a", "dd7dbf0"
THIS = Path(__file__).parent.parent


@contextmanager
def tree_of(commit: str) -> Iterator[Path | None]:
    """None where git does not have it."""
    archive = subprocess.run(["git", "archive", commit], cwd=THIS, capture_output=True)
    with TemporaryDirectory() as folder:
        if not archive.returncode:
            subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield None if archive.returncode else Path(folder)
