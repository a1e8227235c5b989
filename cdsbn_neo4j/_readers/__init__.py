"""The one way in for events, items and queries.

`sources` fetch bytes or objects, `formats` make blocks of raw rows of them, and `fields` make events
of the blocks. `whole` reads a source to its end. Only `sources` imports the other two rooms, which share
`blocks`, `names` and `settings`. Heavy libraries are imported only when needed.
"""

from .fields.ids import id_text
from .fields.lookalikes import Lookalikes
from .fields.times import parse_time
from .labels import LabelSource, read_labels
from .lists import IdSource, one_column, read_ids, read_queries, read_text
from .options import ReadOptions, check_options, remembered
from .sources import EventSource, ItemSource
from .sources.networks import Network, is_network
from .sources.overwriting import refuse_to_overwrite
from .whole import check_match, read_items, rereadable

__all__ = [
    "EventSource",
    "IdSource",
    "ItemSource",
    "LabelSource",
    "Lookalikes",
    "Network",
    "ReadOptions",
    "check_match",
    "check_options",
    "id_text",
    "is_network",
    "one_column",
    "parse_time",
    "read_ids",
    "read_items",
    "read_labels",
    "read_queries",
    "read_text",
    "refuse_to_overwrite",
    "remembered",
    "rereadable",
]
