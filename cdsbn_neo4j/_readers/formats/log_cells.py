"""How servers write the fields of their logs."""

from __future__ import annotations

import re
from collections.abc import Set
from typing import Any

_ESCAPED_BYTES = re.compile(r"(?:\\x[0-9A-Fa-f]{2})+")


def cleaned(cells: list[Any], unset: Set[str | None], escaped: bool = True) -> list[str]:
    r"""The cells, with "" for each that is `unset`, and with characters in the place of `\xC3\xA9`."""
    if not unset.isdisjoint(cells):
        cells = ["" if cell in unset else cell for cell in cells]
    if escaped and "\\x" in "".join(cells):
        cells = [_ESCAPED_BYTES.sub(_unescaped, cell) if "\\x" in cell else cell for cell in cells]
    return cells


def _unescaped(escaped: re.Match[str]) -> str:
    """Bytes that are no printable text stay escaped, in one letter case whichever server wrote them."""
    text = bytes.fromhex(escaped[0].replace("\\x", "")).decode(errors="surrogateescape")
    return text if text.isprintable() else escaped[0].lower()
