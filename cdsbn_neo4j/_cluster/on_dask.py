"""A Dask cluster as workers. Its scheduler gives the tasks of a worker that dies to the others."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from .._model.errors import CdsbnError, InputError
from .._model.extras import require
from .._model.progress import log
from .._model.text import printable, quoted
from .payload import Payload, run, tasks_of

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
