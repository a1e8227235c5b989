"""What the driver's errors mean for us, and for the user."""

from __future__ import annotations

import socket
import ssl
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from neo4j import exceptions

from .._base.errors import CdsbnError, ServerError
from .._base.text import printable


class InterruptedWorkError(ServerError):
    """The connection or the transaction broke. Trying again may work; a commit may have gone through."""


class ReadOnlyError(InterruptedWorkError):
    """This server takes no writes. That passes if it is a cluster that elects a leader."""


class BehindError(InterruptedWorkError):
    """This server lacks a transaction that the connection has seen."""


class OversizedError(ServerError):
    """The transaction was rolled back, and a smaller one may go through."""


class ServerMemoryError(OversizedError):
    """The transaction took too much memory."""


class ServerTimeoutError(OversizedError):
    """The transaction took too long, perhaps only because the server was busy."""


class RefusedStatementError(ServerError):
    """The server is well, but would not run a statement."""


NEWER_SERVER = "use Neo4j 5.26 or later"
_MEMORY = "give the server more heap (for the local one: set CDSBN_HEAP, then `cdsbn server stop`)"
_TAKES_NO_WRITES = (
    exceptions.NotALeader,
    exceptions.ForbiddenOnReadOnlyDatabase,
    exceptions.WriteServiceUnavailable,
)


def went_back(address: str) -> ServerError:
    return ServerError(
        f"The database at {address} went back to an earlier state, as after it is put back from a backup. "
        "Run this again (in Python, connect again) to go on from that state."
    )


@contextmanager
def translated(address: str, died_of_memory: Callable[[], bool]) -> Iterator[None]:
    try:
        yield
    except (exceptions.Neo4jError, exceptions.DriverError, OSError) as error:
        if isinstance(error, OSError) and not _arose_in_driver(error):
            raise
        failure = _translate(error, address)
        if isinstance(failure, InterruptedWorkError) and died_of_memory():
            failure = ServerError(
                "The local Neo4j server ran out of memory, and ended. Set CDSBN_HEAP to more, such as 2g, "
                "and run this again."
            )
        raise failure from error


def _arose_in_driver(error: OSError) -> bool:
    """It lets a socket's own error through if a connection is reset just after the handshake."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__))
    return any(module.startswith("neo4j.") for module in modules)


def _translate(error: Exception, address: str) -> CdsbnError:
    # Of an error that the driver itself raised, `message` only says that it was unexpected.
    code, whole = (
        (error.code, error.message) if isinstance(error, exceptions.Neo4jError) else ("", str(error))
    )
    detail = printable(whole.strip().partition("\n")[0][:300]).rstrip(".")
    if isinstance(error, exceptions.AuthError) and error.is_retryable():  # The driver has a new token.
        return InterruptedWorkError(f"The login to Neo4j at {address} has expired. Run this again.")
    if "CredentialsExpired" in code:
        return ServerError(
            f"The password is right, but Neo4j at {address} demands that it be changed first. "
            "Log in once with Neo4j Browser or cypher-shell, which ask for a new one, and set NEO4J_PASSWORD to it."
        )
    if isinstance(error, exceptions.AuthError) or "AuthenticationRateLimit" in code:
        return ServerError(f"Neo4j at {address} refused the login. Check NEO4J_USERNAME and NEO4J_PASSWORD.")
    if "DatabaseNotFound" in code:
        return ServerError(f"Neo4j at {address} has no such database ({detail}). Check NEO4J_DATABASE.")
    if "Memory" in code or "Java heap space" in whole:
        return ServerMemoryError(f"Neo4j ran out of memory: {_MEMORY}, and run this again.")
    if "TransactionTimedOut" in code:
        return ServerTimeoutError(
            f"Neo4j at {address} ended a transaction that took too long. "
            "Raise its setting db.transaction.timeout, and run this again."
        )
    if "Bookmark" in code:
        return BehindError(f"Neo4j at {address} lags behind its cluster ({detail}). Run this again.")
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
    if "still has relationships" in whole:
        return InterruptedWorkError("A node gained a relationship as it was being deleted. Run this again.")
    if "ConstraintValidationFailed" in code:
        return ServerError(
            f"A constraint of this database forbids the change ({detail}). If it is on :User, :Item or "
            ":Community, take those labels off the graph with `cdsbn migrate --no-plain-labels`."
        )
    if code.endswith("Security.Forbidden"):
        return RefusedStatementError(
            f"Neo4j at {address} does not let this login do that ({detail}). Queries need the role reader, "
            "writes need publisher, and the first use and `cdsbn migrate` need architect."
        )
    if isinstance(error, exceptions.UnsupportedServerProduct) or "Notification filtering is not" in whole:
        return ServerError(f"The server at {address} speaks too old a protocol; {NEWER_SERVER}.")
    if any(isinstance(cause, _TAKES_NO_WRITES) for cause in _causes(error)):
        return ReadOnlyError(
            f"Neo4j at {address} takes no writes: it is a replica or read-only, or its cluster has no leader. "
            "For a cluster, start NEO4J_URI with neo4j:// or neo4j+s://, which find the leader."
        )
    if isinstance(error, exceptions.ServiceUnavailable | exceptions.SessionExpired | OSError):
        return InterruptedWorkError(f"Cannot reach Neo4j at {address}{_why_unreachable(error)}")
    if _passes(error, code):
        return InterruptedWorkError(f"Neo4j at {address} broke off the work ({detail}). Run this again.")
    return RefusedStatementError(f"Neo4j at {address} refused the work: {detail}.")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """The error and all that led to it. With neo4j://, the driver groups the errors of the servers it asked."""
    while error:
        yield error
        for member in error.exceptions if isinstance(error, BaseExceptionGroup) else ():
            yield from _causes(member)
        error = error.__cause__


def _why_unreachable(error: Exception) -> str:
    """The end of a sentence, and the fix."""
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f": its certificate is not trusted ({printable(cause.verify_message).rstrip('.')}). "
                "Set SSL_CERT_FILE to the certificate of its issuer, or write +ssc for +s in NEO4J_URI to accept any."
            )
        if isinstance(cause, ssl.SSLError):
            return (
                ": the TLS handshake failed. Check the port in NEO4J_URI, "
                "and take +s or +ssc out of it if the server has no TLS."
            )
        if isinstance(cause, socket.gaierror):
            return ": that host name is not known. Check NEO4J_URI."
        if "looks like HTTP" in str(cause):
            return ": that port speaks HTTP, as Neo4j Browser's does. Give NEO4J_URI the Bolt port, usually 7687."
    if any("handshake" in str(cause) for cause in _causes(error)):
        return (
            ": that port takes the connection, but does not answer as Bolt does. "
            "Check that Neo4j runs there, and write neo4j+s:// or bolt+s:// in NEO4J_URI if the server demands TLS."
        )
    return ". Check that it runs, and that NEO4J_URI (if set) is right."


def _passes(error: Exception, code: str) -> bool:
    retryable = isinstance(error, exceptions.Neo4jError | exceptions.DriverError) and error.is_retryable()
    return retryable or any(
        word in code for word in ("Terminated", "LockClientStopped", "DatabaseUnavailable")
    )
