"""Messages are written with the command line's flags. For a caller in Python, they name keyword arguments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

_SWITCHES = "accept-gap|again|follow|force|keep-late|keep-query|keep-static|relax|replace|rings|round-weights"
_WITH_VALUES = (
    r"(?:user|item|weight|time|keywords|title)-column|advance-to|batch-size|date-order|hub-limit|input-format"
    r"|kafka-config|max-lag|max-overlap|metrics-host|metrics-port|min-users|on-error|rejects-file|time-unit"
    r"|weight-scale|events-query|write-to|write-property"
)
_WORDS = "skip|none|dmy|mdy|point|comma|s|excel|spaces|60s"  # The values that messages suggest.
_FLAG = re.compile(
    rf"""`[^`]*` | (?<!\w)'[^']*'(?!\w)                      # A command, or what a user wrote.
    | --no-(?P<off> header|quotes )\b
    | --(?P<on> {_SWITCHES} )(?![\w-])
    | (?: -- | ^(?=\w+-) )
      (?P<name> {_WITH_VALUES}|at|decimal|encoding|graph|items|keep|since|size|timezone|to|top|webhook|within )(?![\w-])
      (?: [ ] (?: (?P<number> [0-9]+ ) | (?P<word> {_WORDS} ) )(?![\w-]) )?""",
    re.VERBOSE,
)

_flags_wanted = False


@contextmanager
def on_the_command_line() -> Iterator[None]:
    global _flags_wanted
    before, _flags_wanted = _flags_wanted, True
    try:
        yield
    finally:
        _flags_wanted = before


def for_the_caller(message: str) -> str:
    """
    >>> print(for_the_caller("Pass --weight-column 3, --on-error skip, --timezone or --no-header, not '--again'."))
    Pass weight_column=3, on_error="skip", timezone or header=False, not '--again'.
    """
    return message if _flags_wanted else _FLAG.sub(_as_argument, message)


def _as_argument(flag: re.Match[str]) -> str:
    if switch := flag["on"] or flag["off"]:
        return f"{switch.replace('-', '_')}={bool(flag['on'])}"
    if not flag["name"]:
        return flag[0]
    name = "name" if flag["name"] == "graph" else flag["name"].replace("-", "_")
    value = flag["number"] or (flag["word"] and f'"{flag["word"]}"')
    return f"{name}={value}" if value else name if "_" in name or len(name) > 6 else f"{name}="
