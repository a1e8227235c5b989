"""Items' names as Neo4j Browser can show them. It breaks a caption only at spaces, and cuts off what is too wide."""

from __future__ import annotations

import re

_WIDTH, _LINES = 14, 4  # What fits in an item's circle under cypher/browser/style.json.
_LINE = re.compile(rf".{{1,{_WIDTH}}}$|.{{2,{_WIDTH - 1}}}[\W_]|.{{{_WIDTH}}}", re.DOTALL)


def caption(text: str) -> str:
    """Of a long one, the middle is left out: addresses and paths differ most at their ends.

    >>> caption("maple-exploit.example"), caption("/shop/assets/plugins/gallery/themes/default/images/logo-12.png")
    ('maple-exploit. example', '/shop/assets/ …default/ images/logo- 12.png')
    """
    lines = [line.strip() for line in _LINE.findall(text)]
    if len(lines) > _LINES:
        lines = [lines[0], "…" + lines[1 - _LINES], *lines[2 - _LINES :]]
    return " ".join(lines)
