"""Reading what is new under some paths, as files grow, are rotated and are copied."""

from __future__ import annotations

import math
import os
import sys
from collections import defaultdict, deque
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path

from ..._base.errors import DoubtError
from ..options import Settings
from ..sources.files import FileSource
from ..sources.folders import Preview, family_of, files_in, oldest_first, rotation_order
from ..sources.open_file import (
    Identity,
    MissingError,
    OpenFile,
    RewrittenError,
    Signature,
    identity,
    signature,
    unreadable,
)
from .applied import unread_rows
from .lanes import Connector, FeedContext, Lane, Report, Signal, Steps
from .new_rows import RENEW_SECONDS, Headers, Stopped, head_in
from .overlaps import StillBeingRead
from .tail import Tail

_USUAL_ROW_BYTES = 100
_MOST_IDLE = 64  # Files that stay open although they have not grown for a minute.
_RETRY_SECONDS = 10.0
_LINGER_SECONDS = 5.0  # A writer may add to a log for a moment after it was moved away.
_SETTLE_SECONDS = 1.0  # A folder that gets new files all the time never stands still.

# Files that are read one after the other, as they may be copies. The first is being read, or is next.
_Chain = deque[tuple[Identity, Preview]]


class _ChainLane(Lane):
    def __init__(self, connector: FileConnector, chain: _Chain, key: Identity, preview: Preview) -> None:
        self._connector, self._chain, self._key, self._head = connector, chain, key, head_in(preview)
        self.name, times = key, preview.times
        self.first_time = None if times is None else min([] if preview.unsorted else times, default=-math.inf)

    def steps(self) -> Steps:
        return self._connector.read(self._chain, self._head)

    def quiet_for(self) -> float:
        return self._connector.quiet_for(self._key)


