"""The plain labels, which a graph's nodes may carry beside ours for people's own Cypher."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from .._model.progress import task
from .._model.text import quoted
from . import ownership, paging
from .connection import Row, Run
from .header import Header, StoredGraph
from .ownership import PLAIN_LABELS


def warnings(headers: Iterable[Header]) -> list[str]:
    """One for each of the graphs whose plain labels are on some nodes only."""
    return [
        f"The labels of graph {quoted(one.name)} are half changed. Finish that with "
        + ("`cdsbn migrate --plain-labels`." if one.plain_labels else "`cdsbn migrate --no-plain-labels`.")
        for one in headers
        if one.relabelling
    ]


def relabel(stored: StoredGraph, wanted: bool) -> None:
    """Give a graph the plain labels, or take them away. A job may write meanwhile, and a broken run is rerun.

    A touched node keeps its plain label, since its owner may find it by that.
    """

    def begin(run: Run, header: Header) -> Header:
        run("graph/set_header", g=header.key, values={"plain_labels": wanted, "relabelling": True})
        return header

    def change(nodes: Sequence[str], run: Run, _: Header) -> None:
        nodes = nodes if wanted else ownership.untouched(run, nodes, plain_labels=True)
        run("own/relabel", g=header.key, nodes=nodes, plain=PLAIN_LABELS, wanted=wanted)

    def change_page(**place: Any) -> Row:
        def work(run: Run, now: Header) -> Row:
            page = run("own/page", **place)
            change(page["nodes"], run, now)
            return page

        return stored.amend(work, changing=False)

    header = stored.header()
    if header.plain_labels == wanted and not header.relabelling:
        return
    header = stored.amend(begin)
    with task("Changing labels") as advance:
        for page in paging.users_and_items(change_page, header.key_range()):
            advance(len(page))
        held = stored.read(lambda run, _: run("own/communities", g=header.key))["nodes"]
        paging.in_chunks(held, lambda some: stored.amend(partial(change, some), changing=False), advance)
    stored.amend(lambda run, _: run("graph/set_header", g=header.key, values={"relabelling": None}))
