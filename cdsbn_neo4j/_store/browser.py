"""Links that open Neo4j Browser with a query ready."""

from __future__ import annotations

import re
from contextlib import suppress
from urllib.parse import quote, urlencode, urlsplit

from .._base.declaring import PUBLIC_BROWSER
from .._base.errors import InputError, NotFoundError
from .._base.events import CAP
from .._base.files import style_command
from .._base.query import Query, folded_keywords
from .._base.text import quoted
from . import watches
from .connection import Connection, statement
from .failures import RefusedStatementError
from .header import StoredGraph

VIEWS = ("strongest", "changes", "synopsis", "style")


def command(stored: StoredGraph, name: str | None, view: str | None, user: str | None, rank: int) -> str:
    """What Browser's editor will hold.

    A link cannot carry parameters, so their values are written into the query. They are numbers, and keys and
    element ids that the server made up; no text of a user's ever is.
    """
    if view is not None and view not in VIEWS:
        raise InputError(f"The view must be one of {', '.join(VIEWS)}, not {quoted(view)}.")
    if view == "style":
        return f":{style_command()}"
    header = stored.header()
    values = {"g": f"'{header.key}'", "skip": str(rank - 1)}
    if user is not None:
        row = stored.connection.read("query/find_user", key=header.key + user)
        if not row:
            raise NotFoundError(f"Graph {quoted(header.name)} has no user {quoted(user)}.")
        view, values["user"] = "user", f"'{row['node']}'"
    elif name is not None:
        listed: watches.Listed[watches.State] = stored.read(lambda run, now: watches.get(run, now, name))
        query = listed.state.query
        values["source"] = f"'{listed.node}'"
        if view:
            if not (isinstance(query, Query) and query.keywords):
                raise InputError(
                    f"{quoted(name)} is no query with keywords, so it has no branches in the synopsis."
                )
            bits = header.layout.bit_vector(folded_keywords(query))
            values |= {"bits": str(bits), "k": str(query.k), "sigma": str(min(query.sigma, CAP))}
        view = "branches" if view else "community"
    return re.sub(r"\$(\w+)", lambda match: values[match[1]], statement(f"browser/{view or 'strongest'}"))


def link(connection: Connection, text: str) -> str:
    parameters, username = {"cmd": "edit", "arg": text}, connection.username
    if connection.uri:
        server = urlsplit(connection.uri)
        login = f"{quote(username, safe='')}@" if username else ""
        parameters = {"dbms": f"{server.scheme}://{login}{server.netloc}"} | parameters
    if connection.database:
        parameters["db"] = connection.database
    return f"{connection.browser_url or _browser_of(connection)}?{urlencode(parameters, quote_via=quote)}"


def _browser_of(connection: Connection) -> str:
    server = urlsplit(connection.uri or "bolt://localhost")
    if (server.hostname or "").endswith(".neo4j.io"):
        return PUBLIC_BROWSER
    scheme, port = ("https", "7473") if "+s" in server.scheme else ("http", "7474")
    with suppress(RefusedStatementError):
        settings = dict(connection.read("browser/address")["settings"])
        port = settings.get(f"server.{scheme}.advertised_address", port).rpartition(":")[2]
    return f"{scheme}://{re.sub(r':[0-9]+$', '', server.netloc)}:{port}/browser/"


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