class FileConnector(Connector[FileSource]):
    """It looks at all the paths of a job together, as a log may be moved from one to another."""

    takes, known_by, finds_more = FileSource, "Files are known by their content", True

    def __init__(self, context: FeedContext) -> None:
        super().__init__(context)
        self._wall, self._headers, self._most_open = context.wall, Headers(context.lookup), _most_open()
        self._rows_read: dict[str, int] = {}  # By this run, for each branch.
        self._paths: list[Path] = []
        self._seen: dict[Identity, Signature] = {}
        self._open: dict[Identity, Tail] = {}
        self._waiting: set[Identity] = set()
        self._chains: dict[str | None, list[_Chain]] = defaultdict(list)  # By head.
        self._chain_of: dict[Identity, _Chain] = {}
        self._met_all = self._wall.monotonic()
        self._retry_at: dict[Identity, float] = {}  # A file that was refused gets another look if it changes.

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def open(self, source: FileSource) -> list[Lane | Report]:
        self._paths.append(source.path)
        return list(self._lanes([source.path], listing_of([source.path], self.context.settings)))

    def unread(self, source: FileSource) -> int:
        return unread_rows(source.path, source.settings.silent(), self.context.lookup)

    def backlog(self) -> int:
        """The rows of a file that is not yet open are taken to be as long as those of one that is."""
        tails = self._open.values()
        row_bytes = next(filter(None, (tail.row_bytes for tail in reversed(tails))), _USUAL_ROW_BYTES)
        queued = (entry for chains in self._chains.values() for chain in chains for entry in chain)
        size = sum(one.status.st_size for key, one in queued if one.status and key not in self._open)
        return sum(tail.backlog() for tail in tails) + round(size / row_bytes)

    def poll(self) -> list[Lane | Report]:
        listing = listing_of(self._paths, self.context.settings)
        listed = set(map(identity, listing.values()))
        self._unqueue_moved(listing)
        idle = [key for key in self._open if key not in self._chain_of]
        if (
            self._wall.monotonic() - self._met_all > RENEW_SECONDS
        ):  # Meet every file, so that none is forgotten.
            self._met_all, self._seen = self._wall.monotonic(), {}
            for key in listed.intersection(idle):
                self._open.pop(key).close()
        moved = [key for key in idle if key not in listed and self._is_unfinished(key)]
        known = listed | self._open.keys()
        self._seen = {key: seen for key, seen in self._seen.items() if key in known}
        self._waiting &= known
        for key in self._retry_at.keys() - known:
            del self._retry_at[key], self.context.stalled[key]
        lanes = [lane for key in moved for lane in self._enqueue(key, self._open[key].preview)]
        return [*lanes, *self._lanes(self._paths, listing)]

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def _unqueue_moved(self, listing: Listing) -> None:
        """A file that was rotated while it waited for its turn is looked at anew. Its inode may be another's."""
        for key in self._chain_of.keys() - self._open.keys():
            entry = next(entry for entry in self._chain_of[key] if entry[0] == key)
            if (status := listing.get(entry[1].path)) is None or identity(status) != key:
                self._chain_of.pop(key).remove(entry)

    def _has_news(self, status: os.stat_result) -> bool:
        key = identity(status)
        if key in self._retry_at and self._wall.monotonic() < self._retry_at[key]:
            return False
        return key not in self._chain_of and (
            self._seen.get(key) != signature(status) or key in self._waiting
        )

    def _is_unfinished(self, key: Identity) -> bool:
        """Whether an open file that was deleted or moved out of sight has news. It is closed once it is done."""
        file = self._open[key].file
        if self._has_news(file.status()):
            return True
        if file.quiet_for(self._wall) > _LINGER_SECONDS and not file.has_writer():
            self._open.pop(key).close()
        return False

    def _lanes(self, paths: list[Path], listing: Listing) -> Iterator[Lane | Report]:
        previews = yield from self._previews(paths, listing)
        for key, preview in previews:
            if key in self._chain_of:  # It has two names.
                continue
            if preview.readable and not preview.keys and preview.status and identity(preview.status) == key:
                self._seen[key] = signature(preview.status)
                self._waiting.discard(key)
            else:
                yield from self._enqueue(key, preview)

    def _previews(
        self, paths: list[Path], listing: Listing
    ) -> Generator[Report, None, list[tuple[Identity, Preview]]]:
        """Of the files with news. A rotation meanwhile can hide older rows or a header, so it looks again."""
        settings, deadline = self.context.settings, math.inf
        still_true: dict[Path, Preview] = {}
        while True:
            changed = {path: identity(status) for path, status in listing.items() if self._has_news(status)}
            known = self._complete_previews(changed)
            families = set(map(family_of, changed.keys() - known.keys()))
            headers = self._headers.recall(families) if families else {}
            previews = oldest_first(changed, settings, headers, still_true | known)
            if not families or self._wall.monotonic() > deadline:
                break
            before, listing = listing, listing_of(paths, settings)
            first_moved = min(map(rotation_order, rearranged(before, listing)), default=None)
            if first_moved is None:
                break
            still_true = {one.path: one for one in previews if rotation_order(one.path) < first_moved}
            deadline = min(deadline, self._wall.monotonic() + _SETTLE_SECONDS)
        for family, path in {family_of(preview.path): preview.path for preview in previews}.items():
            if family in families and family in headers:
                yield from self._headers.keep(family, headers[family], path, self._wall)
        return [(changed[preview.path], preview) for preview in previews]

    def _complete_previews(self, files: dict[Path, Identity]) -> dict[Path, Preview]:
        previews = {path: self._open[key].preview for path, key in files.items() if key in self._open}
        return {
            path: preview for path, preview in previews.items() if preview.complete and preview.path == path
        }

    def _enqueue(self, key: Identity, preview: Preview) -> Iterator[Lane]:
        """Gives the file a lane, unless it must wait for a copy of itself."""
        chains = self._chains[head_in(preview)]
        chain = next(
            (one for one in chains if one and all(preview.agrees_with(its.keys) for _, its in one)), None
        )
        if chain is None:
            chains.append(chain := deque())
            yield _ChainLane(self, chain, key, preview)
        chain.append((key, preview))
        self._chain_of[key] = chain

    def quiet_for(self, key: Identity) -> float:
        return self._open[key].file.quiet_for(self._wall) if key in self._open else math.inf

    def read(self, chain: _Chain, head: str | None) -> Steps:
        while chain and not self.context.ending():
            key, preview = chain[0]
            if key not in self._open and (other := self._make_room()):
                self._wait_in(other, chain)
                break
            try:
                yield from self._read_file(key, preview)
                rotated = False
            except RewrittenError:
                self._seen.pop(key, None)
                rotated = True
            except StillBeingRead as overlap:
                self._open.pop(key).close()
                other_key = next(its for its, tail in self._open.items() if tail.tag == overlap.tag)
                self._wait_in(self._chain_of[other_key], chain)
                break
            except Stopped:
                break
            except DoubtError as doubt:
                if not self.context.follow:
                    raise
                self._open.pop(key).close()
                self._retry_at[key], rotated = self._wall.monotonic() + _RETRY_SECONDS, False
                self.context.stall(key, doubt)
            chain.popleft()
            del self._chain_of[key]
            if key in self._open and (rotated or not self.context.follow):
                self._open.pop(key).close()
            if rotated:  # Its rows are now in another file, which must be read before any later ones.
                yield from self.poll()
        self._chains[head] = [one for one in self._chains[head] if one is not chain]
        if not self._chains[head]:
            del self._chains[head]
        yield Signal.COMMIT

    def _wait_in(self, other: _Chain, chain: _Chain) -> None:
        self._chain_of |= {key: other for key, _ in chain}
        other.extend(chain)

    def _read_file(self, key: Identity, preview: Preview) -> Steps:
        tail = (
            self._open.pop(key)
            if key in self._open
            else Tail(_opened(preview.path, key), self.context, self._rows_read)
        )
        self._open[key] = tail  # The longest idle come first.
        self._seen[key] = signature(tail.file.status())
        yield from tail.poll(preview)
        self.context.stalled.pop(key, None)
        self._retry_at.pop(key, None)
        self._waiting.discard(key)
        if tail.waiting:
            self._waiting.add(key)

    def _make_room(self) -> _Chain | None:
        """Close idle files. If too many are being read to open another, gives a chain to wait in."""
        idle = [key for key in self._open if key not in self._chain_of]
        for number, key in enumerate(idle):
            surplus = len(idle) - number > _MOST_IDLE and self.quiet_for(key) > 60
            if surplus or len(self._open) >= self._most_open:
                self._open.pop(key).close()
        if len(self._open) < self._most_open:
            return None
        self.context.settings.tell(
            f"More than {self._most_open:,} files overlap in time, and no more can be open at once. "
            "The others are read afterwards. If their rows are then late, raise `ulimit -n`."
        )
        return self._chain_of[next(iter(self._open))]


def _opened(path: Path, key: Identity) -> OpenFile:
    """Raises RewrittenError if the file was rotated since it was listed."""
    try:
        file = OpenFile(path)
    except MissingError:
        raise RewrittenError(path) from None
    if identity(file.status()) != key:
        file.close()
        raise RewrittenError(path)
    return file


def _most_open() -> int:
    """Half of what the process may open, as a packed file can take two."""
    if sys.platform == "win32":
        return 2000
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return 5000 if limit == resource.RLIM_INFINITY else min(limit // 2 - 16, 5000)


# Which file lies under which name, and whether that has changed.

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
