"""The Cypher files. A wheel has them inside the package; a clone has them beside it."""

from __future__ import annotations

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def folder(name: str) -> Path:
    inside = _PACKAGE / name
    return inside if inside.is_dir() else _PACKAGE.parent / name


@cache
def statement(name: str) -> str:
    """The text of cypher/NAME.cypher without its comment lines."""
    return without_comments((folder("cypher") / f"{name}.cypher").read_text(encoding="utf-8"))


def without_comments(text: str) -> str:
    return "\n".join(line for line in text.splitlines() if not line.lstrip().startswith("//"))
