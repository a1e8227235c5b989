"""A short message to Slack, Teams, e-mail and the rest, through Apprise."""

from __future__ import annotations

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from .._model import option
from .._model.errors import InputError
from .._model.extras import require
from .sender import Message, RefusedError, Sender, UnavailableError
from .wording import title_and_body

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
