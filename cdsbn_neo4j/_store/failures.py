"""What the driver's errors mean for us, and for the user."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from neo4j import exceptions

from .._model.errors import CdsbnError, ServerError
from .._model.text import printable


class InterruptedWorkError(ServerError):
    """The connection or the transaction broke. Trying again may work; a commit may have gone through."""


class ServerMemoryError(ServerError):
    """The transaction was too large, and was rolled back."""


class RefusedStatementError(ServerError):
    """The server is well, but would not run a statement."""


_MEMORY = "give the server more heap (for the local one: set CDSBN_HEAP, then `cdsbn server stop`)"


@contextmanager
def translated(address: str, died_of_memory: Callable[[], bool]) -> Iterator[None]:
    try:
        yield
    except (exceptions.Neo4jError, exceptions.DriverError) as error:
        failure = _translate(error, address)
        if isinstance(failure, InterruptedWorkError) and died_of_memory():
            failure = ServerError(
                "The local Neo4j server ran out of memory, and ended. Set CDSBN_HEAP to more, such as 2g, "
                "and run this again."
            )
        raise failure from error


def _translate(error: Exception, address: str) -> CdsbnError:
    code = getattr(error, "code", None) or ""
    whole = getattr(error, "message", None) or str(error)
    detail = printable(whole.strip().partition("\n")[0][:300]).rstrip(".")
    if isinstance(error, exceptions.AuthError) or "AuthenticationRateLimit" in code:
        return ServerError(f"Neo4j at {address} refused the login. Check NEO4J_USERNAME and NEO4J_PASSWORD.")
    if "DatabaseNotFound" in code:
        return ServerError(f"Neo4j at {address} has no such database ({detail}). Check NEO4J_DATABASE.")
    if "Memory" in code or "Java heap space" in whole:
        return ServerMemoryError(f"Neo4j ran out of memory: {_MEMORY}, and run this again.")
    if "No space left" in whole or "TransactionLogError" in code or "TransactionCommitFailed" in code:
        return ServerError(
            f"Neo4j at {address} could not write. Check that its disk has room, "
            "restart it (for the local one: `cdsbn server stop`), and run this again."
        )
    if "critical error" in whole:
        return ServerError(
            f"Neo4j at {address} has stopped its database after a failure such as a full disk. "
            "Make room, restart it (for the local one: `cdsbn server stop`), and run this again."
        )
    if "ConstraintValidationFailed" in code:
        return ServerError(
            f"A constraint of this database forbids our nodes ({detail}). Use another database."
        )
    if isinstance(error, exceptions.ServiceUnavailable | exceptions.SessionExpired):
        return InterruptedWorkError(
            f"Cannot reach Neo4j at {address}. Check that it runs, and that NEO4J_URI (if set) is right."
        )
    if _passes(error, code):
        return InterruptedWorkError(f"Neo4j at {address} broke off the work ({detail}). Run this again.")
    return RefusedStatementError(f"Neo4j at {address} refused the work: {detail}.")


def _passes(error: Exception, code: str) -> bool:
    retryable = isinstance(error, exceptions.Neo4jError | exceptions.DriverError) and error.is_retryable()
    return retryable or any(
        word in code for word in ("Terminated", "LockClientStopped", "DatabaseUnavailable")
    )
