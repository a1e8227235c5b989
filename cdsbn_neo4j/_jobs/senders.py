"""Sending one change to a person. Nothing here shows or keeps an address or a secret."""

from __future__ import annotations

import hashlib
import logging
import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cached_property
from http import HTTPStatus
from typing import NamedTuple

from .._base import option
from .._base.changes import Change, Members
from .._base.errors import CdsbnError, InputError, require
from .._base.query import CAVEAT
from .._base.text import counted, first_few, printable, shortened


class RefusedError(CdsbnError):
    """Sending the same again would not help."""


class UnavailableError(CdsbnError):
    """The failure may pass. `wait` is how many seconds the destination has asked for."""

    def __init__(self, message: str, wait: float = 0) -> None:
        super().__init__(message)
        self.wait = wait


class Message(NamedTuple):
    id: str  # The same in every try.
    graph: str
    watch: str
    change: Change


class Sender(ABC):
    kind: str

    def __init__(self, url: str) -> None:
        self._url = url

    @abstractmethod
    def send(self, message: Message) -> None:
        """Try once. It returns only if the destination has taken the message."""

    @cached_property
    def id(self) -> str:
        """Knows the address again. The hash is slow and short, as an address may hold a weak password."""
        address = self._url.encode(errors="surrogatepass")
        return hashlib.pbkdf2_hmac("sha256", address, b"cdsbn destination", 100_000, 6).hex()

    @property
    def name(self) -> str:
        return f"{self.kind} {self.id}"

    def failure(self, status: int, wait: float = 0, size: int = 0) -> CdsbnError:
        """The error for an HTTP status that is no success."""
        phrase = next((f" {one.phrase}" for one in HTTPStatus if one == status), "")
        answered = f"The destination ({self.name}) answered {status}{phrase}."
        if status in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS) or status >= 500:
            return UnavailableError(answered, wait)
        if 300 <= status < 400:
            return RefusedError(f"{answered} Redirects are not followed: give the address that it leads to.")
        if status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
            return RefusedError(f"{answered} Raise its limit{f' above {size:,} bytes' * bool(size)}.")
        return RefusedError(f"{answered} Check its address and any secret.")


# A change in words for a person, in which nothing that a stranger chose is markup, a link or a mention.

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


# A short message to Slack, Teams, e-mail and the rest, through Apprise.

TIMEOUT_SECONDS = 20.0
_STATUS = re.compile(r"error=([0-9]{3})\b")  # Apprise gives an HTTP status only in its log.
_SMTP_REFUSAL = re.compile(r"Socket Exception: .*?\((5[0-9]{2}), ")  # That is only in its debugging log.
_OF_LOGINS = (530, 534, 535, 538)
_listening = threading.Lock()


class Chat(Sender):
    def __init__(self, url: str) -> None:
        super().__init__(url)
        apprise = require("apprise", "notify")
        self._apprise = apprise.Apprise(asset=apprise.AppriseAsset(app_id="cdsbn", http_redirects=False))
        if not self._apprise.add(url) or len(self._apprise) != 1:
            raise InputError(
                "Apprise does not take this for the address of one service. Write it as its manual says, such "
                "as slack://TOKEN_A/TOKEN_B/TOKEN_C or mailtos://USER:PASSWORD@HOST. To post JSON, "
                f"use {option.WEBHOOK}."
            )
        self.kind = str(self._apprise[0].service_name)

    def send(self, message: Message) -> None:
        title, body = title_and_body(message)
        said: list[str] = []
        with _smtp_refusals() if self.kind == "E-Mail" else nullcontext(list[int]()) as refusals:
            if self._apprise.notify(
                body,
                title,
                notify_type="warning" if message.change.kind in ("appeared", "overloaded") else "info",
                body_format="text",
                timeout=TIMEOUT_SECONDS,
                log_callback=lambda entry, _: said.append(entry.message),
                log_level=logging.WARNING,
            ):
                return
        if refusals:
            what, fix = (
                ("login", "user and the password") if refusals[0] in _OF_LOGINS else ("message", "addresses")
            )
            raise RefusedError(
                f"The destination ({self.name}) refused the {what} with {refusals[0]}. Check the {fix}."
            )
        if (status := _STATUS.search(" ".join(said))) and int(status[1]) >= 300:
            raise self.failure(int(status[1]))
        raise UnavailableError(
            f"The destination ({self.name}) cannot be reached, or did not take the message. "
            "`apprise -vvv -b test ADDRESS` tells more."
        )


@contextmanager
def _smtp_refusals() -> Iterator[list[int]]:
    """The permanent codes that mail servers answer meanwhile. Debugging records hold secrets, and go no further."""
    logger, codes = logging.getLogger("apprise"), list[int]()

    def listen(record: logging.LogRecord) -> bool:
        codes.extend(map(int, _SMTP_REFUSAL.findall(record.getMessage())))
        return record.levelno >= usual

    with _listening:
        own, usual = logger.level, logger.getEffectiveLevel()
        logger.addFilter(listen)
        logger.setLevel(min(usual, logging.DEBUG))
        try:
            yield codes
        finally:
            logger.setLevel(own)
            logger.removeFilter(listen)
