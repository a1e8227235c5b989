"""What every kind of destination can do."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from functools import cached_property
from http import HTTPStatus
from typing import NamedTuple

from .._model.change import Change
from .._model.errors import CdsbnError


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
