"""One round: a command meets a fault while a reader looks on, and is then run again."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import neo4j
import psutil

import cdsbn_neo4j as cdsbn
from tests import format1
from tests.faults.job import Job
from tests.faults.proxy import Proxy
from tests.support import BANKS, eventually, plain, summed, write_csv, write_graph

CORRECTIONS = ("erase", "retract", "window", "edit")
COMMANDS = ("load", "ingest", "drop", "migrate", *CORRECTIONS)
FAULTS = ("kill job", "cut", "lose reply", "kill server")
WINDOW, BATCH, EVENTS = 30, 20, 200


def answers(events):
    return plain(cdsbn.find_communities(events, "bank", items=BANKS, k=2))


class Arena:
    """A graph, and a clean run of each command on it to compare with."""

    def __init__(self, server, name, folder):
        self.server, self.name, self.output = server, name, folder / "output.txt"
        self.proxy = Proxy(server.uri)
        self.driver = neo4j.GraphDatabase.driver(
            server.uri, auth=server.auth, notifications_min_severity="OFF"
        )
        self.db = cdsbn.connect(driver=self.driver, database=server.database)
        rng = random.Random(0)
        self.base, other, self.log = (
            [(f"u{rng.randrange(10)}", rng.choice("abcdefgh"), rng.randint(1, 2)) for _ in range(count)]
            for count in (20, 60, EVENTS)
        )
        events, items = write_graph(folder, summed(other), BANKS)
        self.file = log = write_csv(folder / "log.csv", "user,item,weight", self.log)
        on = "--graph", name
        self.arguments = {
            "load": ["load", events, "--items", items, "--replace", *on],
            "ingest": ["ingest", log, "--batch-size", BATCH, *on],
            "drop": ["drop", *on],
            "migrate": ["migrate"],
            "erase": ["erase", "--user", "u1", "--item", "a", *on],
            "retract": ["ingest", log, "--retract", *on],
            "window": ["window", 10, "--force", *on],
            "edit": ["watch", "edit", "rings", "-k", 1, *on],
        }
        stages = [self.base + self.log[max(end - WINDOW, 0) : end] for end in range(0, EVENTS + 1, BATCH)]
        states = {"load": [self.base, other], "ingest": stages, "drop": [self.base], "migrate": [self.base]}
        corrected = {
            "erase": [event for event in stages[-1] if event[0] != "u1" and event[1] != "a"],
            "retract": self.base,
            "window": self.base + self.log[-10:],
            "edit": stages[-1],
        }
        states |= {command: [stages[-1], after] for command, after in corrected.items()}
        self.answers = {command: [answers(one) for one in own] for command, own in states.items()}
        self.weights = {command: {sum(e[2] for e in one) for one in own} for command, own in states.items()}
        self.clean = {}

    def close(self):
        self.db.drop_graph(self.name)
        self.driver.close()
        self.proxy.close()

    def cypher(self, text):
        return self.driver.execute_query(text, g=self.name, database_=self.server.database).records

    def play(self, command, fault, seed):
        """Raises if anything is lost, doubled or seen half done. Returns whether the fault struck."""
        if command not in self.clean:
            self._reset(command)
            self._run_to_the_end(command)
            self.clean[command] = self.proxy.packets, self.proxy.commits, self._outcome(command)
        packets, commits, outcome = self.clean[command]
        rng, job = random.Random(seed), None
        self._reset(command)

        def kill():
            time.sleep(rng.uniform(0, 0.004))
            job.process.kill() if fault == "kill job" else self.kill_server()

        if fault == "lose reply":
            self.proxy.arm(commit=rng.randint(1, commits))
        else:
            self.proxy.arm(packet=rng.randint(3, packets), action=None if fault == "cut" else kill)
        with self._reader(command, patient=fault == "kill server" or command == "migrate"):
            job = self._start(command)
            eventually(lambda: self.proxy.fired or not job.process.is_alive())
            struck, under_way = self.proxy.fired, command == "ingest" and self.proxy.commits > 2
            if fault == "kill server" and struck:
                eventually(lambda: not self.server.local.status().running)
                self.server.local.start()
            code, said = job.end()
            assert "Traceback" not in said, said
            assert self.server.password not in said
            assert code in ((0, -9) if fault == "kill job" else (0,) if under_way else (0, 1)), said
            self._run_to_the_end(command)
        assert self._outcome(command) == outcome
        return struck

    def kill_server(self):
        psutil.Process(self.server.local.status().pid).kill()

    def _reset(self, command):
        self.graph = self.db.create_graph(
            self.name, self.base, items=BANKS, window=WINDOW, replace=True, plain_labels=True
        )
        self.graph.watch("rings", "bank", k=2, step=5)
        if command in CORRECTIONS:
            self.graph.ingest(self.file)
        if command == "migrate":
            format1.go_back(lambda text, g: self.cypher(text), self.name, indexes=True)

    def _start(self, command):
        return Job(self.arguments[command], self.server.env | {"NEO4J_URI": self.proxy.uri}, self.output)

    def _run_to_the_end(self, command):
        self.proxy.arm()
        code, said = self._start(command).end()
        assert code == 0, said

    def _outcome(self, command):
        labels = self.cypher(
            "MATCH (n {graph: $g}) UNWIND labels(n) AS label RETURN label, count(*) ORDER BY label"
        )
        indexes = self.cypher("SHOW INDEXES YIELD name, state WHERE name STARTS WITH 'cdsbn' RETURN *")
        but_journal = [row for row in labels if row[0] != "CdsbnCommit"]  # A second run commits once more.
        stored = but_journal, indexes, self.cypher("MATCH (s:CdsbnSchema) RETURN s.format")
        if command == "drop":
            assert not labels
            return stored
        graph = self.db.graph(self.name)
        assert graph.verify().faults == []
        assert plain(graph.query("bank", k=2)) == self.answers[command][-1]
        return stored, graph.stats(), [watch.changes() for watch in graph.watches().values()]

    @contextmanager
    def _reader(self, command, patient):
        done, graph = threading.Event(), self.graph
        excused = [cdsbn.ServerError] * patient + [cdsbn.NotFoundError] * (command == "drop")

        def read():
            while not done.wait(0.03):
                with suppress(*excused):
                    assert plain(graph.query("bank", k=2)) in self.answers[command]
                    assert graph.stats().total_weight in self.weights[command]

        with ThreadPoolExecutor(1) as pool:
            reader = pool.submit(read)
            try:
                yield
            finally:
                done.set()
            reader.result()
