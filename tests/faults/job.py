"""A command as a process that can be killed. It is forked from one that has done the slow imports."""

import multiprocessing
import os
import sys

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._cli import main
from tests.support import RING, find

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload([__name__])
assert cdsbn.connect and find(RING)  # Loads the driver and numba.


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
