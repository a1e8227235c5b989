"""Which file lies under which name, and whether that has changed."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from ...._readers.settings import Settings
from ...._readers.sources.folders import files_in
from ...._readers.sources.open_file import Identity, identity, unreadable

Listing = dict[Path, os.stat_result]


def listing_of(paths: Iterable[Path], settings: Settings) -> Listing:
    found = {}
    for path in paths:
        for file in files_in(path, settings):
            try:
                found[file] = file.stat()
            except FileNotFoundError:
                continue
            except OSError as error:
                raise unreadable(file, error) from None
    return found


def rearranged(before: Listing, after: Listing) -> set[Path]:
    """The names that came, went, passed to another file, were emptied or got their first bytes."""

    def places(listing: Listing) -> set[tuple[Path, Identity, bool]]:
        return {(path, identity(status), status.st_size > 0) for path, status in listing.items()}

    return {path for path, _, _ in places(before) ^ places(after)}
