"""How well, how fast and how soon rings are found."""

from __future__ import annotations

import csv
import json
import random
from collections import Counter
from itertools import groupby, product
from pathlib import Path
from statistics import mean, median

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.arguments import read_graph

from .cases import Event, events_in, events_of
from .measure import Row, doing, seconds
from .rivals import COUNTS, RIVALS, Answer
from .traffic import Traffic

# Users, items, and the share of those items that each user takes.
_SHAPES = {"small": (15, 10, 0.8), "large": (200, 40, 0.4), "faint": (200, 100, 0.08)}


def _answer(method: str, events: Path | list[Event]) -> Answer:
    if method == "rings":
        return cdsbn.find_rings(events).to_dict()
    return (RIVALS | COUNTS)[method](read_graph(events, {}).graph)


def _average_precision(scores: dict[str, float], labels: dict[str, bool]) -> float:
    """Users with equal scores are met together."""
    met, hits, total = 0, 0, 0.0
    order = sorted(labels, key=lambda user: -scores.get(user, 0))
    for _, tied in groupby(order, lambda user: scores.get(user, 0)):
        counts = Counter(labels[user] for user in tied)
        met, hits = met + counts.total(), hits + counts[True]
        total += counts[True] * hits / met
    return total / hits


def on_labelled(_: cdsbn.Database, folder: Path) -> list[Row]:
    """The average precision of each method's ranking, and of ours when ten users are known."""
    with (folder / "labels.csv").open(encoding="utf-8") as file:
        labels = {row["user"]: row["bad"] == "1" for row in csv.DictReader(file)}
    row: Row = {"graph": folder.name, "share of bad users": mean(labels.values())}
    for method in ("rings", *RIVALS, *COUNTS):
        doing(f"  {folder.name}: {method}")
        row[method] = _average_precision(_answer(method, events_in(folder))["scores"], labels)
    draws = []
    for rng in map(random.Random, range(3)):
        known = {
            user: int(kind)
            for kind in (True, False)
            for user in rng.sample([one for one in labels if labels[one] == kind], 5)
        }
        scores = cdsbn.find_rings(events_in(folder), known=known, top=1).scores
        draws.append(_average_precision(scores, {one: labels[one] for one in labels.keys() - known}))
    return [row | {"rings, knowing ten users": mean(draws)}]


def _planted(
    events: list[Event], shape: str, on_busy: bool, rng: random.Random
) -> tuple[list[Event], set[str]]:
    """New accounts use a set of items. As camouflage, each also copies three events of ordinary users."""
    users, items, share = _SHAPES[shape]
    ranked = [item for item, _ in Counter(item for _, item, _ in events).most_common()]
    targets = rng.sample(
        ranked[: max(len(ranked) // 10, items)] if on_busy else ranked[len(ranked) // 2 :], items
    )
    ring = [f"planted-{n}" for n in range(users)]
    added = [(user, item, 1) for user, item in product(ring, targets) if rng.random() < share]
    added += [(user, item, 1) for user in ring for _, item, _ in rng.sample(events, 3)]
    return events + added, set(ring)


def on_planted(_: cdsbn.Database, folder: Path, seeds: int) -> list[Row]:
    """The best F1 among each method's first ten groups, and whether chance alone gives a ring."""
    events, rows = events_of(events_in(folder)), []
    for shape, on_busy in product(_SHAPES, (False, True)):
        row: Row = {"graph": folder.name, "ring": f"{shape}, on {'busy' if on_busy else 'quiet'} items"}
        doing(f"  {folder.name}: {row['ring']}")
        draws = [_planted(events, shape, on_busy, random.Random(seed)) for seed in range(seeds)]
        for method in ("rings", *RIVALS):
            row[method] = mean(_best_f1(_answer(method, graph), ring) for graph, ring in draws)
        rows.append(row)
    users, items = zip(*sorted({event[:2] for event in events}), strict=True)
    shuffles = [random.Random(seed).sample(items, len(items)) for seed in range(10 * seeds)]
    by_chance = sum(bool(cdsbn.find_rings(zip(users, one, strict=True))) for one in shuffles)
    return [row | {"shuffles with a ring": f"{by_chance} of {len(shuffles)}"} for row in rows]


def _best_f1(answer: Answer, ring: set[str]) -> float:
    groups = [set(one["users"]) for one in answer["rings"][:10]]
    return max((2 * len(ring & users) / (len(ring) + len(users)) for users in groups), default=0.0)


def at_size(_: cdsbn.Database, traffic: Traffic) -> list[Row]:
    """From the file to the JSON of every ring, against from the file to its summed edges."""
    file = traffic.written().whole
    cdsbn.find_rings(cdsbn.generate_clickstream().events).to_dict()  # Loads the kernels.
    reading, whole = seconds(read_graph, file, {}), seconds(lambda: json.dumps(_answer("rings", file)))
    return [{"events": traffic.events, "s": whole, "÷ reading the file": whole / reading}]


def after_one_day(_: cdsbn.Database, folder: Path) -> list[Row]:
    """All rings in the first of 13 daily logs are marked harmless, with `alike`."""
    scanners = cdsbn.generate_daily_logs(folder / "logs", days=13, seed=1)
    hostile = {user for scanner in scanners for user in scanner.users}
    first, *later = sorted((folder / "logs").iterdir())
    rings = cdsbn.find_rings(first)
    given = cdsbn.mark(
        "harmless", *(one.id for one in rings), result=rings, verdicts=folder / "verdicts.json", alike=True
    )
    found = [ring for path in later for ring in cdsbn.find_rings(path, verdicts=given)]
    shown = [not hostile.isdisjoint(ring.users) for ring in found if not ring.verdict]
    harmless = sum(hostile.isdisjoint(ring.users) for ring in found)
    counts = {"harmless": harmless, "of those shown": shown.count(False), "scanners": len(scanners)}
    return [counts | {"of these shown": shown.count(True)}]


def alerts(_: cdsbn.Database, hours: int) -> list[Row]:
    """A window of five minutes, on generated hours in which rings act for ten."""
    rings, alerted, others, delays = 0, 0, 0, []
    for seed in range(hours):
        clicks = cdsbn.generate_clickstream(ring_duration=600, seed=seed)
        found = [
            one for one in cdsbn.replay(clicks.events, rings=True, window="5m") if one.kind == "appeared"
        ]
        rings, others = rings + len(clicks.rings), others + len(found)
        for ring in clicks.rings:
            first = next(
                at for user, item, _, at in clicks.events if user in ring.users and item in ring.items
            )
            own = [
                one
                for one in found
                if 2 * len({*one.community.users} & {*ring.users}) > len(one.community.users)
            ]
            delays += [one.time.timestamp() - first for one in own[:1]]
            alerted += bool(own)
    row = {"hours": hours, "rings": rings, "alerted": alerted, "further alerts": others - alerted}
    return [row | {"median delay, s": median(delays)}]
