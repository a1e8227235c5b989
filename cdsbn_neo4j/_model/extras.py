"""Optional dependencies."""

from __future__ import annotations

import importlib
from typing import Any

from .errors import CdsbnError


def require(module: str, extra: str) -> Any:
    """Import an optional module, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise CdsbnError(
            f"This needs {module}, which is not installed. Run: pip install 'cdsbn-neo4j[{extra}]' "
            f"(in a clone: pip install '.[{extra}]')"
        ) from error
