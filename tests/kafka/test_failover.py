"""A job that starts while a cluster changes its leader.

A real broker cannot be told to fail one request, so these tests use the mock cluster inside librdkafka.
"""

import ctypes
import json
import sys
from pathlib import Path

import confluent_kafka
import pytest

from tests.kafka.support import clicks

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="librdkafka is found through /proc")

LIST_OFFSETS, FINE, NOT_LEADER, CUT = 2, 0, 6, -195


class MockCluster:
    def __init__(self):
        mapped = Path("/proc/self/maps").read_text().split()
        self._library = ctypes.CDLL(next(path for path in mapped if "librdkafka" in path))
        self._client = ctypes.c_void_p(self._call("new", 0, None, None, ctypes.c_size_t(0)))
        self._cluster = ctypes.c_void_p(self._call("mock_cluster_new", self._client, 1))
        self.address = ctypes.string_at(self._call("mock_cluster_bootstraps", self._cluster)).decode()
        self._call("mock_set_controller_id", self._cluster, 1)
        self._call("mock_topic_create", self._cluster, b"clicks", 1, 1)

    def _call(self, name, *arguments):
        function = getattr(self._library, f"rd_kafka_{name}")
        function.restype = ctypes.c_void_p
        return function(*arguments)

    def answer_next(self, request, codes):
        array = (ctypes.c_int * len(codes))(*codes)
        self._call(
            "mock_push_request_errors_array", self._cluster, request, ctypes.c_size_t(len(codes)), array
        )

    def close(self):
        self._call("mock_cluster_destroy", self._cluster)
        self._call("destroy", self._client)


@pytest.fixture
def cluster():
    cluster = MockCluster()
    producer = confluent_kafka.Producer({"bootstrap.servers": cluster.address})
    for click in clicks(range(3)):
        producer.produce("clicks", json.dumps(click))
    assert producer.flush(10) == 0
    del producer
    yield cluster
    cluster.close()


@pytest.mark.parametrize("answers", [[NOT_LEADER], [CUT], [FINE, CUT], [FINE, FINE, CUT]], ids=str)
def test_offsets_are_asked_for_again(answers, cluster, db, name):
    graph, url = db.create_graph(name, window=100), f"kafka://{cluster.address}/clicks"
    cluster.answer_next(LIST_OFFSETS, answers)
    assert [graph.ingest(url).applied for _ in range(2)] == [3, 0]
