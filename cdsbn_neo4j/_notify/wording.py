"""A change in words for a person, in which nothing that a stranger chose is markup, a link or a mention."""

from __future__ import annotations

import re
from collections.abc import Iterator

from .._model.change import Change, Members
from .._model.ring_query import CAVEAT
from .._model.text import counted, first_few, printable, shortened
from .sender import Message

_NAMED = 3
_LISTED = 100  # Users, of a ring.
_FULLWIDTH = 0xFEE0  # From an ASCII sign to one that looks like it and means nothing to any service.
_SIGNS = re.compile(
    r"""[<>\[\]{}*~`|@#&\\$]
    | (?<![^\W_])_ | _(?![^\W_])               # Inside a word it is no emphasis.
    | (?<=[^\W\d]):(?=\S) | :(?=[^\s\d])       # A scheme or an emoji, but not a time of day.
    | (?<=\s):(?=\S)""",
    re.VERBOSE,
)
_IN_A_HOST = re.compile(r"(?<=\S)[.\u3002\uff0e\uff61](?=[^\W\d])|(?<=\d)\.(?=\d+\.\d+\.\d)")


def title_and_body(message: Message) -> tuple[str, str]:
    change, members = message.change, message.change.community
    if members:
        what = f"{'Ring' if members.reason else 'Community'} {change.track} {change.kind}"
    else:
        what = f"The watch {'is' if change.kind == 'overloaded' else 'has'} {change.kind}"
    when = f"{change.time:%Y-%m-%d %H:%M:%S} UTC" if change.time else f"event {change.event:,}"
    lines = [
        _about(members) if members else str(change.message),
        *([str(change.message)] if members and change.message else []),
        *_users(change),
        *([CAVEAT] if members and members.reason and change.kind == "appeared" else []),
        f"Change {change.seq}, at {when}.",
    ]
    title = f"{what}: watch {shortened(message.watch, 60)}, graph {shortened(message.graph, 60)}"
    return inert(title), "\n".join(map(inert, lines))


def _users(change: Change) -> Iterator[str]:
    """A ring's reason names only its first users, and an analyst needs them all."""
    members = change.community
    is_new = members and members.reason and (change.kind == "appeared" or change.message)
    everyone = members.users if members and is_new and len(members.users) > _NAMED else []
    for heading, users in (("Users", everyone), ("Joined", change.joined), ("Left", change.left)):
        if users:
            yield f"{heading}: {first_few(users, _LISTED)}."


def _about(members: Members) -> str:
    if members.reason:
        return members.reason
    items = list(dict.fromkeys([*members.top_items, *members.items]))
    return f"{_some(members.users, 'user')} on {_some(items, 'item')}."


def _some(names: list[str], noun: str) -> str:
    return f"{counted(len(names), noun)} ({first_few(names, _NAMED)})"


def inert(line: str) -> str:
    """Hosts are defanged as analysts do it, and other signs get their fullwidth forms."""
    line = _SIGNS.sub(lambda sign: chr(ord(sign[0]) + _FULLWIDTH), printable(line))
    return _IN_A_HOST.sub("[.]", line)
