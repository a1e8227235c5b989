"""A short message to Slack, Teams, e-mail and the rest, through Apprise."""

from __future__ import annotations

import logging
import re

from .._model import option
from .._model.errors import InputError
from .._model.extras import require
from .sender import TIMEOUT_SECONDS, Message, Sender, UnavailableError
from .wording import title_and_body

_STATUS = re.compile(r"error=([0-9]{3})\b")  # Apprise gives an HTTP status only in its log.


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
        if self._apprise.notify(
            body,
            title,
            notify_type="warning" if message.change.kind in ("appeared", "overloaded") else "info",
            body_format="text",
            timeout=2 * TIMEOUT_SECONDS,
            log_callback=lambda entry, _: said.append(entry.message),
            log_level=logging.WARNING,
        ):
            return
        if (status := _STATUS.search(" ".join(said))) and int(status[1]) >= 300:
            raise self.failure(int(status[1]))
        raise UnavailableError(
            f"The destination ({self.name}) cannot be reached, or did not take the message. "
            "`apprise -vv -b test ADDRESS` tells more."
        )
