"""Which way imports go inside the readers."""

import pytest

from tests.test_layout import IMPORTS

READERS = "cdsbn_neo4j._readers."
SHARED = {"blocks", "names", "nested", "options", "settings"}


def rooms_of(modules):
    return {
        module.removeprefix(READERS).partition(".")[0] for module in modules if module.startswith(READERS)
    }


@pytest.mark.parametrize(
    ("room", "others"), [("formats", set()), ("fields", set()), ("sources", {"formats", "fields"})]
)
def test_a_room_and_its_subfolders_import_only_what_lies_below_it(room, others):
    inside = [module for module in IMPORTS if rooms_of([module]) == {room}]
    assert inside
    for module in inside:
        assert rooms_of(IMPORTS[module]) <= SHARED | others | {room}, module
