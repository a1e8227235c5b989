"""Build the graph that the first line of input describes, and time a slide for each further line.

This uses only what every release of the package has.
"""

import json
import sys
import time

import cdsbn_neo4j as cdsbn

task = json.loads(next(sys.stdin))
with cdsbn.connect() as db:
    graph = db.create_graph(**task["graph"])
    graph.ingest(task["filling"])
    watch = graph.watch("slide", task["keywords"], step=1)
    print(json.dumps("ready"), flush=True)
    for events in map(json.loads, sys.stdin):
        started = time.perf_counter()
        graph.ingest(events)
        taken = time.perf_counter() - started
        print(json.dumps([taken, [one.id for one in watch.communities()]]), flush=True)
