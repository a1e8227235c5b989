"""How large a job's batches grow while events are waiting. A larger batch costs less for each event."""

from __future__ import annotations

from collections.abc import Iterable

from .._engine.watch import WatchOutcome
from .._model import option

# Batches grow once so many have been full, with more waiting. Sizes then depend on the machine's speed, and a
# watch looks after each batch. A short job keeps one size, so that it logs the same changes every time.
BACKLOG = 10
LARGEST_BATCH = 50_000  # Beyond this, an event costs hardly less, and the server's heap fills up.
_SECONDS = 10.0  # For one batch. So long may an alert wait, or a job that is asked to stop.
_GROWTH = 5
_OF_KEPT_CHANGES = 0.25  # A batch that logged more than a watch keeps would outrun every reader of the log.


def next_size(events: int, seconds: float, watches: Iterable[WatchOutcome], fitting: int) -> int:
    """After a batch of so many events. `fitting` is how many the server can take."""
    room = [_OF_KEPT_CHANGES * one.state.keep / len(one.changes) for one in watches if one.changes]
    size = events * min(_GROWTH, _SECONDS / max(seconds, 1e-3), *room)
    return max(int(min(size, fitting, LARGEST_BATCH)), option.BATCH_SIZE.default)
