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
from .folders import files_in, is_folder, oldest_first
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
        self._present: set[_Identity] = set()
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
                    yield from self._read_changes(path)
                elif not job.stop.is_set():
                    yield from stream_batches(source, job, self._batch_id, streams)
                    streams += 1
            while job.follow and paths and not job.stop.wait(_POLL_SECONDS):
                self._present = set()
                yield from self._poll_moved(paths)
                for path in paths:
                    yield from self._read_changes(path)
                self._seen = {key: seen for key, seen in self._seen.items() if key in self._present}
                self._waiting &= self._present | self._open.keys()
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
        return found

    def _read_changes(self, source: Path) -> Iterator[Batch]:
        """Read what is new in a file, or in the files of a folder."""
        job, changed = self._job, []
        for path, status in self._listing(source).items():
            key = _identity(status)
            self._present.add(key)
            if self._seen.get(key) != signature(status) or key in self._waiting & self._open.keys():
                changed.append(path)
        for path in oldest_first(changed, job.settings):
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

    def _poll_moved(self, paths: list[Path]) -> Iterator[Batch]:
        """Finish the open files that were deleted or moved out of sight."""
        listed = {_identity(status) for path in paths for status in self._listing(path).values()}
        for key in [key for key in self._open if key not in listed]:
            self._present.add(key)
            file = self._open[key].file
            if self._seen.get(key) != signature(file.status()) or key in self._waiting:
                yield from self._poll(key)
            elif file.quiet_for() > _LINGER_SECONDS and not file.has_writer():
                self._open.pop(key).close()


def _identity(status: os.stat_result) -> _Identity:
    return status.st_dev, status.st_ino
