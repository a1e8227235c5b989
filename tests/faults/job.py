"""A command as a process that can be killed. It is forked from one that has done the slow imports."""

import gc
import io
import multiprocessing
import os
import sys
from contextlib import redirect_stdout

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.internals import main, run
from tests.support import RING, find

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload([__name__])
assert cdsbn.connect and find(RING)  # Loads the driver and numba.
assert cdsbn.replay(events_of(RING) * 2, window=12, step=1, k=2)  # And a watch's kernels.
with redirect_stdout(io.StringIO()):
    run(["--version"])  # And what Typer imports late.
gc.freeze()  # Or each job would spend its time on looking through all that.


def _command(arguments, env, log):
    os.environ.update(env)
    with log.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    sys.argv[1:] = map(str, arguments)
    main()


class Job:
    def __init__(self, arguments, env, log):
        self._log, self.process = log, FORKS.Process(target=_command, args=(arguments, env, log), daemon=True)
        self.process.start()

    def end(self):
        """Its exit code, and all that it printed."""
        self.process.join(180)
        self.process.kill()
        return self.process.exitcode, self._log.read_text()
