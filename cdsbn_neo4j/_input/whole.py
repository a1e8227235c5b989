"""Reading a whole source: its checked rows, or its items."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import closing

from .._base import read_option
from .._base.events import Catalog, CatalogBuilder
from .._base.text import counted, quoted
from .blocks import RowBlock
from .fields.parser import RowParser
from .fields.rejects import Rejects, Tally, Unreadable
from .fields.rows import Rows
from .options import ReadOptions, Settings
from .sources import EventSource, ItemSource, source_for
from .sources.files import ByteSource, FileSource
from .sources.source import Source

_FEW = 0.1


def rereadable(events: EventSource) -> EventSource:
    """The source, or the rows of an iterator as a list."""
    return list(events) if isinstance(events, Iterator) and not ByteSource.accepts(events) else events


def read_items(source: ItemSource, options: ReadOptions, needs_keywords: bool = True) -> Catalog:
    """The keywords and title of each item. Several rows for one item add up."""
    catalog, settings = CatalogBuilder(), Settings(options, "items")
    settings.needs_keywords = needs_keywords
    for _, rows in checked_rows(source_for(source, settings), Rejects(settings), Tally(settings)):
        for item, keywords, title in rows.descriptions():
            catalog.add(item, keywords, title)
    return catalog.build(from_events=False)


def check_match(event_items: Collection[str], catalog: Catalog, options: ReadOptions, needed: bool) -> None:
    """A catalog that knows few of the events' items may be meant so, unless it has them in another spelling."""
    matched = sum(item in catalog for item in event_items)
    if not catalog or matched >= _FEW * len(event_items):
        return
    stranger, settings = next(item for item in event_items if item not in catalog), Settings(options, "items")
    listed = set(map(_bare, catalog))
    is_spelled_apart = sum(_bare(item) in listed for item in event_items) > 2 * matched
    (settings.doubt if is_spelled_apart or (needed and not matched) else settings.warn)(
        f"The items file matches {f'only {matched:,}' if matched else 'none'} of the events' "
        f"{counted(len(event_items), 'item')}, and an item without keywords is in no community. "
        f"The events have ids such as {quoted(stranger)}, the items file such as "
        f"{quoted(next(iter(catalog)))}. Check the spelling of ids, and {read_option.ITEM_COLUMN}."
    )


def _bare(id: str) -> str:
    """Without its letter case, its leading zeros and a `.0`."""
    return id.casefold().removesuffix(".0").lstrip("0")


def checked_rows(
    source: Source,
    rejects: Rejects,
    tally: Tally,
    check: Callable[[Rows], None] = lambda rows: None,
    on_block: Callable[[RowBlock], None] = lambda block: None,
) -> Iterator[tuple[Source, Rows]]:
    """Each block after its part of the source, once its bad rows have stopped the reading or have been rejected."""
    settings, empty = source.settings, True
    with closing(rejects):
        for part in source.parts():
            reread = part.blocks if part.rereadable or isinstance(part, FileSource) else None
            parser, unreadable = RowParser(part.name, settings, reread), Unreadable(settings)
            with closing(part.blocks()) as blocks:
                header = None
                for block in blocks:
                    if block is not None:
                        on_block(block)
                    if not block:
                        header = block if empty else None
                        continue
                    empty, header = False, None
                    check(rows := parser.parse(block))
                    for at in sorted(rows.faults):
                        rejects.handle(rows, at)
                    tally.note(rows, 0, len(block))
                    unreadable.note(rows, 0, len(block))
                    yield part, rows
                if header is not None:  # With no rows to show it, a wrong file would pass for an empty one.
                    parser.roles(header)
            unreadable.check(part.name)
    tally.report()
    tally.doubt_guesses()
    if empty and isinstance(source, ByteSource):
        settings.warn(f"{source.name} has no {settings.kind}.")
