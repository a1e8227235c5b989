"""The clients' settings: ours, and those in the user's file, whose secrets no message may show."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ...._model import read_option
from ...._model.errors import InputError
from ...._model.text import printable
from ...settings import Settings

_DEFAULTS = {
    "client.id": "cdsbn",
    "enable.metrics.push": "false",
    "reconnect.backoff.max.ms": "2000",
    "socket.keepalive.enable": "true",
    "check.crcs": "true",
    # Pausing a partition discards what was fetched ahead for it, so that is little, and is soon fetched again.
    "queued.max.messages.kbytes": "4096",
    "max.partition.fetch.bytes": "262144",
    "fetch.queue.backoff.ms": "10",
    "fetch.wait.max.ms": "100",
}
_FIXED = {
    "enable.auto.commit": "false",
    "enable.auto.offset.store": "false",
    "auto.offset.reset": "error",
    "isolation.level": "read_committed",
    "enable.partition.eof": "true",
    "allow.auto.create.topics": "false",
    "log_level": "0",  # librdkafka would write to stderr itself, past the hiding of secrets.
}
# The address names the brokers. The others are common in shared files, and mean nothing here.
_UNUSED = re.compile(
    r"bootstrap\.servers|metadata\.broker\.list|(key|value)\.(de)?serializer|(schema\.registry|basic\.auth)\..*"
)
_FOR_JAVA = {
    r"sasl\.jaas\.config": "Write sasl.username and sasl.password instead.",
    r"ssl\.truststore\..*": "Export the certificates as PEM, and name that file in ssl.ca.location.",
    r"ssl\.keystore\.type": "Leave it out, and name a PKCS #12 file in ssl.keystore.location.",
    r"sasl\..*\.class": "Leave it out. For OAuth, write sasl.oauthbearer.method=oidc and its settings.",
}
_SETTING = re.compile(r"([a-z][a-z0-9_]*(?:\.[a-z0-9_]+)+|debug|log_level|acks|retries)\s*[=:]\s*(.*)")
_SECRET = re.compile(r"password|passphrase|secret|token$|\.pem$|\.config$|\.info$")
_HOLDS_ONE = re.compile(r"=|://.*@")  # Two settings on one line, or a URL with a password.
_LARGEST = 1_000_000


class Config:
    def __init__(self, settings: Settings) -> None:
        self._own: dict[str, str] = {}
        self.file = path = settings.given("kafka_config")
        for place, name, value in _read(path) if path else ():
            for pattern, advice in _FOR_JAVA.items():
                if re.fullmatch(pattern, name):
                    raise InputError(f"{place}: {name} is a setting of Kafka's Java client. {advice}")
            if name == "debug":
                settings.warn(f"{place}: debug is ignored, as its output could show secrets.")
            elif name in _FIXED and value.lower() != _FIXED[name]:
                settings.warn(f"{place}: {name} is ignored, as cdsbn relies on its being {_FIXED[name]}.")
            elif name not in _FIXED and not _UNUSED.fullmatch(name):
                self._own[name] = value

    def group(self, graph: str | None) -> str:
        return self._own.get("group.id") or (f"cdsbn-{graph}" if graph else "cdsbn")

    def for_client(self, brokers: str) -> dict[str, str]:
        """The fixed ones come last, so that they also win over other names for the same setting."""
        return _DEFAULTS | self._own | _FIXED | {"bootstrap.servers": brokers}

    def without_secrets(self, text: str) -> str:
        """What librdkafka or a broker said, fit to be shown."""
        secrets = [
            value for name, value in self._own.items() if _SECRET.search(name) or _HOLDS_ONE.search(value)
        ]
        for secret in sorted(filter(None, secrets), key=len, reverse=True):
            text = text.replace(secret, "***")
        return printable(re.sub(r'(?<=value )".*"(?= for )', "***", text).strip().rstrip("."))


def _read(path: str) -> Iterator[tuple[str, str, str]]:
    """The place, the name and the value of each setting. A backslash at a line's end continues it."""
    try:
        with Path(os.path.expanduser(path)).open(encoding="utf-8-sig") as file:  # noqa: PTH111
            text = file.read(_LARGEST)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is not UTF-8 text"
        shown = "" if "=" in path else f" {printable(path)}"  # Settings may have been given in its place.
        raise InputError(
            f"Cannot read the Kafka settings{shown}: {cause}. "
            f"Give {read_option.KAFKA_CONFIG} a file of name=value lines."
        ) from None
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    for number, line in lines:
        if not line or line.startswith(("#", "!")):
            continue
        while line.endswith("\\") and not line.endswith("\\\\"):
            line = line[:-1] + next(lines, (0, ""))[1]
        place = f"{printable(path)}, line {number}"
        if not (setting := _SETTING.fullmatch(line)):
            raise InputError(f"{place} is not a setting. Write one a line, as in security.protocol=SASL_SSL.")
        yield place, setting[1], setting[2].replace("\\\\", "\\")
