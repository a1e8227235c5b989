"""Clocks, and a process for each measurement."""

from __future__ import annotations

import logging
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import cdsbn_neo4j as cdsbn

Row = dict[str, Any]
T = TypeVar("T")


def doing(what: str) -> None:
    print(what, file=sys.stderr, flush=True)


def timed(work: Callable[..., T], *arguments: Any, **options: Any) -> tuple[T, float]:
    """What the work gives, and its seconds."""
    started = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - started


def seconds(work: Callable[..., object], *arguments: Any, **options: Any) -> float:
    return timed(work, *arguments, **options)[1]


def median_ms(work: Callable[..., object], *arguments: Any, repeats: int = 5, **options: Any) -> float:
    """The median of some runs, after one that is not counted."""
    work(*arguments, **options)
    return 1000 * statistics.median(seconds(work, *arguments, **options) for _ in range(repeats))


def medians_in_turn(works: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """The median milliseconds of each. They take turns, so that they meet the same noise."""
    rounds = [[1000 * seconds(work) for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def same(first: Iterable[Any], second: Iterable[Any], what: str) -> None:
    """Communities are the same if their ids, which hash their edges, and their centers are."""
    if [(one.id, one.center) for one in first] != [(one.id, one.center) for one in second]:
        raise AssertionError(f"The answers differ: {what}")


def verified(graph: cdsbn.Graph, after: str) -> None:
    if not graph.verify().ok:
        raise AssertionError(f"The store is wrong after {after}.")


def _measured(work: Callable[..., list[Row]], arguments: tuple[Any, ...]) -> list[Row]:
    logging.getLogger("cdsbn_neo4j").setLevel(logging.WARNING)
    with cdsbn.connect() as db:
        rows = work(db, *arguments)
    return [row | {"peak MB": round(_peak_bytes() / 2**20)} for row in rows]


def _peak_bytes() -> int:
    if sys.platform == "linux":  # There `getrusage` also counts the parent's peak.
        return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def isolated(work: Callable[..., list[Row]], *arguments: Any) -> list[Row]:
    """Run `work(db, *arguments)` in a new process, and add that process's peak memory to its rows."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, work, arguments).result()
