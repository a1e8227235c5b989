"""A message is read as a row of a file is."""

import json
import time
from pathlib import Path

import pytest

from cdsbn_neo4j import InputError
from tests.internals import MAX_COLUMNS
from tests.kafka.support import clicks, numbers
from tests.readers.support import MINUTE, SECOND, T, keywords_of, rows_of, seconds
from tests.shared import ROOT

BAD = {
    b"{oops": "is not JSON",
    b"": "is not JSON",
    b"7": "is not a row",
    b'{"user": "\xff"}': "is not utf-8 text",
    b"\0\0\0\0\1\x06ann": "as in Avro or Protobuf",
    b'{"user": "u9"}': "the item is",
    b'{"user": "u9", "item": "a", "time": "soon"}': "the time 'soon' is not a time",
    b"[" * 100_000: "nested over",
}


def test_messages_give_the_rows_that_a_file_gives(broker, topic, store, tmp_path):
    messages = [
        {"visitor": "007", "sku": 1.50, "qty": 2, "ts": "2023-11-14T22:13:20Z", "agent": {"name": "curl"}},
        {"sku": "Straße", "visitor": 12, "ts": (T + 1) * 1000},
        ["ann", "a", 3, T + 2],
    ]
    file = tmp_path / "events.jsonl"
    file.write_text("".join(json.dumps(message) + "\n" for message in messages))
    broker.produce(topic, messages)
    assert store.ingest(broker.url(topic)) == rows_of(broker.url(topic)) == rows_of(file)
    assert [row[:3] for row in store.rows] == [("007", "1.5", 2), ("12", "Straße", 1), ("ann", "a", 3)]


def test_compressed_messages_and_those_of_a_schema_registry_are_read(broker, topic):
    for number, codec in enumerate(["gzip", "snappy", "lz4", "zstd"]):
        framed = b"\0\0\0\0\7" + json.dumps(clicks([number])[0]).encode()
        broker.produce(topic, [framed] * 50, producer=broker.producer(compression_type=codec))
    assert numbers(rows_of(broker.url(topic))) == sorted([0, 1, 2, 3] * 50)


def test_an_id_of_eight_bytes_before_the_json_is_passed_over(broker, topic):
    broker.produce(topic, [b"\0" + (7).to_bytes(8) + json.dumps(click).encode() for click in clicks([1, 2])])
    assert numbers(rows_of(broker.url(topic))) == [1, 2]


def test_a_deleted_row_and_its_tombstone_stop_no_job(broker, topic):
    lines = (ROOT / "tests/cases/outside/debezium.jsonl").read_bytes().splitlines()
    broker.produce(topic, [*lines[:3], None, *lines[3:]])
    assert len(rows_of(broker.url(topic), user_column="after.user", item_column="after.item")) == 3


def test_a_record_gives_its_time_to_a_message_that_has_none(broker, topic, store):
    broker.produce(topic, [{"user": "u0", "item": "a"}], timestamp=T * 1000)
    store.ingest(broker.url(topic), window=MINUTE)
    broker.produce(topic, clicks([1]), timestamp=(T + 30) * 1000)
    broker.produce(topic, [{"user": "u2", "item": "a", "time": None}, ["u2", "a"]], timestamp=(T + 2) * 1000)
    store.ingest(broker.url(topic), window=MINUTE, options={"timezone": "Asia/Tokyo", "time_unit": "s"})
    assert seconds(store.rows) == seconds(rows_of(broker.url(topic))) == [0, 1, 2, 2]
    assert seconds(rows_of(broker.url(topic), time_column="none")) == [0, 30, 2, 2]


def test_a_record_from_the_future_is_a_bad_row(broker, topic, store):
    broker.produce(topic, [{"user": "u0", "item": "a"}], timestamp=int(time.time() + 1800) * 1000)
    with pytest.raises(
        InputError, match=r"partition 0, offset 0: the record's time 2\S+ is dated in the future"
    ):
        store.ingest(broker.url(topic), window=MINUTE)


def test_a_bad_message_stops_each_job_at_its_offset(broker, topic, store):
    broker.produce(topic, [*clicks(range(4)), b"{oops", *clicks([4])])
    for _ in range(2):
        with pytest.raises(InputError, match=f'{topic}, partition 0, offset 4: .*on_error="skip"'):
            store.ingest(broker.url(topic), graph=topic)
        assert numbers(store.rows) == [0, 1, 2, 3]
        assert broker.group_offsets(f"cdsbn-{topic}", topic) == {0: 4}


def test_bad_messages_are_skipped_once_and_kept(broker, topic, store, said):
    broker.produce(topic, [*clicks([0]), *BAD, *clicks([1]), b"last"])
    assert numbers(store.ingest(broker.url(topic), options={"on_error": "skip"})) == [0, 1]
    assert (store.feed.taken, store.feed.bad_rows) == (len(BAD) + 3, len(BAD) + 1)
    assert store.ingest(broker.url(topic)) == []
    *rejects, _ = map(json.loads, Path("cdsbn-rejects.jsonl").read_text().splitlines())
    for offset, (reject, reason) in enumerate(zip(rejects, BAD.values(), strict=True), 1):
        assert (reject["source"], reject["line"]) == (f"{broker.url(topic)}, partition 0", offset)
        assert reason in reject["reason"]


def test_a_first_message_of_another_kind_is_a_bad_row(broker, topic, store, said):
    broker.produce(topic, [{"heartbeat": 1}])
    with pytest.raises(InputError, match=r"offset 0: .* no user among the keys 'heartbeat'.*user_column"):
        store.ingest(broker.url(topic))
    assert store.ingest(broker.url(topic), options={"on_error": "skip"}) == []
    assert store.feed.bad_rows == 1


def test_a_later_job_keeps_the_columns_that_an_earlier_one_took(broker, topic, store):
    options = {"time_column": "at", "weight_column": "n"}
    broker.produce(topic, [{"user_id": "u0", "source": "web", "item": "a", "at": T, "n": 2}])
    with pytest.raises(InputError, match="has no column 'when'"):
        store.ingest(broker.url(topic), options={"time_column": "when"})
    store.ingest(broker.url(topic), options=options)
    broker.produce(topic, [{"user_id": "u1", "item": "a"}], timestamp=(T + 1) * 1000)
    assert store.ingest(broker.url(topic), options=options) == [("u1", "a", 1, (T + 1) * SECOND)]
    broker.produce(topic, [{"source": "web", "item": "a"}])
    with pytest.raises(InputError, match="offset 2, column user_id"):
        store.ingest(broker.url(topic), options=options)


def test_keys_that_never_repeat_do_not_add_up(broker, topic, store):
    strange = {f"key{number}": 1 for number in range(MAX_COLUMNS + 1)}
    broker.produce(topic, [strange | clicks([0])[0], clicks([1])[0] | {"weight": 3}])
    assert [row[2] for row in store.ingest(broker.url(topic))] == [1, 3]


def test_items_can_come_from_a_topic(broker, topic):
    broker.produce(topic, [{"item": "a", "keywords": ["bank", "loan"]}])
    assert keywords_of(broker.url(topic)) == {"a": ["bank", "loan"]}
