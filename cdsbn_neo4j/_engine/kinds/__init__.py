"""The kinds of watch. Nothing outside this folder asks which one it has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..._model.query import Query
from ..._model.span import Span
from ..watch import WatchKind
from .communities import CommunityKind
from .rings import RingKind

# Tried in order. The last takes whatever is left.
KINDS: list[type[WatchKind]] = [RingKind, CommunityKind]


def kind_asked_for(arguments: Mapping[str, Any], window: Span | None) -> WatchKind:
    return next(found for kind in KINDS if (found := kind.of_arguments(arguments, window)))


def kind_stored_in(node: Mapping[str, Any], query: Query) -> tuple[WatchKind, Any]:
    """With its memory."""
    return next(found for kind in KINDS if (found := kind.unpack(query, node)))
