"""Converting the graphs of format 2. Each step is harmless to repeat."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

from .._engine.records import Outcome
from .._model.errors import NotFoundError
from .._model.events import Catalog, Checkpoint, Events, ItemInfo, add_to_catalog
from .._model.progress import log
from .._model.text import composed, quoted
from .._search.subgraph import sum_events
from . import checkpoints, dump, fetch, format2, load, update
from .connection import Connection, Run
from .header import Header, StoredGraph, graph_names
from .lease import lease

# The graph's next job lists the events of its files, since only a job is sure to run where they are.
UNLISTED = Checkpoint("unlisted", "files", "")

_PATH = re.compile(r"(?:\w+://[^/]*+)?/++(?:([^/?]++)/)?")
_STATUS = re.compile(r"[0-9]{1,3}")

Refresh = Callable[[StoredGraph], None]


def convert_graphs(connection: Connection, refresh: Refresh) -> None:
    """`refresh` makes the watches of a graph look again."""
    format2.convert_graphs(connection)  # Release 0.2.0 left those that 0.1.0 made after its migration.
    for name in graph_names(connection):
        with suppress(NotFoundError):  # It was dropped meanwhile.
            stored = StoredGraph(connection, name)
            stored.amend(_mark, changing=False)
            _mark_paths(stored)
            if connection.read("migration/decomposed", g=stored.header().key)["found"]:
                log.info("Composing the accents in the ids of graph %s.", quoted(name))
                with lease(connection, name):
                    whole = stored.read(dump.read)
                    compose_ids(whole)
                    load.build(
                        connection, whole.header, partial(dump.write, dump=whole), whole.header.version
                    )
                refresh(stored)


def _mark(run: Run, header: Header) -> None:
    if checkpoints.keys(run, header, ""):
        checkpoints.write(run, header, [UNLISTED])


def of_logs(catalog: Catalog) -> Iterator[str]:
    """The items that have just the keywords that a web log gives: a path's first folder, and statuses.

    Older formats do not say who described an item. Any other may be from an items file, and so stays.
    """
    for item, info in catalog.items():
        if info.keywords and not info.title and (path := _PATH.match(item)):
            folder, *statuses = info.keywords
            is_folder = folder == (path[1] or "/")[:100].replace("|", "%7C").strip()
            if is_folder and all(_STATUS.fullmatch(status) for status in statuses):
                yield item


def _mark_paths(stored: StoredGraph) -> None:
    """Those that have no edge go at once."""

    def mark(run: Run, header: Header, items: Sequence[str]) -> None:
        catalog = fetch.items(run, header, items).catalog
        marked = {item: replace(catalog[item], from_events=True) for item in of_logs(catalog)}
        update.apply(run, header, Outcome(header.events, header.clock, items=marked), header.last_batch)

    after, before = stored.header().key_range()
    while (page := stored.connection.read("migration/items", after=after, before=before))["last"]:
        if paths := list(
            of_logs({item: ItemInfo(keywords or [], title) for item, title, keywords in page["items"]})
        ):
            stored.amend(partial(mark, items=paths))
        after = page["last"]


def compose_ids(whole: dump.Dump) -> bool:
    """Make one id of those that differ only in how their accents were typed. True if there were any such."""
    graph = whole.graph
    if all(composed(id) == id for id in chain(graph.users, graph.items, whole.catalog)):
        return False

    def all_of(ids: Iterable[str]) -> list[str]:
        return list(map(composed, ids))

    users, items, weights = zip(*graph.named_edges(), strict=True) if len(graph) else ((), (), ())
    whole.graph, _ = sum_events([Events(all_of(users), all_of(items), list(weights))])
    catalog, whole.catalog = whole.catalog, Catalog()
    for item, info in catalog.items():
        add_to_catalog(whole.catalog, {composed(item): info})
    whole.slices = [one._replace(users=all_of(one.users), items=all_of(one.items)) for one in whole.slices]
    whole.traits = {composed(user): own for user, own in whole.traits.items()}
    whole.verdicts = [replace(one, users=all_of(one.users)) for one in whole.verdicts]
    return True
