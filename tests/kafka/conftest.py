import logging

import pytest

from tests.internals import log
from tests.readers.support import Store


@pytest.fixture
def topic(broker):
    return broker.create_topic()


@pytest.fixture
def store():
    return Store()


@pytest.fixture
def said(monkeypatch, caplog):
    """The messages of a job in this process, even after a command has set up logging."""
    monkeypatch.setattr(log, "propagate", True)
    monkeypatch.setattr(log, "handlers", [])
    caplog.set_level(logging.INFO, log.name)
    return caplog
