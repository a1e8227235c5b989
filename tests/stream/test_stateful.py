"""P6: random streams on a real server, against a graph recomputed from the raw events."""

import random
from collections import defaultdict

import pytest

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._model.layout import Layout
from tests.support import plain, summed

START = 1_700_000_000


class Model:
    """The meaning of a window, kept plainly."""

    def __init__(self, base, items, window):
        self.base, self.items, self.window = base, items, window
        self.events, self.clock = [], START

    def ingest(self, events):
        self.events += events
        self.clock = max([self.clock, *(event[3] for event in events)])

    def edges(self):
        if self.window is None:
            live = self.events
        elif isinstance(self.window, int):
            live = self.events[-self.window :]
        else:
            live = [event for event in self.events if event[3] > self.clock - int(self.window[:-1])]
        return summed(self.base + live)

    def query(self, words, options):
        events = [(*edge, weight) for edge, weight in self.edges().items()]
        return plain(cdsbn.find_communities(events, words, items=self.items, **options))


def replayed(changes):
    """What a reader of the changes alone believes that the watch holds."""
    tracks = {}
    for seq, change in enumerate(changes, 1):
        assert change.seq == seq
        assert (change.track in tracks) == (change.kind != "appeared")
        tracks[change.track] = change.community.id
        if change.kind == "vanished":
            del tracks[change.track]
    return tracks


@pytest.mark.parametrize("seed", range(6))
def test_after_every_batch_the_store_is_sound_and_watches_equal_snapshots(db, name, seed):
    rng = random.Random(seed)
    users, items = rng.choice([(8, 6), (16, 9), (40, 7)])

    def event(time):
        user = min(rng.randrange(users), rng.randrange(users))
        return f"u{user}", f"v{rng.randrange(items)}", rng.choice([1, 1, 2, 5]), time

    def keywords(count):
        return {f"v{n}": rng.sample("abc", rng.choice([0, 1, 2, 2])) for n in rng.sample(range(items), count)}

    model = Model(
        [event(START) for _ in range(rng.choice([0, 20]))], keywords(items), [45, "40s", None][seed % 3]
    )
    db._layout = Layout(bits=rng.choice([2, 1024]), fanout=4)
    graph = db.create_graph(
        name, model.base, items=model.items, window=model.window, hub_limit=rng.choice([3, 6, 128])
    )
    watches, kinds = {}, defaultdict(int)
    for turn in range(24):
        action = rng.random()
        if turn % 9 == 0:
            options = {"k": rng.randint(1, 2), "r": rng.randint(1, 2), "sigma": rng.randint(0, 4)}
            options |= {"max_overlap": rng.choice([0.5, 1]), "center": rng.choice([None, "u0"][: turn + 1])}
            watches[f"w{turn}"] = words, options = rng.sample("abc", 2), options
            graph.watch(f"w{turn}", words, step=rng.choice([None, 1, 7, "5s"]), **options)
        elif action < 0.15:
            changed = keywords(2)
            model.items |= changed
            graph.set_items(changed)
        elif action < 0.25:
            model.clock += rng.choice([5, 30, 50])
            graph.ingest(advance_to=model.clock)
        else:
            batch = [
                event(model.clock + n - rng.choice([0, 0, 0, 9, 60])) for n in range(rng.choice([1, 8, 30]))
            ]
            batch[0] = event(model.clock)
            model.ingest(batch)
            graph.ingest(batch, batch_size=rng.choice([2, 7, 100]))
        assert graph.verify().faults == []
        stats, edges = graph.stats(), model.edges()
        assert (stats.edges, stats.total_weight) == (len(edges), sum(edges.values()))
        for label, (words, options) in watches.items():
            watch = graph.watch(label)
            held = watch.communities()
            assert plain(held) == plain(graph.query(words, **options)) == model.query(words, options)
            assert replayed(watch.changes()) == {one.track: one.id for one in held}
            kinds[label] = len(watch.changes())
    assert sum(kinds.values())
