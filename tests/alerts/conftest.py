import pytest

from tests.internals import chat, webhook


@pytest.fixture
def _impatient(monkeypatch):
    for module in (chat, webhook):
        monkeypatch.setattr(module, "TIMEOUT_SECONDS", 1.0)
