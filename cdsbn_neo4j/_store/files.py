"""The Cypher files."""

from __future__ import annotations

import re
from functools import cache

from .._model.shipped import folder


@cache
def statement(name: str) -> str:
    """The text of cypher/NAME.cypher without its comment lines."""
    return without_comments((folder("cypher") / f"{name}.cypher").read_text(encoding="utf-8"))


@cache
def taking_one_map(text: str) -> str:
    """The statement with all its parameters inside the map `$all`.

    Neo4j plans a statement anew for each mix of the sizes of its lists and strings, which for the larger ones
    takes longer than a batch does. It does not look inside a map, so that has one plan.
    """
    return re.sub(r"\$(\w+)", r"$all.\1", text)


def without_comments(text: str) -> str:
    return "\n".join(line for line in text.splitlines() if not line.lstrip().startswith("//"))
