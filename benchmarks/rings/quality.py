"""Rings before independent judges: on labelled fraud, planted rings, lockstep and shuffled graphs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean

import numpy as np

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._api.arguments import read_graph
from cdsbn_neo4j._base.query import make_ring_query
from cdsbn_neo4j._rings.activity import USUAL, Effort, Recorder
from cdsbn_neo4j._rings.finder import RingFinder

from ..cases import events_in
from ..measure import Row
from .judges import Judges
from .rivals import COUNTS, RIVALS, Answer

Method = Callable[[Path, str | None], Answer]  # From a file and `within`.

HOSTS = ("amazon", "tripadvisor", "ciaodvd", "movielens-tags")  # Rings are planted in these.
SHUFFLED = ("ucforum", "amazon", "ciaodvd", "movielens-tags", "labelled/hop")
CAMOUFLAGES = ("none", "random", "popular", "hijacked")


def _ours(file: Path, within: str | None) -> Answer:
    return cdsbn.find_rings(file, within=within).to_dict()


def _with_effort(effort: Effort, file: Path, within: str | None) -> Answer:
    recorder = Recorder()
    activity = recorder.activity(read_graph(file, None, {}, False, recorder).graph)
    finder = RingFinder(
        activity, make_ring_query(within=within), np.ones(len(activity.graph.items), bool), effort
    )
    return {
        "rings": [{"users": found_ring.graph.users} for found_ring in finder.found_rings(None)],
        "scores": finder.scores(),
    }


def _rival(name: str, file: Path, _: str | None) -> Answer:
    return (RIVALS | COUNTS)[name](read_graph(file, None, {}).graph)


def _judged(judges: Judges, method: Method, folder: Path, within: str | None = None) -> Row:
    return judges.verdict(method(events_in(folder), within), folder)


def _on_labelled(judges: Judges, method: Method) -> Row:
    row: Row = {}
    for folder in sorted((judges.data / "labelled").iterdir()):
        verdict = _judged(judges, method, folder)
        row[folder.name] = f"{verdict['precision']:.3f}, {verdict['average_precision']:.3f}"
    return row


def _on_planted(judges: Judges, method: Method, seeds: Sequence[int]) -> Row:
    row: Row = {}
    for targets in ("quiet", "busy"):
        folders = (judges.planted(g, targets, c, seed) for g, c, seed in product(HOSTS, CAMOUFLAGES, seeds))
        found = [_judged(judges, method, folder)["planted"] for folder in folders]
        faint = [one.pop("faint") for one in found] if targets == "busy" else []
        row[targets] = f"{mean(f1 for one in found for f1 in one.values()):.3f}"
    row["faint, on busy items"] = f"{mean(faint):.3f}"
    folders = (judges.in_lockstep(graph, seed) for graph, seed in product(HOSTS, seeds))
    row["lockstep"] = (
        f"{mean(_judged(judges, method, one, '60s')['planted']['lockstep'] for one in folders):.3f}"
    )
    return row


def _method(name: str) -> Method:
    return _ours if name == "rings" else partial(_rival, name)


def on_labelled(_: cdsbn.Database, judges: Judges) -> list[Row]:
    return [{"method": name} | _on_labelled(judges, _method(name)) for name in ("rings", *RIVALS, *COUNTS)]


def on_planted(_: cdsbn.Database, judges: Judges, name: str, seeds: Sequence[int]) -> list[Row]:
    return [{"method": name} | _on_planted(judges, _method(name), seeds)]


def in_shuffles(_: cdsbn.Database, judges: Judges, graph: str, shuffles: int) -> list[Row]:
    files = (events_in(judges.shuffled(graph, seed)) for seed in range(1, shuffles + 1))
    return [
        {"graph": graph, "shuffles": shuffles, "with a ring": sum(bool(cdsbn.find_rings(f)) for f in files)}
    ]


def by_effort(_: cdsbn.Database, judges: Judges, constant: str) -> list[Row]:
    """The figures with one of the search's constants halved, and doubled."""
    usual = getattr(USUAL, constant)
    return [
        {"constant": constant, "value": value}
        | _on_labelled(judges, method)
        | _on_planted(judges, method, [1])
        for value in (type(usual)(usual / 2), 2 * usual)
        for method in [partial(_with_effort, USUAL._replace(**{constant: value}))]
    ]
