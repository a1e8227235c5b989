"""Reading a whole source: its events, or its items."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from contextlib import closing, suppress

from .._model import read_option
from .._model.errors import InputError
from .._model.events import Catalog, Events
from .._model.progress import log
from .._model.text import counted, quoted
from .blocks import RowBlock
from .fields.keywords import CatalogBuilder
from .fields.parser import RowParser, check_times
from .fields.rejects import Rejects
from .fields.rows import Rows
from .fields.tally import Tally
from .fields.traits import TraitColumns
from .options import ReadOptions
from .settings import Settings
from .sources import EventSource, ItemSource, source_for
from .sources.byte_streams import ByteSource
from .sources.files import FileSource
from .sources.source import Source

OwnIds = dict[str, Hashable]

_FEW = 0.1


def read_events(
    source: EventSource,
    options: ReadOptions,
    traits: Sequence[str] | None = None,
    own: tuple[OwnIds, OwnIds] | None = None,
    needs_time: bool = False,
    windowed: bool = False,
    weighed: bool = True,
) -> Iterator[Events]:
    """All the events of a source, in chunks of bounded size.

    They have the columns that `traits` names, or if it is empty a log's usual ones. `own` is filled with
    the users and the items of a frame or a list that are not text, by their text.
    """
    opened = source_for(source, Settings(options, "events", windowed, weighed=weighed))
    trait_columns, catalog = TraitColumns(traits or ()), CatalogBuilder()
    for rows in checked_rows(opened, Rejects(opened.settings), Tally(opened.settings), needs_time):
        if not (kept := rows.kept()):
            continue
        events = _events_in(rows, kept, catalog)
        if traits is not None:
            events.traits = trait_columns.cells(rows, kept)
        if own and opened.rereadable:
            own[0].update(rows.own_ids("user", kept))
            own[1].update(rows.own_ids("item", kept))
        yield events
    trait_columns.check()


def look_ahead(source: EventSource, options: ReadOptions, needs_time: bool) -> Iterator[Events]:
    """The good events of a source that can be read again, and none of any other. It says and writes nothing."""
    opened = source_for(source, settings := Settings(options, "events", windowed=True).silent())
    catalog = CatalogBuilder()
    if opened.rereadable or isinstance(opened, FileSource):
        with suppress(InputError):
            for rows in checked_rows(opened, _Unheeded(settings), Tally(settings), needs_time):
                yield _events_in(rows, rows.kept(), catalog)


class _Unheeded(Rejects):
    def handle(self, rows: Rows, at: int) -> None:
        pass


def _events_in(rows: Rows, kept: Sequence[int], catalog: CatalogBuilder) -> Events:
    events = Events()
    if kept:
        rows.add_events(events, catalog, kept)
    events.catalog = catalog.build()
    return events


def rereadable(events: EventSource) -> EventSource:
    """The source, or the rows of an iterator as a list."""
    return list(events) if isinstance(events, Iterator) and not ByteSource.accepts(events) else events


def read_items(source: ItemSource, options: ReadOptions) -> Catalog:
    """The keywords and title of each item. Several rows for one item add up."""
    catalog, settings = CatalogBuilder(), Settings(options, "items")
    for rows in checked_rows(source_for(source, settings), Rejects(settings), Tally(settings)):
        rows.add_items(catalog, rows.kept())
    return catalog.build()


def warn_if_unmatched(event_items: Collection[str], catalog: Catalog) -> None:
    """Warn if the catalog knows few of the events' items, which often means that ids are spelled apart."""
    matched = sum(item in catalog for item in event_items)
    if not catalog or matched >= _FEW * len(event_items):
        return
    stranger = next(item for item in event_items if item not in catalog)
    log.warning(
        "%s",
        f"The items file matches {f'only {matched:,}' if matched else 'none'} of the events' "
        f"{counted(len(event_items), 'item')}, and an item without keywords is in no community. "
        f"The events have ids such as {quoted(stranger)}, the items file such as "
        f"{quoted(next(iter(catalog)))}. Check the spelling of ids, and {read_option.ITEM_COLUMN}.",
    )


def checked_rows(
    source: Source,
    rejects: Rejects,
    tally: Tally,
    needs_time: bool = False,
    on_block: Callable[[RowBlock], None] = lambda block: None,
) -> Iterator[Rows]:
    """Each block of a source, once its bad rows have stopped the reading or have been rejected."""
    settings, empty = source.settings, True
    with closing(rejects):
        for part in source.parts():
            reread = part.blocks if part.rereadable or isinstance(part, FileSource) else None
            parser = RowParser(part.name, settings, needs_time, reread)
            with closing(part.blocks()) as blocks:
                header = None
                for block in blocks:
                    if block is not None:
                        on_block(block)
                    if not block:
                        header = block if empty else None
                        continue
                    empty, header = False, None
                    rows = parser.parse(block)
                    if needs_time:
                        check_times(rows, needed=True, latest=None)
                    for at in sorted(rows.faults):
                        rejects.handle(rows, at)
                    tally.note(rows, 0, len(block))
                    yield rows
                if header is not None:  # With no rows to show it, a wrong file would pass for an empty one.
                    parser.roles(header)
    tally.report()
    tally.warn_of_guesses()
    if empty and isinstance(source, ByteSource):
        settings.warn(f"{source.name} has no {settings.kind}.")
