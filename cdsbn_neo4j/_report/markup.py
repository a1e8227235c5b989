"""HTML that is safe by construction: whatever `tag` did not make is escaped."""

from __future__ import annotations

import re
from html import escape


class Html(str):
    """Text that is markup already, also to a template."""

    def __html__(self) -> str:
        return self


def join(*parts: object) -> Html:
    """The parts in a row, without those that are None. Lone surrogates become question marks."""
    return Html(
        "".join(
            part if isinstance(part, Html) else escape(str(part)).encode(errors="replace").decode()
            for part in parts
            if part is not None
        )
    )


def tag(name: str, *children: object, **attributes: object) -> Html:
    """An element. Its classes follow its name, as in a CSS selector.

    >>> print(tag("p.note", "a < b", data_row=1))
    <p class="note" data-row="1">a &lt; b</p>
    """
    element, *classes = name.split(".")
    pairs = {"class": " ".join(classes) or None} | attributes
    written = "".join(
        f' {key.replace("_", "-")}="{join(value)}"' for key, value in pairs.items() if value is not None
    )
    return Html(f"<{element}{written}>{join(*children)}</{element}>")


def prose(text: str) -> Html:
    """A message written for the terminal, with what it puts in backticks as code.

    >>> print(prose("Run `cdsbn load`."))
    Run <code>cdsbn load</code>.
    """
    parts = re.split(r"`([^`]+)`", text)
    return join(*(tag("code", part) if at % 2 else part for at, part in enumerate(parts)))
