"""Where rows come from. A source is a subclass of `Source` that is named in the list."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from ..options import Settings
from .files import ByteSource, FileSource, PathList
from .networks import NetworkSource
from .source import Frame, FrameSource, IterableSource, MatrixSource, Source
from .topics import KafkaSource

EventSource: TypeAlias = str | os.PathLike[str] | Frame | Iterable[Any]
ItemSource: TypeAlias = EventSource | Mapping[Any, Any]

# Tried in order. The last takes anything, and says what is wrong with it.
SOURCES: list[type[Source]] = [
    KafkaSource,
    FileSource,
    PathList,
    NetworkSource,
    MatrixSource,
    FrameSource,
    ByteSource,
    IterableSource,
]


def source_for(given: object, settings: Settings) -> Source:
    return next(kind for kind in SOURCES if kind.accepts(given))(given, settings)
