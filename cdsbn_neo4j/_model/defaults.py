"""Defaults that the API and the command line share."""


class Growing(int):
    """A batch size that nobody chose, and that a job may therefore raise."""


ALERT_KINDS = ("appeared", "overloaded", "recovered")
DISTINCT = 0.5  # The overlap up to which two communities are shown, saved or watched as two.
PUBLIC_BROWSER = "https://browser.neo4j.io/"  # For Aura, which serves no Browser of its own.
WAIT_SECONDS = 45.0  # Outlasts the lease of a job that died on another machine.
