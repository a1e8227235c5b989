"""The Cypher files."""

from __future__ import annotations

from functools import cache

from .._model.shipped import folder


@cache
def statement(name: str) -> str:
    """The text of cypher/NAME.cypher without its comment lines."""
    return without_comments((folder("cypher") / f"{name}.cypher").read_text(encoding="utf-8"))


def without_comments(text: str) -> str:
    return "\n".join(line for line in text.splitlines() if not line.lstrip().startswith("//"))
