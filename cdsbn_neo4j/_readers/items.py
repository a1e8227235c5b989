"""Reading items' keywords and titles."""

from __future__ import annotations

from collections.abc import Collection

from .._model.events import Catalog
from .._model.progress import log
from .._model.text import counted, quoted
from .events import good_rows
from .keywords import CatalogBuilder
from .options import ReadOptions
from .settings import Settings
from .sources import ItemSource

_FEW = 0.1


def read_items(source: ItemSource, options: ReadOptions) -> Catalog:
    """The keywords and title of each item. Several rows for one item add up."""
    catalog = CatalogBuilder()
    for rows, runs in good_rows(source, Settings(options, "items")):
        for start, stop in runs:
            rows.add_items(catalog, start, stop)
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
        f"{quoted(next(iter(catalog)))}. Check the spelling of ids, and --item-column.",
    )
