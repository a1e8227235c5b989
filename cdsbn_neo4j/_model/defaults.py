"""Defaults that the API and the command line share."""

BATCH_SIZE = 2000
KEPT_CHANGES = 10_000
WAIT_SECONDS = 45.0  # Outlasts the lease of a job that died on another machine.
