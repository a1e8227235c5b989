import pytest

from tests.internals import senders, webhook


@pytest.fixture
def _impatient(monkeypatch):
    for module in (senders, webhook):
        monkeypatch.setattr(module, "TIMEOUT_SECONDS", 1.0)
