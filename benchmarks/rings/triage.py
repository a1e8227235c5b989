"""What an analyst is spared: by known users, by verdicts, and in a flood of bots."""

from __future__ import annotations

import csv
import random
from pathlib import Path
from statistics import mean

import cdsbn_neo4j as cdsbn

from ..cases import events_in
from ..measure import Row
from .judges import Judges


def with_known_users(_: cdsbn.Database, judges: Judges, bad: int, good: int, draws: int) -> list[Row]:
    """The average precision of the users who were not named."""
    row: Row = {"bad": bad, "good": good}
    for folder in sorted((judges.data / "labelled").iterdir()):
        with (folder / "labels.csv").open(encoding="utf-8") as file:
            labels = {one["user"]: int(one["bad"]) for one in csv.DictReader(file)}
        figures = []
        for rng in map(random.Random, range(draws)):
            known = {
                user: kind
                for kind, count in ((1, bad), (0, good))
                for user in rng.sample([user for user in labels if labels[user] == kind], count)
            }
            others = "".join(f"{user},{kind}\n" for user, kind in labels.items() if user not in known)
            (judges.scratch / "labels.csv").write_text(f"user,bad\n{others}", "utf-8")
            scores = cdsbn.find_rings(events_in(folder), known=known, top=1).scores
            figures.append(
                judges.verdict({"rings": [], "scores": scores}, judges.scratch)["average_precision"]
            )
        row[folder.name] = round(mean(figures), 3)
    return [row]


def in_a_flood(_: cdsbn.Database, judges: Judges, bots: int, pages: int, seed: int) -> list[Row]:
    users = [
        user for ring in cdsbn.find_rings(events_in(judges.flooded(bots, pages, seed))) for user in ring.users
    ]
    kinds = {"ordinary users in rings": "u", "bots in rings": "bot", "of 12 planted": "ring"}
    counts = {words: sum(user.startswith(start) for user in users) for words, start in kinds.items()}
    return [{"bots": bots, "pages": pages, "seed": seed} | counts]


def after_one_day(_: cdsbn.Database, folder: Path, days: int, seed: int) -> list[Row]:
    """All rings of the first day are marked harmless."""
    scanners = cdsbn.generate_daily_logs(folder / "logs", days=days, seed=seed)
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
    return [{"seed": seed} | counts | {"of these shown": shown.count(True)}]
