"""Measure the product beside its baselines and floors, on a local server of the benchmark's own."""

from __future__ import annotations

import argparse
import json
import os
import tempfile
from pathlib import Path
from typing import Any

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j._rings.activity import Effort

from . import (
    alerts,
    backlogs,
    cluster,
    day,
    guest,
    pruning,
    reading,
    recommending,
    replays,
    report,
    serving,
    shapes,
    slide,
    snapshots,
    soak,
    streams,
    sweeps,
)
from .cases import Case
from .measure import isolated
from .rings import quality, speed, triage
from .rings.judges import Judges
from .rings.rivals import RIVALS
from .traffic import Traffic

Jobs = list[tuple[Any, ...]]
PLOTS = {"sweeps": report.plot_sweeps, "ablation": report.plot_ablation}
DENSE = {"movielens-tags": [5, 7, 9]}
PICS = "konect/download.tsv.pics_ut.tar.bz2"
FEW_PAIRS = ("ucforum", "movielens-tags", "synthetic-beta", "synthetic-powerlaw")  # Even with no hubs.


def plan(full: bool, data: Path | None, scratch: Path) -> dict[str, Jobs]:
    """By section, each measurement as a function and its arguments."""

    def generated(name: str, size: int, **settings: Any) -> Path:
        return Case.generated(scratch / name, users=size, items=size, **settings).items.parent

    def given(*names: str) -> list[Path]:
        return [data / name for name in names if data and (data / name).exists()]

    size = 25_000 if full else 2500
    own = [
        generated(f"generated-{degrees}", size, degrees=degrees)
        for degrees in ("powerlaw", "beta")[: 1 + full]
    ]
    graphs = sorted(path.parent for path in data.glob("*/queries.txt")) if data else own
    if not graphs:
        raise SystemExit(f"No folder in {data} has events.csv, items.csv and queries.txt.")
    dense = [(one, DENSE[one.name]) for one in graphs if one.name in DENSE] or [(own[0], [1])]
    varied = list(sweeps.OF_QUERY | sweeps.OF_GRAPH) if full else ["k", "sigma"]
    hard: Jobs = [
        (shapes.two_items, 2, 2),
        (shapes.two_items, 1, 6),
        (shapes.no_twins,),
        (shapes.long_stream, 40 * size),
    ]
    hard += [(shapes.pics, one) for one in given(PICS)]
    hard += [(shapes.genres, one) for one in given("ml-latest-small")]
    rated, tenfold = given("ml-latest-small", "ciaodvd"), generated("tenfold", 10 * size)
    backlog = given("synthetic-powerlaw") or own[:1]
    script = data and data.parent / "make_traffic.py"
    busy, tenfold_busy = (Traffic(scratch / f"day-{n}", n, script) for n in (12 * size, 120 * size))
    return {
        "soak": [(soak.soak, Traffic(scratch / "soak", 4 * size, script, soak.WINDOWS))],
        "day": [(day.slide, busy)],
        "day-rings": [(day.ring_step, busy)],
        "day-scale": [(day.at_size, one) for one in (busy, tenfold_busy)],
        "serving": [(serving.on_a_day, busy)],
        "snapshots": [(snapshots.load_and_query, one, 3 if full else 1) for one in graphs],
        "streams": [(streams.against_baselines, one, 10 if full else 2) for one in graphs],
        "slide": [(slide.against_first_release, one) for one in given("synthetic-beta") or own[-1:]],
        "guest": [
            (guest.beside_foreign_nodes, one, 40 * size) for one in given("synthetic-beta") or own[-1:]
        ],
        "backlogs": [
            *((backlogs.of_new_edges, one) for one in backlog),
            (backlogs.of_clicks, scratch / "backlog", 40 * size),
        ],
        "jobs": [(backlogs.side_by_side, scratch / "jobs", 4 * size)],
        "replay": [
            (replays.of_clicks, scratch / "replay", 10 if full else 1),
            *((replays.of_new_edges, one) for one in backlog),
        ],
        "reading": [(reading.by_format, scratch / "reading", 4 * size, 5)],
        "recommending": [
            (recommending.hold_out, one, seed) for one in rated for seed in ([1, 2, 3] if full else [1])
        ],
        "recommending-time": [(recommending.many_users, one) for one in rated],
        "dense": [(snapshots.dense_search, *one) for one in dense],
        "commands": [(snapshots.commands, graphs[-1])],
        "first-run": [(snapshots.first_run, scratch / "small")],
        "cluster": [(cluster.on_prepared, *one) for one in dense]
        + [(cluster.on_pics, one) for one in given(PICS)],
        "ablation": [(pruning.ablation, one) for one in [g for g in graphs if g.name in FEW_PAIRS] or own],
        "synopsis": [(pruning.synopsis_on_common_keywords, tenfold)],
        "synopsis-cost": [(pruning.synopsis_at_worst, one) for one in graphs],
        "centers": [(pruning.centers_left, one) for one in graphs],
        "hubs": [(streams.by_hub_limit, own[-1], limit) for limit in (32, 64, 128) if full],
        "shapes": hard,
        "sweeps": [(sweeps.sweep, scratch / "sweep", 25_000 // size, varied)],
        "scale": [(streams.at_size, one) for one in (own[0], tenfold)],
    }


def plan_rings(full: bool, data: Path | None, scratch: Path) -> dict[str, Jobs]:
    sizes = (1_000_000, 10_000_000) if full else (20_000, 200_000)
    scale = [(work, scratch / f"clicks-{n}", n) for n in sizes for work in (speed.generate, speed.at_size)]
    seeds = [1, 2, 3] if full else [1]
    campaigns = [(900, "5m"), (600, "5m"), (None, "1h")]
    generated: dict[str, Jobs] = {
        "rings-scale": scale,
        "verdicts": [(triage.after_one_day, scratch / f"days-{seed}", 13, seed) for seed in seeds],
        "alerts": [(alerts.on_clicks, *one, 20 if full else 1) for one in campaigns],
        "alerts-false": [(alerts.without_rings, 24 if full else 1)],
        "alerts-cost": [(alerts.cost, scratch / "alerts", 20_000)],
    }
    if not (data and (data.parent / "score_rings.py").exists()):
        return generated
    judges = Judges(data, scratch)
    return {
        "rings": [(quality.on_labelled, judges)],
        "rings-planted": [(quality.on_planted, judges, "rings", seeds)],
        "rivals-planted": [(quality.on_planted, judges, name, [1]) for name in RIVALS],
        "rings-known": [
            (triage.with_known_users, judges, *counts, 10 if full else 1)
            for counts in ((5, 5), (20, 20), (5, 0))
        ],
        "rings-floods": [
            (triage.in_a_flood, judges, *flood, seed)
            for flood in ((1000, 10), (4000, 10), (4000, 20), (5600, 50), (5600, 1000))
            for seed in seeds
        ],
        "rings-shuffles": [(quality.in_shuffles, judges, one, 20 if full else 2) for one in quality.SHUFFLED],
        "rings-constants": [(quality.by_effort, judges, constant) for constant in Effort._fields if full],
        "rings-time": [(speed.against_reading, data, name, 7 if full else 1) for name in speed.LARGE],
        "alerts-lockstep": [
            (alerts.in_lockstep, judges, name, seed) for name in ("retweets", "ucforum") for seed in seeds
        ],
        **generated,
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--full", action="store_true", help="the paper's sizes, and more repeats")
    parser.add_argument("--data", type=Path, help="a folder of prepared graphs, in place of generated ones")
    parser.add_argument("--only", nargs="+", metavar="SECTION", help="run just these sections")
    parser.add_argument("--out", type=Path, default=Path("build/bench"), help="the folder for results")
    given = parser.parse_args()
    given.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        settings = given.full, given.data, Path(temporary)
        sections = plan(*settings) | plan_rings(*settings)
        if set(given.only or ()) - set(sections):
            parser.error(f"the sections are {', '.join(sections)}")
        os.environ.pop("NEO4J_URI", None)
        os.environ["CDSBN_HOME"] = str(Path(temporary) / "home")
        try:
            warm = Case.generated(Path(temporary) / "warm-up", users=2500, items=2500).items.parent
            isolated(streams.against_baselines, warm, 2)  # Java compiles as it goes.
            for section in given.only or sections:
                if rows := [row for job in sections[section] for row in isolated(*job)]:
                    print(f"\n## {section}\n\n{report.table(rows)}", flush=True)
                    (given.out / f"{section}.json").write_text(json.dumps(rows, indent=1))
                    if section in PLOTS:
                        PLOTS[section](rows, given.out / f"{section}.png")
        finally:
            cdsbn.LocalServer().stop()


if __name__ == "__main__":
    main()
