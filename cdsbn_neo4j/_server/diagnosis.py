"""What Neo4j's output says about its start and its end."""

from __future__ import annotations

import re
import shutil

from .._model.text import printable
from .home import Home, text_of

FULL_DISK_BYTES = 16 << 20
CAUSE_LENGTH = 300

_STARTED = re.compile(r"INFO +Started\.\s*$", re.MULTILINE)
_OPENING = re.compile(r"\[neo4j/\w+\] Scanning log file(?!.*Recovery in .* completed)", re.DOTALL)
_CAUSES = (  # Where the cause stands, the most telling place first.
    re.compile(r"^Caused by: (?:[\w.$]+: )*(.+)", re.MULTILINE),
    re.compile(r"\bERROR +(.+)"),
    re.compile(
        r"^(?:Error occurred during initialization of VM\s+|Error: |Exception in thread \S+ )(.+)", re.M
    ),
    re.compile(r"^(?!.*\b(?:INFO|WARN) )(\S.*)", re.MULTILINE),
)


def has_started(output: str) -> bool:
    return bool(_STARTED.search(output)) and "shutdown initiated" not in output


def store_failure(debug_log: str) -> str:
    """The report on a database that would not open, if any. Neo4j starts all the same, and is no use."""
    found = re.search(r"ERROR .*Failed to start Database.*", debug_log, re.DOTALL)
    return found[0] if found else ""


def has_torn_log(debug_log: str) -> bool:
    """A commit that met a full disk leaves half an entry in the transaction log, and Neo4j stops at it."""
    return "Error reading transaction logs, recovery not possible" in store_failure(debug_log)


def lost_port(output: str) -> bool:
    return "already in use" in output


def disk_is_full(home: Home) -> bool:
    return shutil.disk_usage(home.root).free < FULL_DISK_BYTES


def ran_out_of_memory(home: Home) -> bool:
    """Whether that is what ended the latest run."""
    return "Terminating due to java.lang.OutOfMemoryError" in text_of(home.log_file)


def explain(output: str, home: Home) -> str:
    """One line on why Java ended, with the fix where it is known."""
    if "No space left on device" in output or disk_is_full(home):
        return f"the disk that holds {home.root} is full. Free some space, or set CDSBN_HOME to another."
    if "OutOfMemoryError" in output and _OPENING.search(text_of(home.debug_log)):
        return (  # Neo4j believes the length that it reads in half an entry, which may be gigabytes.
            "it ran out of memory in reading its transaction log, as it does if a full disk has damaged that. "
            "Start it once with CDSBN_HEAP=4g, which lets it cut the log at the last whole commit."
        )
    if "OutOfMemoryError" in output:
        return "it ran out of memory. Set CDSBN_HEAP to more, such as 2g."
    if re.search("Could not reserve enough space|insufficient memory|Invalid memory configuration", output):
        return "the machine lacks the memory. Set CDSBN_HEAP and CDSBN_PAGECACHE to less, such as 512m."
    for pattern in _CAUSES:
        if found := pattern.findall(output):
            return printable(found[-1].strip())[:CAUSE_LENGTH].rstrip(".") + "."
    return "it ended without a word, as when the system kills it for want of memory."
