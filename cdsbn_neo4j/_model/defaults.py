"""Defaults that the API and the command line share."""


class Growing(int):
    """A batch size that nobody chose, and that a job may therefore raise."""


ALERT_KINDS = ("appeared", "overloaded", "recovered")
BATCH_SIZE = Growing(2000)
DISTINCT = 0.5  # The overlap up to which two communities are shown, saved or watched as two.
KEPT_CHANGES = 10_000
LOOPBACK = "127.0.0.1"
MIN_USERS = 3  # Of a ring. Two users who act alike are more often one person, or a couple.
OVERLAP = "5m"  # For so long before the latest time applied, an events query is asked again.
PUBLIC_BROWSER = "https://browser.neo4j.io/"  # For Aura, which serves no Browser of its own.
WAIT_SECONDS = 45.0  # Outlasts the lease of a job that died on another machine.
