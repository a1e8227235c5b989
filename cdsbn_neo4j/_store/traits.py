"""The users' traits, which are kept on their nodes."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable

from .._model.traits import TraitSummary
from . import paging
from .connection import Run
from .header import Header, set_fields

_PAGE = 20_000


def read(run: Run, header: Header, users: Collection[str]) -> TraitSummary:
    pages = paging.slices(list(users), _PAGE) if header.traits else []
    rows = (row for page in pages for row in run("query/traits", g=header.key, users=page)["traits"])
    return {user: json.loads(text) for user, text in rows}


def write(run: Run, header: Header, summary: TraitSummary) -> list[str]:
    """Gives the columns that the graph keeps from now on."""
    if summary:
        run(
            "update/set_traits",
            g=header.key,
            users=list(summary),
            traits=list(map(json.dumps, summary.values())),
        )
    return keep_columns(run, header, sorted({column for own in summary.values() for column in own}))


def keep_columns(run: Run, header: Header, columns: Iterable[str]) -> list[str]:
    kept = list(dict.fromkeys([*header.traits, *columns]))
    if kept != header.traits:
        set_fields(run, header, traits=kept)
    return kept
