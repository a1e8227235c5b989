"""Commands and Python on a topic, with a real Neo4j."""

import json
import signal
from pathlib import Path

import cdsbn_neo4j as cdsbn
from tests.kafka.broker import until
from tests.kafka.support import clicks
from tests.readers.support import T
from tests.shared import ROOT
from tests.test_manual import assert_shown, blocks


def test_a_job_that_is_killed_applies_each_event_once(broker, db, name, spawn, cli):
    topic, graph = broker.create_topic(3), db.create_graph(name)
    command = ("ingest", broker.url(topic), "--graph", name, "--batch-size", 20, "--format", "json")
    broker.produce(topic, [click | {"item": click["user"]} for click in clicks(range(300))])
    job = spawn(*command, "--follow")
    until(lambda: graph.stats().events or job.poll())
    job.kill()
    job.wait()
    summary = cli(*command).json
    assert summary["skipped"] > 0
    assert summary["applied"] + summary["skipped"] == summary["taken"] == 300
    assert (graph.stats().events, graph.stats().edges) == (300, 300)
    assert broker.group_offsets(f"cdsbn-{name}", topic) == broker.end_offsets(topic)
    assert graph.ingest(broker.url(topic)).applied == 0


def test_a_job_that_follows_ends_cleanly(broker, topic, db, name, spawn):
    graph = db.create_graph(name)
    job = spawn("ingest", broker.url(topic), "--graph", name, "--follow", "--format", "json")
    broker.produce(topic, clicks(range(5)))
    until(lambda: graph.stats().events == 5 or job.poll())
    job.send_signal(signal.SIGTERM)
    out, err = job.communicate()
    assert (job.returncode, err) == (0, "Columns: user=user, item=item, time=time\n")
    assert json.loads(out)["applied"] == 5
    assert broker.group_offsets(f"cdsbn-{name}", topic) == {0: 5}


def test_the_flags_for_settings_and_for_a_gap(broker, topic, db, name, cli):
    db.create_graph(name)
    Path("kafka.conf").write_text(f"group.id={topic}\n")
    command = ("ingest", broker.url(topic), "--graph", name, "--kafka-config", "kafka.conf")
    assert cli(*command).code == 0
    broker.produce(topic, clicks(range(5)))
    broker.delete_records(topic, 2)
    refused = cli(*command)
    assert refused.code == 2
    assert "offsets 0 to 1" in refused.err
    assert cli(*command, "--accept-gap", "--format", "json").json["applied"] == 3
    assert broker.group_offsets(topic, topic) == {0: 5}


def test_whole_reads_give_what_a_file_gives_and_commit_nothing(broker, name, cli):
    pairs = [(user, item) for item in "abcd" for user in ("ann", "bob", "cy")]
    events = [{"user": user, "item": item, "time": T + time} for time, (user, item) in enumerate(pairs)]
    topic = broker.create_topic(3)
    broker.produce(topic, events)
    Path("events.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    Path("kafka.conf").write_text(f"group.id={topic}\n")
    flags = ("--kafka-config", "kafka.conf", "--format", "json")
    for command, *more in (["detect"], ["detect", "--window", "9s"], ["replay", "--window", "9"]):
        from_topic = cli(command, broker.url(topic), *more, *flags).json
        assert "ann" in str(from_topic)
        assert from_topic == cli(command, "events.jsonl", *more, *flags).json
    assert cli("load", broker.url(topic), "--graph", name, *flags).json["edges"] == 12
    assert cdsbn.find_communities(broker.url(topic))[0].users == ["ann", "bob", "cy"]
    assert broker.group_offsets(topic, topic) == broker.group_offsets("cdsbn", topic) == {}


def test_the_example_of_the_manual(broker, topic, db, name, cli):
    page = (ROOT / "docs/streams.md").read_text("utf-8")
    [messages], [command], [shown] = (blocks(page, language) for language in ("json", "sh", "text"))
    broker.produce(topic, messages.encode().splitlines())
    db.create_graph(name)
    ours = command.replace("kafka://localhost:9092/clicks", broker.url(topic)).replace("live", name)
    assert_shown(shown, cli(*ours.split()[1:]).out)


def test_a_job_goes_on_where_a_load_of_its_topic_ended(broker, db, name):
    topic = broker.create_topic(2)
    broker.produce(topic, clicks(range(6)))
    graph = db.create_graph(name, broker.url(topic))
    broker.produce(topic, clicks(range(6, 9)))
    summary = graph.ingest(broker.url(topic))
    assert (summary.applied, summary.skipped, graph.stats().total_weight) == (3, 6, 9)
