"""Time the slides that standard input describes. This uses only what every release of the package has."""

import json
import sys
import time

import cdsbn_neo4j as cdsbn

task, times = json.load(sys.stdin), []
with cdsbn.connect() as db:
    graph = db.create_graph(**task["graph"])
    graph.ingest(task["filling"])
    watch = graph.watch("slide", task["keywords"], step=1)
    for events in task["slides"]:
        started = time.perf_counter()
        graph.ingest(events)
        times.append(time.perf_counter() - started)
    json.dump([times, [one.id for one in watch.communities()]], sys.stdout)
