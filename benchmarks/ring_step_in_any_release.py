"""Replay two days of events under a ring watch, and print the median seconds of the second day's steps."""

import statistics
import sys
import time
from typing import Any

from cdsbn_neo4j import replay

watcher = next(module.RingWatcher for module in list(sys.modules.values()) if "RingWatcher" in vars(module))
step, times = watcher.step, []


def timed_step(*arguments: Any) -> Any:
    started = time.perf_counter()
    result = step(*arguments)
    times.append(time.perf_counter() - started)
    return result


watcher.step = timed_step
replay(sys.argv[1], window="1d", rings=True)
print(statistics.median(times[-10:]))
