"""Where each kind of source resumes, and how it is followed. A kind is a `Connector` that is named in the list."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, cast

from ..._readers.sources import source_for
from ..._readers.sources.files import PathList
from ..context import FeedContext
from .batch_ids import BatchIdConnector
from .connector import Connector
from .files.follower import FileConnector
from .kafka.connector import KafkaConnector
from .query import EventsQuery, QueryConnector

__all__ = ["CONNECTORS", "Connector", "connect_all"]

# Tried in order. The last takes any source.
CONNECTORS: list[type[Connector[Any]]] = [QueryConnector, KafkaConnector, FileConnector, BatchIdConnector]


def connect_all(given: Iterable[object], context: FeedContext) -> list[tuple[Connector[Any], object]]:
    """Each source after its connector."""
    connectors = [kind(context) for kind in CONNECTORS]
    given = (path for one in given for path in (cast(list[object], one) if PathList.accepts(one) else [one]))
    sources = [one if isinstance(one, EventsQuery) else source_for(one, context.settings) for one in given]
    return [(next(one for one in connectors if isinstance(source, one.takes)), source) for source in sources]
