"""Seeded rounds of faults against a Neo4j and a Kafka of their own, then scarce memory, time and disk."""

import argparse
import logging
import os
import queue
import random
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

from tests.faults import scarcity
from tests.faults.rounds import COMMANDS, FAULTS, Arena
from tests.faults.streams import SOURCES, WAYS, StreamArena
from tests.kafka.broker import Broker
from tests.servers import local_server

STREAM_FAULTS = {"kill job": 50, "cut": 20, "lose reply": 25, None: 3, "kill server": 1, "kill broker": 1}
SIDE_BY_SIDE = 3  # A round of streams spends much of its time waiting.


def plan(rounds, rng):
    """Half the rounds are of one command, and half are of streams."""
    commands = [
        (
            *rng.choices(COMMANDS, (2, 4, 1, 1, 1, 1, 1, 1)),
            *rng.choices(FAULTS, (20, 16, 16, 1)),
            rng.random(),
        )
        for _ in range(rounds // 2)
    ]
    streams = []
    for fault in rng.choices(list(STREAM_FAULTS), STREAM_FAULTS.values(), k=rounds - len(commands)):
        sources = rng.choice(SOURCES[fault == "kill broker" :])
        streams.append((*rng.choices(WAYS, (3, 2, 1)), sources, fault, rng.random()))
    return commands, streams


def play_all(commands, streams, scratch):
    """Gives the rounds that failed."""
    struck, failed, idle = Counter(), [], queue.Queue()

    def play(arena, one):
        try:
            if arena.play(*one):
                struck[one[-2]] += 1
            print("Held:", *one, flush=True)
        except Exception:
            failed.append(one)
            print("FAILED:", *one, traceback.format_exc(), flush=True)

    def play_streams(one):
        play(arena := idle.get(), one)
        idle.put(arena)

    with ExitStack() as stack:
        server = stack.enter_context(local_server(scratch / "server"))
        broker = stack.enter_context(Broker(scratch / "kafka"))
        arenas = [StreamArena(server, broker, f"streams{n}", scratch / str(n)) for n in range(SIDE_BY_SIDE)]
        for arena in arenas:
            idle.put(stack.enter_context(closing(arena)))
        arenas[0].play("one job", "both", None, 0)  # Cold servers could outlast a job's wait for its turn.
        alone = [one for one in streams if one[-2] in ("kill server", "kill broker")]
        with ThreadPoolExecutor(SIDE_BY_SIDE) as pool:
            list(pool.map(play_streams, [one for one in streams if one not in alone]))
        for one in alone:
            play_streams(one)
        arena = stack.enter_context(closing(Arena(server, "faults", scratch)))
        for one in commands:
            play(arena, one)
    print(f"{len(commands) + len(streams) - len(failed)} rounds held. Faults that struck: {dict(struck)}")
    print(f"Events in streams: {sum(arena.events for arena in arenas)}")
    print(f"Rotations: {dict(sum((arena.rotations for arena in arenas), Counter()))}")
    return failed


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.faults", description=__doc__)
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only-rounds", action="store_true", help="leave out the checks that follow them")
    parser.add_argument(
        "--small-disk", type=Path, help="a folder on a file system of 200 MB to 2 GB, to fill"
    )
    given = parser.parse_args()
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)  # Broken connections are the point.
    os.environ.setdefault("CDSBN_HEAP", "1g")
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        if failed := play_all(*plan(given.rounds, random.Random(given.seed)), scratch):
            raise SystemExit(f"These rounds failed: {failed}")
        if given.only_rounds:
            return
        print("Small heap:", *scarcity.small_heap(scratch / "heap"), sep="\n", flush=True)
        print(*scarcity.surroundings(scratch / "surroundings"), sep="\n", flush=True)
        if given.small_disk is None:
            print("Full disk: not tried; it needs --small-disk.")
            return
        with tempfile.TemporaryDirectory(dir=given.small_disk) as small:
            print("Full disk:", scarcity.full_disk(Path(small), scratch / "disk"))


if __name__ == "__main__":
    main()
