"""Posting a change as JSON, with the headers of Standard Webhooks."""

from __future__ import annotations

import base64
import json
import re
import ssl
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any
from urllib.parse import quote, unquote_to_bytes, urlsplit

import requests
import standardwebhooks

from .._base import option
from .._base.errors import InputError
from .._base.progress import log
from .._base.times import SECOND, WallClock
from .senders import Message, RefusedError, Sender, UnavailableError

TIMEOUT_SECONDS = 30.0  # Standard Webhooks advises 15 to 30.
_CHATS = re.compile(
    r"hooks\.slack(-gov)?\.com/services/|[^/]*\.webhook\.office\.com/|discord(app)?\.com/api/webhooks/"
)
_WORKFLOWS = (".logic.azure.com", ".powerplatform.com")


class Webhook(Sender):
    kind = "webhook"

    def __init__(self, url: str, secret: str | None, wall: WallClock) -> None:
        super().__init__(url)
        self._wall = wall
        self._signer = None if secret is None else _signer(secret)
        self._headers = {"content-type": "application/json", "user-agent": "cdsbn"}
        try:
            parts = urlsplit(url)
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
                raise ValueError
            if not re.fullmatch("[!-~]+", url) or not parts.hostname.encode("idna"):
                raise ValueError
        except ValueError:
            raise InputError(
                f"The webhook's address must look like https://host/path, in ASCII and with no spaces. {_for_people()}"
            ) from None
        if _CHATS.match(parts.hostname + parts.path):
            raise InputError(f"That is the address of a chat, which refuses a change's JSON. {_for_people()}")
        if parts.hostname.endswith(_WORKFLOWS):
            log.warning(
                "A workflow that posts to Teams takes a change's JSON, and then loses it. %s", _for_people()
            )
        login, _, host = parts.netloc.rpartition("@")
        self._address = parts._replace(netloc=host, fragment="").geturl()
        if login:  # Given as a header, since the library would send Latin-1.
            credentials = unquote_to_bytes(login if ":" in login else f"{login}:")
            self._headers["authorization"] = f"Basic {base64.b64encode(credentials).decode()}"

    def send(self, message: Message) -> None:
        body, now = bounded(message.change.to_dict()), self._wall.now() // SECOND
        headers = self._headers | {
            "webhook-id": message.id,
            "webhook-timestamp": str(now),
            "cdsbn-graph": quote(message.graph),
            "cdsbn-watch": quote(message.watch),
        }
        if self._signer:
            headers["webhook-signature"] = self._signer.sign(
                message.id, datetime.fromtimestamp(now, UTC), body
            )
        trusted = ssl.get_default_verify_paths()
        try:  # The library's errors can hold the address, so they are never passed on.
            answer = requests.post(
                self._address,
                body,
                headers=headers,
                auth=lambda request: request,  # Or it would take a login from ~/.netrc.
                timeout=TIMEOUT_SECONDS,
                allow_redirects=False,
                stream=True,
                verify=trusted.cafile or trusted.capath or True,
            )
        except (OSError, ValueError) as error:
            raise self._unreached(error) from None
        with answer:
            if answer.status_code < HTTPStatus.MULTIPLE_CHOICES:
                return
        failure = self.failure(
            answer.status_code, _seconds_in(answer.headers.get("retry-after", ""), now), len(body)
        )
        raise (
            RefusedError(f"{failure} {_for_people()}")
            if answer.status_code == HTTPStatus.BAD_REQUEST
            else failure
        )

    def _unreached(self, error: BaseException) -> RefusedError | UnavailableError:
        while cause := error.__cause__ or error.__context__:
            error = cause
        if isinstance(error, ssl.SSLCertVerificationError):
            return RefusedError(
                f"The certificate of the destination ({self.name}) is not trusted, or is for another host. "
                "Check its address, or set SSL_CERT_FILE to the certificate of its issuer."
            )
        if isinstance(error, TimeoutError):
            return UnavailableError(f"The destination ({self.name}) gave no answer in {TIMEOUT_SECONDS:g} s.")
        why = getattr(error, "strerror", None) or "it gave no answer in HTTP"
        return UnavailableError(f"The destination ({self.name}) cannot be reached: {why}.")


def _for_people() -> str:
    return f"For Slack, Teams, e-mail and the like, use {option.TO}."


def _signer(secret: str) -> standardwebhooks.Webhook:
    if encoded := re.fullmatch(r"(?:whsec_)?([A-Za-z0-9+/]+)={0,2}", secret.strip()):
        with suppress(ValueError):
            return standardwebhooks.Webhook(encoded[1])
    raise InputError(
        "The webhook's secret must be base64, with or without whsec_ in front. "
        "To make one: echo whsec_$(openssl rand -base64 32)"
    )


def _seconds_in(retry_after: str, now: int) -> float:
    """The header gives seconds, or a date."""
    if re.fullmatch(r"\s*[0-9]{1,9}\s*", retry_after):
        return int(retry_after)
    with suppress(ValueError, OverflowError):
        return max(0, parsedate_to_datetime(retry_after).timestamp() - now)
    return 0


# A change as JSON that is small enough for any webhook.

MOST_BYTES = 20_000  # As Standard Webhooks advises.
_LAST_RESORT = 150  # Characters of a text.


def bounded(change: dict[str, Any]) -> bytes:
    """The longest lists are cut until it fits. `cut` then has the full length of each, by its name."""
    body, most = json.dumps(change).encode(), MOST_BYTES // 4
    while len(body) > MOST_BYTES and most:
        most, lengths = most * 3 // 4, dict[str, int]()
        body = json.dumps(_cut(change, most, lengths) | {"cut": lengths}).encode()
    return body


def _cut(fields: dict[str, Any], most: int, lengths: dict[str, int]) -> dict[str, Any]:
    """If no entry of a list fits, long texts are cut too."""
    kept = dict(fields)
    for name, value in fields.items():
        limit = (
            most if isinstance(value, list) else _LAST_RESORT if isinstance(value, str) and not most else None
        )
        if isinstance(value, dict):
            kept[name] = _cut(value, most, lengths)
        elif limit is not None and len(value) > limit:
            kept[name], lengths[name] = value[:limit], len(value)
    return kept
