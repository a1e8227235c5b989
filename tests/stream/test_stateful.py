"""P6: random streams on a real server, against a graph recomputed from the raw events."""

import random
from collections import defaultdict
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import Layout
from tests.support import plain, summed, write_csv

START = 1_700_000_000


class Model:
    """The meaning of a window and its corrections, as a plain list of events."""

    def __init__(self, base, items, window):
        self.base, self.items, self.window = base, items, window
        self.live = []  # Each with its number and its file, or with no number if it came before any window.
        self.applied, self.clock, self.blocked = 0, START, set()

    def ingest(self, events, file=None):
        for event in events:
            if self.blocked.isdisjoint(event[:2]):
                self.clock = max(self.clock, event[3])
                if self._holds(event, self.applied + 1):
                    self.applied += 1
                    self.live.append((event, self.window and self.applied, file))

    def _holds(self, event, number):
        if self.window is None or number is None:
            return True
        if isinstance(self.window, int):
            return number > self.applied - self.window
        return event[3] > self.clock - int(self.window[:-1])

    def erase(self, id, block):
        self.base = [event for event in self.base if id not in event[:2]]
        self.live = [one for one in self.live if id not in one[0][:2]]
        self.items.pop(id, None)
        self.blocked |= {id} if block else set()

    def retract(self, file):
        """Gives the number of events."""
        before = len(self.live)
        self.live = [one for one in self.live if one[2] != file]
        return before - len(self.live)

    def edges(self):
        self.live = [one for one in self.live if self._holds(*one[:2])]
        return summed(self.base + [event for event, *_ in self.live])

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


@pytest.mark.parametrize("seed", range(9))
def test_after_every_batch_the_store_is_sound_and_watches_equal_snapshots(db, name, seed):
    """From the fourth seed on, corrections come in between."""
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
    graph.ingest(advance_to=START)
    watches, kinds, files = {}, defaultdict(int), []

    def correct():
        what = rng.choice(["erase", "retract", "retract", "window", "edit"])
        if what == "erase":
            user, item, *_ = event(START)
            id, block = rng.choice([user, user, item]), rng.random() < 0.3
            graph.erase(**{"users" if id == user else "items": id}, block=block)
            model.erase(id, block)
            assert id not in (one for change in graph.watch("w0").changes() for one in change.community.users)
            for _, options in watches.values():
                options["center"] = "(erased)" if options["center"] == id else options["center"]
        elif what == "retract" and files:
            file = rng.choice(files[-3:])
            assert graph.retract(file).events == model.retract(file)
        elif what == "window":
            timed = rng.random() < 0.5 if model.window is None else isinstance(model.window, str)
            model.window = f"{rng.choice([15, 40, 90])}s" if timed else rng.choice([15, 45, 90])
            graph.set_window(model.window, force=True)
        elif what == "edit":
            label, changed = rng.choice(list(watches)), {"k": rng.randint(1, 2), "sigma": rng.randint(0, 4)}
            watches[label] = rng.sample("abc", 2), watches[label][1] | changed
            graph.watch(label).edit(keywords=watches[label][0], **changed)

    for turn in range(24):
        action = rng.random()
        if turn % 9 == 0:
            options = {"k": rng.randint(1, 2), "r": rng.randint(1, 2), "sigma": rng.randint(0, 4)}
            options |= {"max_overlap": rng.choice([0.5, 1]), "center": rng.choice([None, "u0"][: turn + 1])}
            watches[f"w{turn}"] = words, options = rng.sample("abc", 2), options
            graph.watch(f"w{turn}", words, step=rng.choice([None, 1, 7, "5s"]), **options)
        elif seed >= 3 and rng.random() < 0.45:
            correct()
        elif action < 0.15:
            changed = keywords(2)
            model.items |= {item: words for item, words in changed.items() if item not in model.blocked}
            graph.set_items(changed)
        elif action < 0.25:
            model.clock += rng.choice([5, 30, 50])
            graph.ingest(advance_to=model.clock)
        else:
            batch = [
                event(model.clock + n - rng.choice([0, 0, 0, 9, 60])) for n in range(rng.choice([1, 8, 30]))
            ]
            batch[0] = event(model.clock)
            batch.sort(key=lambda one: one[3])
            rows = [(*one, turn) for one in batch]  # The last column keeps any two files apart.
            files.append(write_csv(Path(f"{turn}.csv"), "user,item,weight,time,turn", rows))
            model.ingest(batch, files[-1])
            graph.ingest(files[-1], batch_size=rng.choice([2, 7, 100]), as_is=True)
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
