"""Sharing the independent parts of a search among threads, an executor or a Dask cluster."""

from __future__ import annotations

import hashlib
import os
import pickle
import secrets
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

from .._base.errors import CdsbnError, InputError, require
from .._base.progress import log
from .._base.text import printable, quoted

Shared = TypeVar("Shared")
Part = TypeVar("Part")
Result = TypeVar("Result")


class Workers(Protocol):
    """Other processes, which can work on `count` parts at once."""

    count: int

    def map(
        self, work: Callable[[Shared, Part], Result], shared: Shared, parts: Sequence[Part]
    ) -> Iterator[Result]: ...


workers: ContextVar[Workers | None] = ContextVar("workers", default=None)


def thread_count() -> int:
    wanted = os.environ.get("CDSBN_THREADS")
    if not wanted:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not wanted.isdecimal() or int(wanted) < 1:
        raise InputError(f"CDSBN_THREADS must be a whole number of at least 1, not {quoted(wanted)}.")
    return int(wanted)


def in_parallel(
    work: Callable[[Shared, Part], Result], shared: Shared, parts: Sequence[Part], threads: int
) -> Iterator[Result]:
    """The result of each part, in order. Ctrl-C drops the parts that have not begun.

    `work` may run in another process, and more than once. So it is a module's own function, and gives all
    that it finds as its result.
    """
    if (others := workers.get()) and len(parts):
        yield from others.map(work, shared, parts)
    elif min(threads, len(parts)) < 2:
        yield from map(partial(work, shared), parts)
    else:
        pool = ThreadPoolExecutor(threads)
        try:
            yield from pool.map(partial(work, shared), parts)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


# What travels to a worker, and what the worker does with it.

_TASKS_A_WORKER = 16  # Enough to even out their lengths, and few enough that handing them out costs little.
_KEPT = 2

_unpacked: dict[str, tuple[Callable[[Any, Any], Any], Any]] = {}
_unpacking = threading.Lock()


class Payload(NamedTuple):
    """The work and the graph, which all the parts of one search share."""

    token: str
    content: bytes

    @staticmethod
    def of(work: Callable[[Any, Any], Any], shared: Any) -> Payload:
        return Payload(f"{_release()} {secrets.token_hex(8)}", pickle.dumps((work, shared), 5))


