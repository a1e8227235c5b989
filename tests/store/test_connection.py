"""Where the store depends on the insides of the driver."""

import signal
import subprocess
import sys

import pytest

RESET_AFTER_HANDSHAKE = """
import errno, socket, sys
from tests.internals import main

def once_reset(self):
    if sys._getframe(1).f_code.co_name != "__init__":
        return super(socket.socket, self).getpeername()
    del socket.socket.getpeername
    print("reset")
    raise OSError(errno.ENOTCONN, "Transport endpoint is not connected")

socket.socket.getpeername = once_reset
main()
"""


def test_a_reset_just_after_the_handshake_is_a_broken_connection_like_any_other(environment):
    run = subprocess.run(
        [sys.executable, "-c", RESET_AFTER_HANDSHAKE, "graphs"], capture_output=True, text=True
    )
    assert (run.returncode, run.stdout) == (1, "reset\n")
    assert run.stderr.startswith("Error: Cannot reach Neo4j")
    assert len(run.stderr.splitlines()) == 1


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_an_interrupt_does_not_wait_for_the_statement_under_way(db, name):
    def interrupt(*_):
        signal.signal(signal.SIGALRM, give_up)
        raise KeyboardInterrupt

    def give_up(*_):
        pytest.fail("The driver's Session._handle_cancellation no longer drops the connection.")

    graph = db.create_graph(name)
    before = signal.signal(signal.SIGALRM, interrupt)
    with graph._stored.locked():
        signal.setitimer(signal.ITIMER_REAL, 0.5, 30)
        try:
            with pytest.raises(KeyboardInterrupt), graph._stored.locked():
                pytest.fail("The lock was taken twice.")
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, before)
    assert graph.ingest([("ann", "tea")]).applied == 1
