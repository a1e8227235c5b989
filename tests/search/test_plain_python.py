"""Kernels give the same results when they run uncompiled, as they do on small input after an install."""

import json
import os
import random
import subprocess
import sys

import cdsbn_neo4j as cdsbn
from tests import definition
from tests.internals import kernels
from tests.rings import graphs
from tests.shared import ROOT
from tests.support import find

UNCOMPILED = """
import json, math
from cdsbn_neo4j._communities import kernels as jit
from tests.search.test_plain_python import results
jit._interpreter.longest = jit._interpreter.seconds_left = math.inf
print(json.dumps(results()))
"""


def results():
    """The largest sizes pass 64 users and 64 items, where a bitset takes a second word."""
    rng, found = random.Random(0), []
    for users, items, density in [(9, 7, 0.5)] * 12 + [(70, 8, 0.25), (7, 70, 0.5)]:
        graph = definition.random_graph(rng, users, items, density, twins=rng.choice([0, 3]))
        options = {"k": rng.randint(1, 3), "r": rng.randint(1, 2), "sigma": rng.choice([0, 1, 4, 9])}
        found.append(find(graph, max_overlap=rng.choice([None, 0.5]), **options).to_dict())
        found.append(list(cdsbn.bitruss_numbers(list(graph)).values()))
    for users, items in [(66, 2), (2, 66)]:
        full = [(f"u{user}", f"i{item}") for user in range(users) for item in range(items)]
        found.append(cdsbn.find_communities([*full, ("a", "i0"), ("a", "i1")], k=1, sigma=1, r=1).to_dict())
        found.append([one.to_dict() for one in cdsbn.recommend(full[1:], "u0", k=1, sigma=1, relax=True)])
    pairs = graphs.traffic(rng, 200, 150, 250) + graphs.ring(rng, "r", 7, 6, 0.9)
    events = graphs.timed(rng, pairs, 600)
    found += [cdsbn.find_rings(events, within=within).to_dict() for within in (None, "5m")]
    found.append(cdsbn.replay(events, window=120, k=2, sigma=1).to_dict())
    return found


def test_uncompiled_results_are_the_compiled_ones(tmp_path, monkeypatch):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    run = subprocess.run([sys.executable, "-c", UNCOMPILED], env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert list(tmp_path.rglob("*.nbi")) == []
    monkeypatch.setattr(kernels._interpreter, "seconds_left", 0)
    assert json.loads(run.stdout) == json.loads(json.dumps(compiled := results()))
    assert compiled[-3]["rings"]
