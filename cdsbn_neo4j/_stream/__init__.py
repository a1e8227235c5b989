"""The running of a stream: events in batches, each exactly once, from any number of sources.

A connector opens a source as lanes, which know where to resume. `merge` takes rows from all lanes by event
time and does the waiting, `batches` cuts them into what is committed together, and `feed` joins the three.
`whole` reads a source at once instead. Both count each event once by `overlaps`, from the `receipts` of earlier ones.
"""

from .batches import Batch
from .connectors.files.applied import AppliedFile, applied_files
from .connectors.files.file_notes import is_still_there
from .connectors.query import EventsQuery
from .context import Plan
from .feed import Feed
from .held_events import HeldEvents
from .inspecting import inspect_source
from .whole import OwnIds, Reading, read_events

__all__ = [
    "AppliedFile",
    "Batch",
    "EventsQuery",
    "Feed",
    "HeldEvents",
    "OwnIds",
    "Plan",
    "Reading",
    "applied_files",
    "inspect_source",
    "is_still_there",
    "read_events",
]
