"""Events in batches, each exactly once, from any number of sources."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from .._model.errors import InputError
from .._model.events import Checkpoint
from .._model.query import checked_text, whole_number
from .batching import Batch, Job
from .file_feed import FileFeed
from .files import OpenFile, Signature, signature, unreadable
from .folders import files_in, is_folder, oldest_first, rotation_order
from .options import ReadOptions
from .rejects import Rejects
from .settings import Settings
from .sources import EventSource, stored_path
from .stream_feed import stream_batches

__all__ = ["Batch", "Feed"]

_POLL_SECONDS = 0.2
_MOST_OPEN = 64
_LINGER_SECONDS = 5.0  # A writer may add to a log for a moment after it was moved away.

_Identity = tuple[int, int]


class Feed:
    """The events of the sources that no stored checkpoint covers.

    The consumer commits each batch, events and checkpoints together, before it asks for the next.
    `lookup` gives the stored checkpoints that have one of some heads. With `follow`, an iterable
    is read in a thread of its own, so that a pause in it holds back no event.
    """

    def __init__(
        self,
        sources: Sequence[EventSource],
        options: ReadOptions,
        *,
        lookup: Callable[[list[str]], list[Checkpoint]],
        batch_size: int,
        follow: bool = False,
        again: bool = False,
        batch_id: str | None = None,
        needs_time: bool = False,
        latest_time: Callable[[], int] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        settings = Settings(options, "events")
        size = whole_number("batch-size", batch_size, 1)
        stop = stop or threading.Event()
        self._job = Job(
            settings, lookup, size, follow, again, needs_time, latest_time, stop, Rejects(settings)
        )
        self._sources = [(source, stored_path(source)) for source in sources]
        self._batch_id = None if batch_id is None else checked_text("batch id", batch_id)
        self._seen: dict[_Identity, Signature] = {}
        self._open: dict[_Identity, FileFeed] = {}
        self._waiting: set[_Identity] = set()
        for path in filter(None, (path for _, path in self._sources)):
            try:
                path.stat()
            except (OSError, ValueError) as error:
                raise unreadable(path, error) from None
            if batch_id is not None:
                settings.warn("Files are known by their content, so the batch id does not apply to them.")

    @property
    def already_applied(self) -> int:
        """Events passed over because a checkpoint covers them."""
        return self._job.already_applied

    @property
    def bad_rows(self) -> int:
        """Rows skipped under on_error="skip"."""
        return self._job.rejects.count

    @property
    def waiting(self) -> int:
        """Files whose half-written end waits."""
        return len(self._waiting)

    def __iter__(self) -> Iterator[Batch]:
        job, streams = self._job, 0
        paths = [path for _, path in self._sources if path]
        try:
            for source, path in self._sources:
                if path:
                    yield from self._read_changes(self._listing(path))
                elif not job.stop.is_set():
                    yield from stream_batches(source, job, self._batch_id, streams)
                    streams += 1
            while job.follow and paths and not job.stop.wait(_POLL_SECONDS):
                listing = {file: status for path in paths for file, status in self._listing(path).items()}
                listed = set(map(_identity, listing.values()))
                yield from self._finish_moved([key for key in self._open if key not in listed])
                known = listed | self._open.keys()
                self._seen = {key: seen for key, seen in self._seen.items() if key in known}
                self._waiting &= known
                yield from self._read_changes(listing)
        finally:
            with closing(job.rejects):
                while self._open:
                    self._open.popitem()[1].close()

    def _listing(self, path: Path) -> dict[Path, os.stat_result]:
        found = {}
        for file in files_in(path, self._job.settings) if is_folder(path) else [path]:
            try:
                found[file] = file.stat()
            except FileNotFoundError:
                continue
            except OSError as error:
                raise unreadable(file, error) from None
        return found

    def _has_news(self, status: os.stat_result) -> bool:
        return self._seen.get(_identity(status)) != signature(status) or _identity(status) in self._waiting

    def _read_changes(self, listing: dict[Path, os.stat_result]) -> Iterator[Batch]:
        job = self._job
        changed = sorted((path for path in listing if self._has_news(listing[path])), key=rotation_order)
        all_open = all(_identity(listing[path]) in self._open for path in changed)
        for path in changed if all_open else oldest_first(changed, job.settings):
            if job.stop.is_set():
                return
            try:
                file = OpenFile(path)
            except InputError:
                if path.exists():
                    raise
                continue  # Rotated since the listing: the next poll or run finds it under its new name.
            key = _identity(file.status())
            feed = self._open.pop(key, None)
            if feed:
                file.close()
            self._open[key] = feed or FileFeed(file, job)
            yield from self._poll(key)
            if not job.follow or len(self._open) > _MOST_OPEN:
                self._open.pop(next(iter(self._open))).close()

    def _poll(self, key: _Identity) -> Iterator[Batch]:
        feed = self._open[key]
        self._seen[key] = signature(feed.file.status())
        yield from feed.poll()
        self._waiting.discard(key)
        if feed.waiting:
            self._waiting.add(key)

    def _finish_moved(self, keys: list[_Identity]) -> Iterator[Batch]:
        """Read to their end the open files that were deleted or moved out of sight."""
        for key in keys:
            file = self._open[key].file
            if self._has_news(file.status()):
                yield from self._poll(key)
            elif file.quiet_for() > _LINGER_SECONDS and not file.has_writer():
                self._open.pop(key).close()


def _identity(status: os.stat_result) -> _Identity:
    return status.st_dev, status.st_ino
