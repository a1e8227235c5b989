"""How long a call waits for a server that stays away."""

from contextlib import closing

import pytest

import cdsbn_neo4j as cdsbn
from tests.definition import events_of
from tests.faults.proxy import Proxy
from tests.internals import _PAUSES
from tests.support import BANKS, RING

CALLS = {
    "stats": lambda graph, watch: graph.stats(),
    "query": lambda graph, watch: graph.query("bank"),
    "rings": lambda graph, watch: graph.rings(),
    "verify": lambda graph, watch: graph.verify(),
    "snapshot": lambda graph, watch: graph.snapshot(),
    "changes": lambda graph, watch: watch.changes(),
    "communities": lambda graph, watch: watch.communities(),
    "remove": lambda graph, watch: watch.remove(),
}


@pytest.mark.parametrize("call", CALLS)
def test_a_call_pauses_for_one_round_of_retries(fake_clock, db, server, name, call):
    if "+s" in server.uri:
        pytest.skip("the proxy cannot read a connection under TLS")
    db.create_graph(name, events_of(RING), items=BANKS).watch("w", "bank")
    with (
        closing(Proxy(server.uri)) as proxy,
        cdsbn.connect(proxy.uri, auth=server.auth, database=server.database) as behind_proxy,
    ):
        graph = behind_proxy.graph(name)
        watch = graph.watch("w")
        proxy.close()
        proxy.arm(packet=1)
        fake_clock.waits.clear()
        with pytest.raises(cdsbn.ServerError, match="Cannot reach Neo4j"):
            CALLS[call](graph, watch)
    assert fake_clock.waits == list(_PAUSES)
