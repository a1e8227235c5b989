"""A download that fails at a proxy says so."""

import os
import socket
from importlib.util import find_spec

import pytest

from cdsbn_neo4j import ServerError
from tests.internals import SHIPPED, Release, download

SOCKS = "cannot be reached through" if find_spec("socks") else "is a SOCKS proxy, which needs: pip install"


@pytest.mark.parametrize(
    ("variable", "form", "cause"),
    [
        ("ALL_PROXY", "socks5://me:secret@{}", SOCKS),
        ("HTTP_PROXY", "http://me:secret@{}", "cannot be reached through the proxy 127.0.0.1:"),
        ("HTTP_PROXY", "ftp://me:secret@{}", "is not a valid address"),
    ],
)
def test_the_proxy_is_named_without_its_password(tmp_path, monkeypatch, variable, form, cause):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(download, "TRIES", 1)
    release = Release.read(SHIPPED)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        monkeypatch.setenv("CDSBN_MAVEN_URL", f"http://{address}")
        monkeypatch.setenv(variable, form.format(address))
        with pytest.raises(ServerError) as raised:
            download.download(release, [release.jars[0]], tmp_path)
    said = str(raised.value)
    assert (cause in said, variable in said, "secret" in said) == (True, True, False), said
