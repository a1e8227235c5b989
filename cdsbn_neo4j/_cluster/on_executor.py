"""Any `concurrent.futures.Executor` as workers."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any

from .._model.progress import log
from .._search.threads import thread_count
from .payload import Payload, forget, run, tasks_of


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
