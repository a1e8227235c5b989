"""Run the paper's experiments and the product's benchmarks, on a local server of their own."""

from __future__ import annotations

import argparse
import json
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import cdsbn_neo4j as cdsbn

from . import day, distinct, pruning, reading, recommending, report, rings, snapshots, soak, streams, sweeps
from .cases import Data
from .measure import doing, isolated
from .traffic import Traffic


class Experiment(NamedTuple):
    about: str
    jobs: Callable[[Data], list[tuple[Any, ...]]]  # Each is a function and its arguments.
    paper: str = ""  # What the paper reports.
    needs: str = ""  # Data that cannot be generated.


def _sweep(name: str) -> Experiment:
    about, _, least, most = sweeps.VARIED[name]
    paper = f"{least:,} to {most:,} ms an update, on 64 cores and graphs of 25,000 users"
    return Experiment(f"A watch, by {about}", lambda data: [(sweeps.sweep, data, name)], paper)


EXPERIMENTS = {
    "baseline": Experiment(
        "A watch against BBD, which starts from scratch",
        lambda data: [(streams.against_bbd, one, 10 if data.full else 3) for one in data.graphs()],
        "BBD takes more than 100 times as long",
    ),
    "ablation": Experiment(
        "What each pruning rule removes",
        lambda data: [(pruning.ablation, one) for one in data.graphs()],
        "the three rules together prune about 10 times as many candidates as one",
    ),
    **{name.replace("_", "-"): _sweep(name) for name in sweeps.VARIED},
    "snapshots": Experiment(
        "Loads and queries, against Neo4j's bare write and fetch",
        lambda data: [(snapshots.load_and_query, one, 3 if data.full else 1) for one in data.graphs()],
    ),
    "offers": Experiment(
        "Offers to groups, against best sellers",
        lambda data: [(distinct.offers, data.holding("later.csv") + data.holding("later.csv.gz"))],
        needs="folders with purchases in events.csv, and those that followed in later.csv",
    ),
    "distinct": Experiment(
        "Ten distinct communities, against all answers",
        lambda data: [(distinct.first_ten, one) for one in data.graphs()],
    ),
    "commands": Experiment(
        "Whole commands, against Python's start", lambda data: [(snapshots.commands, data.graphs()[0])]
    ),
    "day": Experiment(
        "A window of a day that slides, against the bare write",
        lambda data: [(day.slide, data.traffic(300_000))],
    ),
    "day-scale": Experiment(
        "Time and memory of a job with a ring watch",
        lambda data: [(day.at_size, data.traffic(events)) for events in (300_000, 3_000_000)],
    ),
    "serving": Experiment(
        "Answers from a snapshot, against those from the database",
        lambda data: [(day.serving, data.traffic(300_000))],
    ),
    "soak": Experiment(
        "Ten windows through a job that follows a file",
        lambda data: [(soak.soak, Traffic(data.scratch / "soak", soak.EVENTS, soak.WINDOWS))],
    ),
    "reading": Experiment(
        "Events a second, by format",
        lambda data: [(reading.by_format, data.scratch / "reading", data.scaled(100_000), 5)],
    ),
    "recommending": Experiment(
        "Recommendations, against three plain methods",
        lambda data: [
            (recommending.hold_out, one, 3 if data.full else 1) for one in data.holding("ratings.csv")
        ],
        needs="the folder ml-latest-small, from GroupLens",
    ),
    "rings-labelled": Experiment(
        "Rings against other methods, on labelled users",
        lambda data: [(rings.on_labelled, one) for one in data.holding("labels.csv")],
        needs="folders with events.csv and labels.csv, whose columns are user and bad (1 or 0)",
    ),
    "rings-planted": Experiment(
        "Rings against other methods, on planted rings and by chance",
        lambda data: [(rings.on_planted, one, 3 if data.full else 1) for one in data.graphs()],
    ),
    "rings-scale": Experiment(
        "Time and memory of finding rings",
        lambda data: [(rings.at_size, data.traffic(events, 1)) for events in (300_000, 3_000_000)],
    ),
    "verdicts": Experiment(
        "What one day's verdicts mute later", lambda data: [(rings.after_one_day, data.scratch / "days")]
    ),
    "alerts": Experiment(
        "How often and how soon a ring watch alerts", lambda data: [(rings.alerts, 20 if data.full else 2)]
    ),
}


def run(name: str, data: Data, out: Path) -> None:
    experiment = EXPERIMENTS[name]
    jobs, rows = experiment.jobs(data), []
    for number, job in enumerate(jobs, 1):
        doing(f"{name}, part {number} of {len(jobs)}")
        rows += isolated(*job)
    print(f"\n## {name}\n\n{experiment.about}.\n")
    print(report.table(rows) if rows else f"It needs --data with {experiment.needs}.", flush=True)
    if experiment.paper:
        print(f"\nThe paper: {experiment.paper}.", flush=True)
    (out / f"{name}.json").write_text(json.dumps(rows, indent=1))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the experiments to run; by default, all")
    parser.add_argument("--list", action="store_true", help="name the experiments, and run none")
    parser.add_argument(
        "--full", action="store_true", help="the paper's sizes, not a tenth, and more repeats"
    )
    parser.add_argument(
        "--data",
        type=Path,
        nargs="+",
        default=[],
        help="KONECT archives or folders, in place of generated graphs",
    )
    parser.add_argument("--out", type=Path, default=Path("build/bench"), help="the folder for results")
    given = parser.parse_args()
    if unknown := [name for name in given.names if name not in EXPERIMENTS]:
        parser.error(f"there is no experiment {unknown[0]!r}; --list names them")
    if absent := [path for path in given.data if not path.exists()]:
        parser.error(f"there is no {absent[0]}")
    if given.list:
        for name, one in EXPERIMENTS.items():
            print(f"{name:<18} {'paper' if one.paper else '':<6} {one.about}")
        return
    given.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        os.environ.pop("NEO4J_URI", None)
        os.environ["CDSBN_HOME"] = str(Path(temporary) / "home")
        try:
            doing("Starting a server, and warming it up")
            isolated(streams.against_bbd, Data(False, [], Path(temporary)).graphs()[0], 2)
            for name in given.names or EXPERIMENTS:
                run(name, Data(given.full, given.data, Path(temporary)), given.out)
        finally:
            cdsbn.LocalServer().stop()
    report.plot_sweeps(sorted(given.out.glob("*.json")), given.out / "sweeps.png")


if __name__ == "__main__":
    main()
