"""kafka://HOST:PORT/TOPIC. An address that is refused is never shown, as it may hold a password."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...._model import read_option
from ...._model.errors import InputError

MEANT_FOR_KAFKA = re.compile(r"kafka[\w+]*://", re.IGNORECASE)
_BROKER = re.compile(r"([\w.-]+|\[[0-9a-f:.]+\])(?::([0-9]{1,5}))?", re.ASCII | re.IGNORECASE)
_TOPIC = re.compile(r"[\w.-]{1,249}", re.ASCII)
_USUAL_PORT = 9092
_FORM = "Write kafka://HOST:PORT/TOPIC, with commas between several brokers."


class Address(NamedTuple):
    brokers: str
    topic: str

    @classmethod
    def parse(cls, text: str) -> Address:
        scheme, _, rest = text.partition("://")
        if "@" in rest or "?" in rest or scheme.lower() != "kafka":
            raise InputError(
                f"A Kafka address takes no user, password or other setting. {_FORM} "
                f"Put the settings for TLS and SASL in a file, and name it with {read_option.KAFKA_CONFIG}."
            )
        brokers, _, topic = rest.removesuffix("/").partition("/")
        listed = ",".join(map(_with_port, brokers.split(",")))
        if not _TOPIC.fullmatch(topic):
            raise InputError(
                f"A Kafka address ends in one topic, whose name has only letters, digits, '.', '_' and '-'. {_FORM}"
            )
        return cls(listed, topic)

    def __str__(self) -> str:
        return f"kafka://{self.brokers}/{self.topic}"

    def of_partition(self, number: int) -> str:
        return f"{self}, partition {number}"


def _with_port(broker: str) -> str:
    match = _BROKER.fullmatch(broker.strip())
    if not match or not 0 < (port := int(match[2] or _USUAL_PORT)) < 2**16:
        raise InputError(f"A broker in the Kafka address has no valid host and port. {_FORM}")
    return f"{match[1]}:{port}"
