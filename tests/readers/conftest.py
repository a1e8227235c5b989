import logging

import pytest

from tests.internals import log, on_the_command_line
from tests.readers.support import Store


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="events.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def store():
    return Store()


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, caplog):
    """Messages go to `caplog`, even after a command has set up logging.

    Messages name flags, as they are written. tests/api/test_wording.py has what a caller in Python sees.
    """
    monkeypatch.setattr(log, "propagate", True)
    monkeypatch.setattr(log, "handlers", [])
    caplog.set_level(logging.INFO, log.name)
    with on_the_command_line():
        yield
