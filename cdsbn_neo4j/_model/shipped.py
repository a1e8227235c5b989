"""The folders that ship with the code. A wheel has them inside the package; a clone has them beside it."""

from __future__ import annotations

import json
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def folder(name: str) -> Path:
    inside = _PACKAGE / name
    return inside if inside.is_dir() else _PACKAGE.parent / name


def style_command() -> str:
    """What gives Neo4j Browser our colours and captions. Browser cuts a command at a `#` or a `;`, so it has none."""
    style = json.loads((folder("cypher") / "browser" / "style.json").read_text(encoding="utf-8"))
    return f"style {json.dumps(style, separators=(',', ':'))}"
