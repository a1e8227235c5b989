"""No statement has a plan that scans the database, however little time the planner gets."""

import random
import re

import neo4j
import pytest

import cdsbn_neo4j as cdsbn
from tests import definition
from tests.internals import folder, statement, taking_one_map
from tests.servers import local_server

OPERATIONS = sorted(f"{path.parent.name}/{path.stem}" for path in folder("cypher").glob("*/*.cypher"))
FEW_NODES = "CdsbnGraph|CdsbnSchema"
# Each of these has to look at others' nodes of one label, or runs on indexes that only format 1 has.
MAY_SCAN = {
    "own/collisions": "User|Item|Community",
    "migration/label_page": "User|Item",
    "write_back/members": "LABEL",
    "write_back/holders": "LABEL",
}


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    """The root conftest.py sets the planner's time limit. Plans depend on counts, so nothing else may be here."""
    with local_server(tmp_path_factory.mktemp("plans")) as running:
        yield running


def operators(plan):
    yield plan["operatorType"].partition("@")[0], plan["args"].get("Details", "")
    for child in plan.get("children", ()):
        yield from operators(child)


def scans(driver):
    for operation in OPERATIONS:
        text = taking_one_map(statement(operation))
        plan = driver.execute_query(f"CYPHER replan=force EXPLAIN {text}").summary.plan
        allowed = rf":({MAY_SCAN.get(operation, FEW_NODES)})\b"
        for operator, details in operators(plan):
            if "Scan" in operator and not re.search(allowed, details):
                yield operation, operator, details


def test_no_plan_scans_an_empty_store_or_a_filled_one(own_server):
    with (
        cdsbn.connect(own_server.uri, auth=own_server.auth) as db,
        neo4j.GraphDatabase.driver(
            own_server.uri, auth=own_server.auth, notifications_min_severity="OFF"
        ) as driver,
    ):
        assert list(scans(driver)) == []

        events = definition.events_of(definition.random_graph(random.Random(0), 200, 100, 0.05))
        graph = db.create_graph("g", items={f"v{n}": f"k{n % 5}" for n in range(100)}, window=500)
        graph.watch("w", None, k=1, sigma=0, top=5)
        graph.ingest(events, batch_id="first")
        driver.execute_query("UNWIND range(1, 20000) AS n CREATE (:User {id: n})-[:USED]->(:Item {id: n})")
        assert list(scans(driver)) == []
