import pytest

from cdsbn_neo4j._notify import chat, webhook
from tests.alerts.receivers import Receiver


@pytest.fixture
def receiver(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    running = Receiver().start()
    yield running
    running.stop()


@pytest.fixture
def _impatient(monkeypatch):
    for module in (chat, webhook):
        monkeypatch.setattr(module, "TIMEOUT_SECONDS", 1.0)
