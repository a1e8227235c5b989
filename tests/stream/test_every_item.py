"""P6 for watches of every item, beside one with keywords, while items come, go and change their keywords."""

import random

import pytest

from tests import definition
from tests.stream.test_stateful import START, Model, replayed
from tests.support import edges_of, plain


@pytest.mark.parametrize("seed", range(6))
def test_after_every_batch_memory_the_store_and_the_watches_agree(db, name, seed):
    rng, share = random.Random(seed), [0, 0.5][seed % 2]

    def event(turn):
        item = "hub" if rng.random() < 0.2 else f"v{turn // 3 + rng.randrange(5)}"  # New ones keep coming.
        return f"u{rng.randrange(9)}", item, rng.choice([1, 2, 5]), model.clock + rng.randrange(9)

    def keywords():
        return {f"v{n}": rng.sample("ab", rng.randint(0, 1)) for n in range(9) if rng.random() < share}

    model = Model([], keywords(), [40, "20s", None][seed % 3])
    model.base = [(*event(0)[:3], START) for _ in range(rng.choice([0, 15]))]
    graph = db.create_graph(name, model.base, items=model.items or None, window=model.window, hub_limit=4)
    plan = {0: (None, None), 1: (["a"], None), 4: (None, "u0")}
    watches, changes = {}, 0
    for turn in range(14):
        if turn in plan:
            words, center = plan[turn]
            options = {"k": rng.randint(1, 2), "r": rng.randint(1, 2), "sigma": rng.randint(0, 4)}
            watches[f"w{turn}"] = words, options | {"center": center, "max_overlap": 1}
            graph.watch(f"w{turn}", words, step=rng.choice([None, 1, "5s"]), **watches[f"w{turn}"][1])
        if turn % 4 == 3 and (changed := keywords()):
            model.items |= changed
            graph.set_items(changed)
        elif turn == 9:
            model.clock += 15
            graph.ingest(advance_to=model.clock)
        else:
            batch = [event(turn) for _ in range(rng.choice([3, 20]))]
            model.ingest(batch)
            graph.ingest(batch, batch_size=rng.choice([7, 100]))
        assert graph.verify().faults == []
        for label, (words, options) in watches.items():
            held = graph.watch(label).communities()
            assert plain(held) == plain(graph.query(words, **options)) == model.query(words, options)
            assert replayed(graph.watch(label).changes()) == {one.track: one.id for one in held}
        held, rule = graph.watch("w0").communities(), [watches["w0"][1][key] for key in ("k", "r", "sigma")]
        assert [(one.center, edges_of(one)) for one in held] == definition.answers(model.edges(), *rule)
        changes = len(graph.watch("w0").changes())
    assert changes


def test_keywords_that_come_with_events_move_only_the_watches_with_keywords(db, name):
    graph = db.create_graph(name, window=6)
    every, banks = graph.watch("every", k=1, sigma=1, step=1), graph.watch("banks", "bank", k=1, sigma=1)
    square = [{"user": user, "item": item, "keywords": ""} for user in ("ann", "bob") for item in "ab"]
    tagged = [{"user": "cy", "item": item, "keywords": "bank"} for item in "ab"]
    graph.ingest(square + tagged + [{"user": "noise", "item": "n", "keywords": ""}] * 6, batch_size=2)
    assert [(change.kind, change.event) for change in every.changes()] == [
        ("appeared", 4),
        ("changed", 6),
        ("changed", 7),
        ("vanished", 9),
    ]
    assert banks.changes()[0].event == 6  # The event that brought the second keyword.
    assert (len(banks.communities()), graph.verify().faults) == (0, [])
