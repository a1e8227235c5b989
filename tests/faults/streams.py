"""One round: hosts write and rotate logs, and send to Kafka, while jobs start, meet faults and run again."""

import json
import random
import re
import shutil
import time
from collections import Counter
from datetime import UTC, datetime

import psutil

import cdsbn_neo4j as cdsbn
from tests.faults.job import Job
from tests.faults.proxy import Proxy
from tests.logs import STYLES, Log
from tests.support import BANKS, eventually

WAYS = ("one job", "jobs at once", "follow")
SOURCES = ("logs", "kafka", "both")
START, GAP, STAGES = 1_700_000_000, 20, 2
SHORT, LONG = 120, 86_400  # In a short window, disorder would make events late. A long one keeps them all.


class StreamArena:
    """`broker` may be None if no round uses Kafka."""

    def __init__(self, server, broker, name, folder):
        self.server, self.broker, self.name, self.folder = server, broker, name, folder
        self.proxy = Proxy(server.uri)
        self.db = cdsbn.connect(server.uri, auth=server.auth, database=server.database)
        self.rotations, self.events, self._jobs = Counter(), 0, []

    def close(self):
        self._kill_jobs()
        self.db.drop_graph(self.name)
        self.db.close()
        self.proxy.close()

    def play(self, way, sources, fault, seed):
        """Raises if an event is lost, doubled or late. Returns whether the fault struck."""
        self._rng = random.Random(seed)
        self._prepare(sources)
        try:
            return self._play(way, fault)
        except AssertionError as error:
            for job in self._jobs:
                job.process.terminate()
                error.add_note("A job ended with {}: {}".format(*job.end()))
            raise

    def _play(self, way, fault):
        rng = self._rng
        faulty_stage, struck, follower = rng.randrange(STAGES), False, None
        for stage in range(STAGES):
            if way == "follow" and not follower:
                follower = self._start("--follow")
            self._arm(fault if stage == faulty_stage else None)
            self._write(rng.randint(12, 30))
            if way == "follow":
                eventually(lambda: self.proxy.fired or self._caught_up() or not follower.process.is_alive())  # noqa: B023
            else:
                jobs = [self._start() for _ in range(rng.randint(2, 3) if way == "jobs at once" else 1)]
                eventually(lambda: self.proxy.fired or not any(job.process.is_alive() for job in jobs))  # noqa: B023
            struck |= (fired := self.proxy.fired)
            self.proxy.arm()
            if fired:
                self._strike(fault)
            if way != "follow":
                for job in jobs:
                    self._check(job, fault if fired else None)
            elif fired and (fault == "kill job" or stage == 0):
                follower.process.terminate()
                self._check(follower, fault)
                follower = None
        if follower:
            eventually(lambda: self._caught_up() or not follower.process.is_alive())
            follower.process.terminate()
            self._check(follower, fault if struck else None)
        self._check(self._start(), None)
        self._check_graph()
        if self._topic:
            self.broker.delete_topic(self._topic)
        return struck

    def _prepare(self, sources):
        rng, logs = self._rng, self.folder / "logs"
        self._kill_jobs()
        self.folder.mkdir(exist_ok=True)
        shutil.rmtree(logs, ignore_errors=True)
        self._window, self._written, self._jobs = rng.choice([SHORT, LONG]), [], []
        self._graph = self.db.create_graph(self.name, items=BANKS, window=f"{self._window}s", replace=True)
        self._graph.watch("rings", "bank", k=2)
        self._logs = [Log(logs / f"{host}.log") for host in "abc"[: rng.randint(1, 3) * (sources != "kafka")]]
        self._partitions = rng.randint(1, 3) * (sources != "logs")
        self._topic = self._partitions and self.broker.create_topic(self._partitions)
        self._sources = [logs] * bool(self._logs) + ([self.broker.url(self._topic)] if self._topic else [])

    def _write(self, count):
        rng = self._rng
        for _ in range(count):
            event = f"u{rng.randrange(6)}", rng.choice("abcde"), START + GAP * len(self._written)
            self._written.append(event)
            if (to := rng.randrange(-len(self._logs), self._partitions)) >= 0:
                self.broker.produce(
                    self._topic, [dict(zip(("user", "item", "time"), event, strict=True))], to
                )
                continue
            self._logs[to].write([event])
            if rng.random() < 0.15:
                self._logs[to].rotate(style := rng.choice(STYLES))
                self.rotations[style] += 1
        self.events += count

    def _arm(self, fault):
        if fault == "lose reply":
            self.proxy.arm(commit=self._rng.randint(1, 5))
        else:
            # The proxy only marks the moment of a kill, and the jobs run on for a few milliseconds.
            self.proxy.arm(packet=fault and self._rng.randint(3, 60), action=None if fault == "cut" else bool)

    def _strike(self, fault):
        time.sleep(self._rng.uniform(0, 0.004))
        if fault == "kill job":
            self._kill_jobs()
        elif fault == "kill server":
            psutil.Process(self.server.local.status().pid).kill()
            eventually(lambda: not self.server.local.status().running)
            self.server.local.start()
        elif fault == "kill broker":
            self.broker.kill()
            self.broker.start()

    def _kill_jobs(self):
        for job in self._jobs:
            job.process.kill()

    def _start(self, *flags):
        size, output = self._rng.choice([4, 10, 2000]), self.folder / f"job{len(self._jobs)}.txt"
        arguments = ["ingest", *self._sources, *flags, "--batch-size", size, "--graph", self.name]
        env = self.server.env | {"NEO4J_URI": self.proxy.uri}
        self._jobs.append(Job([*arguments, "--format", "json"], env, output))
        return self._jobs[-1]

    def _caught_up(self):
        return self._graph.stats().events >= len(self._written)

    def _check(self, job, fault):
        code, said = job.end()
        assert "Traceback" not in said, said
        assert code in {None: (0,), "kill job": (0, -9)}.get(fault, (0, 1, -15)), (code, said)
        if code == 0:
            summary = json.loads(re.search(r"^\{.*\}$", said, re.MULTILINE | re.DOTALL)[0])
            assert (summary["late"], summary["bad_rows"]) == (0, 0), said
            assert summary["taken"] == summary["applied"] + summary["skipped"], said

    def _check_graph(self):
        clock, stats = self._written[-1][2], self._graph.stats()
        assert (stats.events, stats.clock) == (len(self._written), datetime.fromtimestamp(clock, UTC))
        right = Counter((user, item) for user, item, moment in self._written if moment > clock - self._window)
        edges = "MATCH (u:CdsbnUser {graph: $g})-[e:USED]->(v) RETURN u.id AS user, v.id AS item, e.weight AS weight"
        stored = self.db._connection.rows(edges, {"g": self.name})
        assert {(row["user"], row["item"]): row["weight"] for row in stored} == right
        assert self._graph.verify().faults == []
