"""How much memory the server gets."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import psutil

from .._model.errors import InputError
from .._model.text import quoted
from .home import text_of

MIB = 1 << 20


@dataclass(frozen=True, slots=True)
class Memory:
    """Upper limits in MiB. The server takes only what it comes to need."""

    heap: int
    pagecache: int


def plan(total: int) -> Memory:
    """A quarter of `total` bytes for the heap and an eighth for the page cache, within bounds."""
    mib = total // MIB
    return Memory(
        heap=_chosen("CDSBN_HEAP", least=128) or min(max(mib // 4, 256), 8192),
        pagecache=_chosen("CDSBN_PAGECACHE", least=8) or min(max(mib // 8, 32), 4096),
    )


def machine_memory(root: Path = Path("/")) -> int:
    """The bytes that this process may use: the machine's, or less under a control group's limit."""
    return min([psutil.virtual_memory().total, *_cgroup_limits(root)])


def _cgroup_limits(root: Path) -> Iterator[int]:
    for line in text_of(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            mount, name = root / "sys/fs/cgroup", "memory.max"
        elif "memory" in controllers.split(","):
            mount, name = root / "sys/fs/cgroup/memory", "memory.limit_in_bytes"
        else:
            continue
        group = PurePosixPath(path.lstrip("/"))
        for ancestor in (group, *group.parents):
            if (limit := text_of(mount / ancestor / name).strip()).isdecimal():
                yield int(limit)


def _chosen(variable: str, least: int) -> int | None:
    text = os.environ.get(variable, "").strip()
    if not text:
        return None
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?([mg])(?:i?b)?", text.lower())
    mib = int(float(match[1]) * (1024 if match[2] == "g" else 1)) if match else 0
    if mib < least:
        raise InputError(
            f"{variable} must be a size such as 512m or 2g, at least {least}m, not {quoted(text)}."
        )
    return mib