@cache
def _release() -> str:
    """Dask sends a function by its name, so a worker runs its own code. Line ends do not count."""
    files = sorted(Path(__file__).parent.parent.rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256("".join(file.read_text("utf-8") for file in files).encode()).hexdigest()[:16]


def tasks_of(parts: Sequence[Any], workers: int) -> list[Sequence[Any]]:
    count = min(len(parts), workers * _TASKS_A_WORKER)
    return [parts[start:end] for start, end in pairwise(len(parts) * n // count for n in range(count + 1))]


def run(token: str, content: bytes | None, task: bytes) -> bytes | None:
    """The results of a task's parts, or None if this worker has not had the payload's content.

    Everything travels pickled, so that no transport can hand it over as read-only arrays.
    """
    if token.split()[0] != _release():
        raise CdsbnError("A worker has another release of cdsbn-neo4j. Install the same one everywhere.")
    with _unpacking:
        if token not in _unpacked:
            if content is None:
                return None
            for old in list(_unpacked)[: 1 - _KEPT]:
                del _unpacked[old]
            _unpacked[token] = pickle.loads(content)
        work, shared = _unpacked[token]
    return pickle.dumps([work(shared, part) for part in pickle.loads(task)], 5)


def forget(token: str) -> None:
    with _unpacking:
        _unpacked.pop(token, None)


# Any `concurrent.futures.Executor` as workers.


class ExecutorWorkers:
    """An executor cannot address a worker. So only the first tasks carry the graph, and any that a worker
    hands back for want of it. Each worker has one task at a time, so that one is then the idle one.
    """

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self.count: int = getattr(executor, "_max_workers", None) or thread_count()

    def map(self, work: Callable[[Any, Any], Any], shared: Any, parts: Sequence[Any]) -> Iterator[Any]:
        payload, tasks = Payload.of(work, shared), tasks_of(parts, self.count)
        waiting = deque((number, number < self.count) for number in range(len(tasks)))
        running: dict[Future[bytes | None], int] = {}
        done: dict[int, bytes] = {}
        for_here = False
        try:
            for due, task in enumerate(tasks):
                while due not in done and not for_here:
                    try:
                        while waiting and len(running) < self.count:
                            number, carries = waiting.popleft()
                            sent = payload.content if carries else None, pickle.dumps(tasks[number])
                            running[self._executor.submit(run, payload.token, *sent)] = number
                        for future in wait(running, return_when=FIRST_COMPLETED).done:
                            if (results := future.result()) is None:
                                waiting.appendleft((running.pop(future), True))
                            else:
                                done[running.pop(future)] = results
                    except BrokenExecutor:
                        log.warning(
                            "A worker died and broke the executor. The search goes on in this process."
                        )
                        for_here = True
                yield from (
                    pickle.loads(done.pop(due)) if due in done else (work(shared, part) for part in task)
                )
        finally:
            for future in running:
                future.cancel()
            forget(payload.token)


# A Dask cluster as workers. Its scheduler gives the tasks of a worker that dies to the others.

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 30
_TRIES = 3
_HAS_PACKAGE = "__import__('importlib.util').util.find_spec('cdsbn_neo4j') is not None"


@contextmanager
def connected(address: str) -> Iterator[Any]:
    distributed = require("distributed", "cluster")
    advice = "Give the address that `dask scheduler` prints, such as tcp://10.0.0.1:8786."
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (TypeError, ValueError):
        raise InputError(f"{quoted(address)} is not the address of a cluster. {advice}") from None
    except OSError:
        raise CdsbnError(f"No Dask scheduler answers at {printable(address)}. {advice}") from None
    try:
        yield client
    finally:
        client.close()


class DaskWorkers:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._wait_for_worker()
        self.count: int = max(1, sum(client.nthreads().values()))

    def map(self, work: Callable[[Any, Any], Any], shared: Any, parts: Sequence[Any]) -> Iterator[Any]:
        payload, tasks = Payload.of(work, shared), deque(tasks_of(parts, self.count))
        killed = require("distributed", "cluster").KilledWorker
        for _ in range(_TRIES):
            try:
                yield from self._results(payload, tasks)
                return
            except CancelledError:
                log.warning("The cluster lost every copy of the graph. Sending it again.")
                self._wait_for_worker()
            except killed:
                raise CdsbnError(
                    "Workers keep dying on this search. Check that each has the same release of cdsbn-neo4j, "
                    "and enough memory."
                ) from None
            except ImportError as error:
                raise CdsbnError(
                    f"A worker cannot run the search ({error}). Install cdsbn-neo4j there."
                ) from None
        raise CdsbnError("The cluster keeps losing its workers. Check their logs, and run this again.")

    def _results(self, payload: Payload, tasks: deque[Sequence[Any]]) -> Iterator[Any]:
        """Each task is taken off as its results are given."""
        [content] = self._client.scatter([payload.content], broadcast=True, hash=False)
        futures = deque(
            self._client.submit(run, payload.token, content, pickle.dumps(task), pure=False, priority=-number)
            for number, task in enumerate(tasks)
        )
        try:
            while futures:
                yield from pickle.loads(futures[0].result())
                futures.popleft().release()
                tasks.popleft()
        finally:
            for future in (*futures, content):
                future.release()

    def _wait_for_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except OSError:
            raise CdsbnError(
                f"The cluster has had no worker for {_WORKER_SECONDS} s. Start some with `dask worker ADDRESS`."
            ) from None
        self._require_package()

    def _require_package(self) -> None:
        """A task that cannot be unpickled ends its worker, so this asks with nothing but built-ins."""
        found = {"the scheduler": self._client.run_on_scheduler(eval, _HAS_PACKAGE)}
        found |= {f"the worker {name}": has for name, has in self._client.run(eval, _HAS_PACKAGE).items()}
        if lacking := [name for name, has in found.items() if not has]:
            raise CdsbnError(f"Install cdsbn-neo4j on {', '.join(lacking)}: the search needs it there too.")


Cluster: TypeAlias = str | Executor | Any  # The last is a Dask client.


@contextmanager
def spread_over(cluster: Cluster | None) -> Iterator[None]:
    """Searches inside the block run there. With None, they run in this process."""
    with ExitStack() as stack:
        found: Workers | None = None
        if isinstance(cluster, str):
            found = DaskWorkers(stack.enter_context(connected(cluster)))
        elif isinstance(cluster, Executor):
            found = ExecutorWorkers(cluster)
        elif hasattr(cluster, "scatter"):
            found = DaskWorkers(cluster)
        elif cluster is not None:
            raise InputError(
                f"cluster must be a Dask scheduler's address, a Dask client or an Executor, not {quoted(cluster)}."
            )
        stack.callback(workers.reset, workers.set(found))
        yield
