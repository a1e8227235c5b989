"""Seeded rounds of faults against a local server of their own, then a small heap and a full disk."""

import argparse
import logging
import os
import random
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

from tests.faults import scarcity
from tests.faults.rounds import COMMANDS, FAULTS, Arena
from tests.servers import local_server


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.faults", description=__doc__)
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--small-disk", type=Path, help="a folder on a file system of 200 MB to 2 GB, to fill"
    )
    given = parser.parse_args()
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)  # Broken connections are the point.
    os.environ.setdefault("CDSBN_HEAP", "1g")
    rng, struck = random.Random(given.seed), Counter()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        with local_server(scratch / "server") as server, closing(Arena(server, "faults", scratch)) as arena:
            for number in range(1, given.rounds + 1):
                [command], [fault] = rng.choices(COMMANDS, (2, 4, 1, 1)), rng.choices(FAULTS, (5, 4, 4, 1))
                print(f"Round {number}: {fault} during {command}", flush=True)
                struck[fault] += arena.play(command, fault, rng.random())
        print(f"{given.rounds} rounds held. Faults that struck: {dict(struck)}")
        print("Small heap:", *scarcity.small_heap(scratch / "heap"), sep="\n", flush=True)
        if given.small_disk is None:
            print("Full disk: not tried; it needs --small-disk.")
            return
        with tempfile.TemporaryDirectory(dir=given.small_disk) as small:
            print("Full disk:", scarcity.full_disk(Path(small), scratch / "disk"))


if __name__ == "__main__":
    main()
