"""Each record is applied once, and none goes missing in silence."""

import json
import random
import socket
import threading
from dataclasses import replace

import pytest

from cdsbn_neo4j import InputError
from tests.internals import Feed, Plan, topics
from tests.kafka.broker import until
from tests.kafka.support import clicks, numbers, transaction
from tests.readers.support import MINUTE, rows_of


def test_a_second_job_takes_only_what_is_new(broker, store):
    topic = broker.create_topic(3)
    broker.produce(topic, clicks(range(10)))
    assert numbers(store.ingest(broker.url(topic))) == list(range(10))
    commits = store.commits
    assert store.ingest(broker.url(topic)) == []
    assert store.commits == commits
    broker.produce(topic, clicks(range(10, 14)))
    assert numbers(store.ingest(broker.url(topic))) == [10, 11, 12, 13]
    assert (store.feed.taken, store.feed.already_applied) == (14, 10)


def test_jobs_that_are_killed_apply_each_event_once_and_in_order(broker, store):
    topic, chance = broker.create_topic(3), random.Random(1)
    owners = [chance.randrange(3) for _ in range(40)]
    for partition in range(3):
        broker.produce(topic, clicks(n for n in range(40) if owners[n] == partition), partition)
    for killed_after in (0, 1, 3, 2, None):
        store.ingest(broker.url(topic), killed_after=killed_after)
    assert numbers(store.rows) == list(range(40))


def test_long_partitions_are_merged_by_time_while_few_records_are_held(broker, store, monkeypatch):
    topic = broker.create_topic(3)
    broker.produce(topic, clicks(range(4000, 24_000)), 0)
    broker.produce(topic, clicks(range(0, 4000, 2)), 1)
    broker.produce(topic, clicks(range(1, 4000, 2)), 2)
    held, take = [], topics.Fetcher._take
    monkeypatch.setattr(topics, "HELD_BYTES", 100_000)
    monkeypatch.setattr(
        topics.Fetcher, "_take", lambda self, one: held.append(len(one.records)) or take(self, one)
    )
    assert numbers(store.ingest(broker.url(topic), window=MINUTE, batch_size=5000)) == list(range(24_000))
    assert max(held) < 6000


def test_topics_and_files_are_merged_with_each_other(broker, topic, store, tmp_path):
    other, file = broker.create_topic(), tmp_path / "more.jsonl"
    broker.produce(topic, clicks([0, 3, 6]))
    broker.produce(other, clicks([1, 4, 7]))
    file.write_text("".join(json.dumps(click) + "\n" for click in clicks([2, 5, 8])))
    assert numbers(store.ingest(broker.url(topic), file, broker.url(other))) == list(range(9))


def test_a_job_reads_to_the_end_as_it_stood_at_its_start(broker, store):
    topic = broker.create_topic(2)
    broker.produce(topic, clicks(range(4)))

    def lookup(heads):
        broker.produce(topic, clicks(range(4, 8)))
        return []

    for batch in Feed([broker.url(topic)], {}, Plan(3), lookup):
        store.commit(batch)
    assert numbers(store.rows) == [0, 1, 2, 3]
    assert numbers(store.ingest(broker.url(topic))) == [4, 5, 6, 7]


def test_a_topic_is_known_under_any_address(broker, topic, store, said, tmp_path):
    broker.produce(topic, clicks(range(4)))
    (tmp_path / "kafka.conf").write_text("broker.address.family=v4\n")
    options = {"kafka_config": "kafka.conf"}
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        listed = f"KAFKA://127.0.0.1:{deaf.getsockname()[1]},localhost:{broker.port}/{topic}/"
        assert numbers(store.ingest(broker.url(topic), listed, options=options)) == [0, 1, 2, 3]
        assert "already given, and is read once" in said.text
        assert store.ingest(listed, options=options) == []


def test_only_committed_records_are_read_and_the_group_shows_no_lag(broker, topic, store, said):
    def ends_are_stable():
        return numbers(rows_of(broker.url(topic))) and broker.end_offsets(topic) == {0: 6}

    transaction(broker, topic, clicks([0, 1])).commit_transaction()
    transaction(broker, topic, clicks([2, 3])).abort_transaction()
    until(ends_are_stable)
    assert numbers(store.ingest(broker.url(topic), graph=topic)) == [0, 1]
    assert broker.group_offsets(f"cdsbn-{topic}", topic) == {0: 6}

    unfinished = transaction(broker, topic, clicks([4]))
    broker.produce(topic, clicks([5]))
    assert store.ingest(broker.url(topic)) == []
    assert "partition 0 is read only up to offset 6, where a transaction is open" in said.text
    unfinished.commit_transaction()
    assert numbers(until(lambda: store.ingest(broker.url(topic), graph=topic))) == [4, 5]


def test_the_group_follows_the_store_and_never_leads_it(broker, topic, store):
    broker.produce(topic, clicks(range(10)))
    store.ingest(broker.url(topic), graph=topic, killed_after=2)
    assert broker.group_offsets(f"cdsbn-{topic}", topic) == {0: 6}
    store.ingest(broker.url(topic))
    assert broker.group_offsets(f"cdsbn-{topic}", topic) == {0: 6}
    assert store.ingest(broker.url(topic), graph=topic) == []
    assert broker.group_offsets(f"cdsbn-{topic}", topic) == {0: 10}
    assert len(type(store)().ingest(broker.url(topic), graph=topic)) == 10


def test_a_group_that_others_use_is_only_a_warning(broker, topic, store, said, tmp_path):
    broker.produce(topic, clicks(range(3)))
    (tmp_path / "kafka.conf").write_text(f"group.id={topic}\n")
    with broker.member_of(topic, topic):
        assert len(store.ingest(broker.url(topic), graph="g", options={"kafka_config": "kafka.conf"})) == 3
    assert f"consumer group '{topic}': other consumers are using it" in said.text


def test_a_compacted_topic_has_no_gap(broker, store, said):
    eager = {"cleanup.policy": "compact", "segment.ms": "1", "min.cleanable.dirty.ratio": "0"}
    topic = broker.create_topic(settings=eager)
    broker.produce(topic, clicks([0]), key="first")
    store.ingest(broker.url(topic))
    broker.produce(topic, clicks([1, 2, 3]), key="first")

    def compacted():
        broker.produce(topic, [None], key="other")
        return numbers(rows_of(broker.url(topic))) == [3]

    until(compacted)
    assert numbers(store.ingest(broker.url(topic), graph=topic)) == [3]
    assert (store.feed.taken, store.feed.bad_rows) == (2, 0)
    assert "tombstones" in said.text
    assert broker.group_offsets(f"cdsbn-{topic}", topic) == broker.end_offsets(topic)


def test_a_first_job_starts_at_the_oldest_record_that_is_kept(broker, topic, store):
    broker.produce(topic, clicks(range(5)))
    broker.delete_records(topic, 3)
    assert numbers(store.ingest(broker.url(topic))) == [3, 4]
    broker.delete_records(topic, 5)
    assert store.ingest(broker.url(topic)) == []


@pytest.mark.parametrize("partition", [0, 1, 2], ids=["read", "empty", "new"])
def test_records_that_retention_took_stop_the_job_until_the_gap_is_accepted(broker, store, said, partition):
    topic = broker.create_topic(2)
    broker.produce(topic, clicks([0]), 0)
    store.ingest(broker.url(topic))
    broker.grow_topic(topic, 3)
    broker.produce(topic, clicks([1, 2, 3]), partition)
    first = int(partition == 0)
    broker.delete_records(topic, first + 2, partition)
    loss = f"partition {partition}: Kafka deleted offsets {first} to {first + 1} before they were read"
    with pytest.raises(InputError, match=f"{loss}.*accept_gap=True"):
        store.ingest(broker.url(topic))
    assert numbers(store.rows) == [0]
    assert numbers(store.ingest(broker.url(topic), accept_gap=True)) == [3]
    assert loss in said.text
    assert store.ingest(broker.url(topic)) == []


@pytest.mark.parametrize("accept_gap", [False, True])
def test_retention_may_overtake_a_running_job(broker, topic, store, said, tmp_path, accept_gap):
    broker.produce(topic, clicks(range(20_000)), producer=broker.producer(batch_num_messages=500))
    (tmp_path / "kafka.conf").write_text("queued.min.messages=1\nmax.partition.fetch.bytes=1000\n")
    options = {"kafka_config": "kafka.conf"}
    feed = Feed([broker.url(topic)], options, Plan(100, accept_gap=accept_gap), store.lookup)
    batches = iter(feed)
    store.commit(next(batches))
    broker.delete_records(topic, 19_000)
    try:
        for batch in batches:
            store.commit(batch)
        told = said.text
    except InputError as error:
        assert not accept_gap
        told = str(error)
    before = sum(number < 19_000 for number in numbers(store.rows))
    assert f"deleted offsets {before} to 18999 before they were read" in told
    assert numbers(store.rows) == [*range(before), *range(19_000, 20_000 if accept_gap else 0)]


def test_a_topic_that_was_made_anew_is_not_taken_for_the_old_one(broker, topic, store, said):
    broker.produce(topic, clicks([0, 1]))
    store.ingest(broker.url(topic))
    broker.delete_topic(topic)
    broker.produce(broker.create_topic(name=topic), clicks([2, 3, 4]))
    with pytest.raises(InputError, match=r"was deleted and made anew.*accept_gap=True"):
        store.ingest(broker.url(topic))
    assert numbers(store.ingest(broker.url(topic), accept_gap=True)) == [2, 3, 4]
    assert "was made anew" in said.text
    assert store.ingest(broker.url(topic)) == []


def change_state(store, change):
    [(key, checkpoint)] = store.checkpoints.items()
    store.checkpoints[key] = replace(checkpoint, state=change(checkpoint.state))


def test_a_partition_that_has_become_shorter_is_a_gap(broker, topic, store, said):
    broker.produce(topic, clicks([0, 1]))
    store.ingest(broker.url(topic))
    change_state(store, lambda state: state.replace('"0": 2', '"0": 9'))
    with pytest.raises(InputError, match=r"read up to offset 9, but Kafka has since lost.*from offset 2"):
        store.ingest(broker.url(topic))
    assert store.ingest(broker.url(topic), accept_gap=True) == []
    broker.produce(topic, clicks([2]))
    assert numbers(store.ingest(broker.url(topic))) == [2]


def test_damaged_offsets_are_not_guessed(broker, topic, store):
    broker.produce(topic, clicks([0, 1]))
    store.ingest(broker.url(topic))
    [whole] = [checkpoint.state for checkpoint in store.checkpoints.values()]
    for damaged in (
        "",
        "[]",
        "{}",
        whole[:-5],
        whole.replace('"0": 2', '"0": -1'),
        whole.replace('"0": 2', ""),
    ):
        change_state(store, lambda _, damaged=damaged: damaged)
        with pytest.raises(InputError, match=r"offsets for kafka://.* are damaged.*again=True"):
            store.ingest(broker.url(topic), accept_gap=True)
    assert numbers(store.ingest(broker.url(topic), again=True)) == [0, 1]


def test_applying_again_goes_on_after_a_kill_and_then_starts_over(broker, store):
    topic = broker.create_topic(2)
    broker.produce(topic, clicks(range(9)))
    store.ingest(broker.url(topic))
    store.ingest(broker.url(topic), again=True, killed_after=2)
    store.ingest(broker.url(topic), again=True)
    assert numbers(store.rows) == 2 * list(range(9))
    assert store.ingest(broker.url(topic)) == []
    assert numbers(store.ingest(broker.url(topic), again=True)) == list(range(9))


def test_a_missing_topic_is_not_created(broker, store):
    for read in (store.ingest, rows_of):
        with pytest.raises(InputError, match="has no topic 'misspelt'"):
            read(broker.url("misspelt"))
    assert "misspelt" not in broker.topics()


def test_a_job_that_is_stopped_at_once_takes_nothing(broker, topic, store):
    broker.produce(topic, clicks([0]))
    stop = threading.Event()
    stop.set()
    assert store.ingest(broker.url(topic), stop=stop) == []
    assert numbers(store.ingest(broker.url(topic))) == [0]
