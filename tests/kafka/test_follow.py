"""Following a topic, and brokers that go away."""

import pytest

from cdsbn_neo4j import CdsbnError, InputError
from tests.internals import Feed, Plan, brokers, offsets, topics
from tests.kafka.broker import until
from tests.kafka.support import clicks, following, numbers, transaction
from tests.readers.support import MINUTE


def test_new_records_and_new_partitions_are_taken_up(broker, store):
    topic = broker.create_topic(2)
    broker.produce(topic, clicks([0]), 0)
    with following(store, broker.url(topic), graph=topic, batch_size=1000) as reach:
        reach(1)
        broker.produce(topic, clicks([1]), 1)
        reach(2)
        broker.grow_topic(topic, 3)
        broker.produce(topic, clicks([2, 3]), 2)
        reach(4)
        transaction(broker, topic, clicks([9])).abort_transaction()
        until(lambda: broker.group_offsets(f"cdsbn-{topic}", topic) == {0: 3, 1: 1, 2: 2})
    assert numbers(store.rows) == [0, 1, 2, 3]
    assert store.ingest(broker.url(topic)) == []


def test_no_partition_overtakes_one_that_lags(broker, store, monkeypatch):
    topic = broker.create_topic(4)
    for partition in range(3):
        broker.produce(topic, clicks(range(partition, 15_000, 3)), partition)
    monkeypatch.setattr(topics, "HELD_BYTES", 100_000)
    with following(store, broker.url(topic), window=MINUTE, batch_size=1000) as reach:
        reach(15_000)
    assert numbers(store.rows) == list(range(15_000))


def test_a_topic_that_is_made_anew_under_a_job_gives_it_nothing(broker, topic, store):
    broker.produce(topic, clicks([0]))
    batches = iter(Feed([broker.url(topic)], {}, Plan(10, follow=True), store.lookup))
    while not store.rows:
        store.commit(next(batches))
    broker.delete_topic(topic)
    broker.produce(broker.create_topic(name=topic), clicks([1, 2, 3]))
    with pytest.raises(InputError, match="made anew"):
        for batch in batches:
            store.commit(batch)
    assert numbers(store.rows) == [0]


def test_a_topic_that_is_deleted_ends_the_job(broker, topic, store):
    broker.produce(topic, clicks([0]))
    with (
        pytest.raises(InputError, match="deleted while it was read"),
        following(store, broker.url(topic)) as reach,
    ):
        reach(1)
        broker.delete_topic(topic)
        reach(2)
    assert topic not in broker.topics()


def test_a_lost_broker_ends_a_job_unless_that_follows(broker, store, said, monkeypatch, tmp_path, capfd):
    followed, long, other = broker.create_topic(2), broker.create_topic(), type(store)()
    broker.produce(followed, clicks(range(4)))
    broker.produce(long, clicks(range(20_000)), producer=broker.producer(batch_num_messages=500))
    (tmp_path / "kafka.conf").write_text("queued.min.messages=1\nmax.partition.fetch.bytes=1000\n")
    feed = Feed([broker.url(long)], {"kafka_config": "kafka.conf"}, Plan(99, graph=long), other.lookup)
    batches = iter(feed)
    other.commit(next(batches))
    with following(store, broker.url(followed), graph=followed) as reach:
        reach(4)
        capfd.readouterr()
        broker.kill()
        try:
            with monkeypatch.context() as impatient:
                for module, name in (
                    (brokers, "ANSWER_SECONDS"),
                    (topics, "PATIENCE"),
                    (offsets, "PATIENCE"),
                ):
                    impatient.setattr(module, name, 0.5)
                with pytest.raises(
                    CdsbnError, match=r"Cannot read kafka://.*Run this again when Kafka is back"
                ):
                    for batch in batches:
                        other.commit(batch)
                with pytest.raises(CdsbnError, match=r"Connection refused.*Check the address"):
                    other.ingest(broker.url(long))
                until(lambda: f"Cannot read {broker.url(followed)}" in said.text)
            assert capfd.readouterr().err == ""
        finally:
            broker.start()
        broker.produce(followed, clicks(range(4, 8)))
        reach(8)
        until(lambda: broker.group_offsets(f"cdsbn-{followed}", followed) == {0: 4, 1: 4})
    assert sorted(numbers(store.rows)) == list(range(8))
    assert "answers again" in said.text
    assert f"Cannot commit offsets to the consumer group 'cdsbn-{long}'" in said.text
    assert 0 < len(other.rows) < 20_000
    other.ingest(broker.url(long), batch_size=5000)
    assert numbers(other.rows) == list(range(20_000))
