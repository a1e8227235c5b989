"""P8: a query sees one committed state while a job writes."""

import threading
from concurrent.futures import ThreadPoolExecutor

from tests.definition import events_of
from tests.support import BANKS, block


def test_p8_readers_beside_a_writer(db, name):
    """Each batch replaces the whole ring with one that shares half its users, at another weight."""
    rings = [block([f"u{3 * turn + n:03}" for n in range(6)], "a b c d", turn + 2) for turn in range(120)]
    graph = db.create_graph(name, items=BANKS, window=24)
    graph.watch("rings", "bank", step=24)
    graph.ingest(events_of(rings[0]))
    done = threading.Event()

    def read(look):
        own, seen = db.graph(name), set()
        while not done.is_set():
            [found] = look(own)
            edges = {edge[:2]: edge.weight for edge in found.edges}
            seen.add(rings.index(edges))
            stats = own.stats()
            assert (stats.users, stats.edges, stats.total_weight) == (6, 24, stats.events + 24)
        return seen

    looks = (lambda own: own.query("bank"), lambda own: own.watch("rings").communities())
    with ThreadPoolExecutor(2) as pool:
        readers = [pool.submit(read, look) for look in looks]
        try:
            graph.ingest([event for ring in rings[1:] for event in events_of(ring)], batch_size=24)
        finally:
            done.set()
        assert all(len(reader.result()) > 1 for reader in readers)
