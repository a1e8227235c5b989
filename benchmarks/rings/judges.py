"""The independent scripts that hide rings in a graph and judge an answer. They lie beside the data's folder."""

from __future__ import annotations

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..cases import events_in
from .rivals import Answer


@dataclass(frozen=True)
class Judges:
    data: Path
    scratch: Path

    def planted(self, graph: str, targets: str, camouflage: str, seed: int) -> Path:
        options = "--targets", targets, "--camouflage", camouflage
        return self._made("plant_rings.py", graph, seed, *options)

    def shuffled(self, graph: str, seed: int) -> Path:
        return self._made("plant_rings.py", graph, seed, "--shuffle")

    def in_lockstep(self, graph: str, seed: int) -> Path:
        return self._made("plant_lockstep.py", graph, seed)

    def flooded(self, bots: int, pages: int, seed: int) -> Path:
        folder = self.scratch / f"flood-{bots}-{pages}-{seed}"
        self._run(
            "make_traffic.py",
            folder,
            "--events=10000",
            "--days=1",
            "--bots",
            bots,
            "--bot-pages",
            pages,
            "--seed",
            seed,
        )
        return folder

    def verdict(self, answer: Answer, folder: Path) -> dict[str, Any]:
        """By the labels in the folder: `rings`, `precision`, `average_precision` and `planted`."""
        path = self.scratch / "answer.json"
        path.write_text(json.dumps(answer), "utf-8")
        return dict(json.loads(self._run("score_rings.py", path, folder / "labels.csv")))

    def _made(self, script: str, graph: str, seed: int, *options: str) -> Path:
        """A folder with events.csv and labels.csv, which is made once."""
        folder = self.scratch / "-".join([Path(script).stem, Path(graph).name, str(seed), *options])
        if not folder.exists():
            self._run(script, events_in(self.data / graph), folder, "--seed", seed, *options)
        return folder

    def _run(self, script: str, *arguments: object) -> str:
        words = [sys.executable, str(self.data.parent / script), *map(str, arguments)]
        return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout
