"""P11: whatever others add between our operations survives, and changes no answer."""

import random
from collections import deque

import pytest

import cdsbn_neo4j as cdsbn
from tests.alerts.receivers import Receiver
from tests.internals import Layout, ownership
from tests.support import plain, summed

WINDOW = 30
TYPES = [*ownership._RELATIONSHIPS, "PLACED"]
LABELS = ["Vip", "User", "Item", "Community", "Track"]
LOOKALIKES = [{}, {"weight": 3}, {"weight": 2, "counted": 2, "ub_sup": 9}, {"X": 4, "Y": 8}]
BY_ID = "MATCH (a) WHERE elementId(a) = $a "


class World:
    """A graph, a model of it, and a list of the foreign things that must survive."""

    def __init__(self, db, name, cypher, rng):
        self.db, self.name, self.cypher, self.rng = db, name, cypher, rng
        self.things, self.touched = [], set()
        self.plain_labels = rng.random() < 0.7
        self.replace()

    def events(self, count):
        rng = self.rng
        return [(f"u{rng.randrange(9)}", f"v{rng.randrange(7)}", rng.randint(1, 2)) for _ in range(count)]

    # Our operations.

    def replace(self):
        self.base, self.window = self.events(self.rng.choice([0, 6])), deque(maxlen=WINDOW)
        self.items = {f"v{n}": ["x", f"k{n}"] for n in range(5)}
        options = {"items": self.items, "window": WINDOW, "hub_limit": 6, "plain_labels": self.plain_labels}
        self.graph = self.db.create_graph(self.name, self.base, replace=True, **options)
        self.add_watch()
        self.ingest()

    def ingest(self):
        events = self.events(self.rng.choice([8, 25, 40]))
        self.window += events
        self.graph.ingest(events, batch_size=15, batch_id=str(self.rng.random()))

    def let_all_expire(self):
        events = [("last", "v0", 1)] * WINDOW
        self.window += events
        self.graph.ingest(events)

    def set_items(self):
        changed = {f"v{self.rng.randrange(7)}": self.rng.choice([[], ["x"], ["y"]]) for _ in range(3)}
        self.items |= changed
        self.graph.set_items(changed)

    def add_watch(self):
        self.watch = self.graph.watch("w", "x", k=1, sigma=1, step=5, keep=4)

    def renew_watch(self):
        receiver = Receiver().start()
        try:
            self.watch.notify(receiver.url)
        finally:
            receiver.stop()
        self.meddle()
        self.watch.remove()
        self.add_watch()

    def save(self):
        self.graph.query(k=1, sigma=1, save="case")

    def repair(self):
        self.cypher("MATCH (g:CdsbnGraph {live: $name}) SET g.edges = -1", name=self.name)
        assert self.graph.verify(repair=True).repaired

    # Theirs.

    def meddle(self):
        nodes = self.cypher("MATCH (n {graph: $g}) RETURN labels(n), elementId(n)", g=self.name)
        kinds = {}
        for labels, node in nodes:
            kinds.setdefault(next(one for one in labels if one in ownership._NODES), []).append(node)
        for _ in range(4):
            kind, other = self.rng.choices([*sorted(kinds), "CdsbnUser", "CdsbnItem"], k=2)
            a, b = self.rng.choice(kinds[kind]), self.rng.choice(kinds[other])
            self.rng.choice([self.label, self.annotate, self.link, self.link, self.annotate_link])(kind, a, b)

    def must_last(self, check, **parameters):
        self.things.append((check, parameters))
        self.touched.update(parameters[end] for end in "ab" if end in parameters)

    def label(self, kind, a, b):
        label = self.rng.choice([one for one in LABELS if not (self.plain_labels and kind == f"Cdsbn{one}")])
        self.cypher(f"{BY_ID} SET a:{label}", a=a)
        self.must_last(f"{BY_ID} AND a:{label} RETURN 1", a=a)

    def annotate(self, kind, a, b):
        key = self.rng.choice(["note", "name", "title"] if kind in ("CdsbnUser", "CdsbnItem") else ["note"])
        self.cypher(f"{BY_ID} SET a.{key} = 'theirs'", a=a)
        self.must_last(f"{BY_ID} AND a.{key} = 'theirs' RETURN 1", a=a)

    def link(self, kind, a, b):
        if self.rng.random() < 0.5:
            [(b,)] = self.cypher("CREATE (b:Order {id: 'u1', name: 'w'}) RETURN elementId(b)")
        a, b = self.rng.sample([a, b], 2)
        link, values = self.rng.choice(TYPES), self.rng.choice(LOOKALIKES)
        both = f"{BY_ID} MATCH (b) WHERE elementId(b) = $b"
        self.cypher(f"{both} CREATE (a)-[r:{link}]->(b) SET r = $values", a=a, b=b, values=values)
        check = f"{both} MATCH (a)-[r:{link}]->(b) WHERE properties(r) = $values RETURN 1"
        self.must_last(check, a=a, b=b, values=values)

    def annotate_link(self, kind, a, b):
        first = "MATCH (a)-[r {cdsbn: true}]-(b) WITH r, b LIMIT 1 SET r.note = 'theirs' RETURN elementId(b)"
        for (b,) in self.cypher(f"{BY_ID} {first}", a=a):
            self.must_last(
                f"{BY_ID} MATCH (a)-[{{note: 'theirs'}}]-(b) WHERE elementId(b) = $b RETURN 1", a=a, b=b
            )

    # What must hold.

    def check_foreign_things(self):
        for check, parameters in self.things:
            assert self.cypher(check, **parameters), (check, parameters)

    def check_answers(self):
        events = [*self.base, *self.window]
        assert self.graph.verify().faults == []
        assert self.graph.stats().edges == len(summed(events))
        for keywords in ("x", None):
            right = cdsbn.find_communities(events, keywords, items=self.items, k=1, sigma=1)
            assert plain(self.graph.query(keywords, k=1, sigma=1)) == plain(right)


OPERATIONS = ["ingest"] * 3 + ["let_all_expire", "set_items", "renew_watch", "save", "repair", "replace"]


@pytest.mark.parametrize("seed", range(3))
def test_foreign_things_survive_and_the_graph_stays_sound(db, name, shop, seed):
    rng, db._layout = random.Random(seed), Layout(fanout=4)
    [(before,)] = shop("MATCH (n) RETURN collect(elementId(n))")
    world = World(db, name, shop, rng)
    for operation in rng.sample(OPERATIONS, len(OPERATIONS)):
        world.meddle()
        getattr(world, operation)()
        world.check_foreign_things()
        world.check_answers()
    db.drop_graph(name)
    world.check_foreign_things()
    left = shop(
        "MATCH (n) WHERE NOT elementId(n) IN $before RETURN elementId(n), labels(n), keys(n)", before=before
    )
    assert {node for node, _, _ in left} == world.touched
    assert {label for _, labels, _ in left for label in labels} <= {*LABELS, "Order"}
    assert {key for _, _, keys in left for key in keys} <= {"id", "note", "name", "title"}
    assert (
        shop("MATCH (n)-[r {cdsbn: true}]-() WHERE NOT elementId(n) IN $before RETURN r", before=before) == []
    )
