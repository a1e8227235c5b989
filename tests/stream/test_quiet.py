"""A watch searches when its answers may have changed, and not merely because time passes."""

import random

import cdsbn_neo4j as cdsbn
from tests.internals import RingWatcher
from tests.rings.graphs import with_rings

START = 1_700_000_000


def test_a_ring_watch_of_a_count_window_rests_through_a_quiet_time(monkeypatch):
    rings = [(*event[:2], 1, START) for event in with_rings(random.Random(0))]
    others = [(f"u{n}", f"v{n}", 1, START + 60) for n in range(len(rings))]
    looks, step = [], RingWatcher.step
    monkeypatch.setattr(
        RingWatcher, "step", lambda *arguments: looks.append(arguments[2]) or step(*arguments)
    )
    replay = cdsbn.replay(
        [*rings, *others], window=len(rings), rings=True, step="30s", advance_to=START + 6060
    )
    assert {change.kind for change in replay} == {"appeared"}
    assert len([clock for clock in looks if clock and clock > (START + 120) * 10**6]) == 0
