"""Addresses, the file of settings, TLS and SASL. No secret is ever shown."""

import sys
import traceback
from pathlib import Path

import pytest

from cdsbn_neo4j import CdsbnError, InputError
from tests.internals import Address, brokers, remembered
from tests.kafka.support import clicks, numbers, transaction
from tests.readers.support import rows_of

SECRET = "hunter2hunter2"


@pytest.fixture
def settings(said):
    def write(*lines):
        Path("kafka.conf").write_text("\n".join(lines))
        return {"kafka_config": "kafka.conf"}

    return write


@pytest.fixture
def secure(broker, settings):
    def write(*lines, user="reader"):
        return settings(
            "# Ours",
            "security.protocol = SASL_SSL",
            f"ssl.ca.location={broker.certificate}",
            "sasl.mechanism: PLAIN",
            f"sasl.username={user}",
            f"sasl.password=\\\n   {broker.password}",
            *lines,
        )

    return write


@pytest.fixture
def refusal(broker, store, said, capfd):
    def message(url, options):
        with pytest.raises(CdsbnError) as caught:
            store.ingest(url, options=options)
        shown = "".join([*traceback.format_exception(caught.value), said.text, *capfd.readouterr()])
        assert SECRET not in shown and broker.password not in shown
        return str(caught.value)

    return message


def test_an_address_may_list_brokers_and_leave_out_the_port():
    assert Address.parse("kafka://a,b.example:1,[::1]:2/x.y_z-1") == ("a:9092,b.example:1,[::1]:2", "x.y_z-1")


@pytest.mark.parametrize(
    ("form", "complaint"),
    [
        ("kafka://ann:{secret}@{at}/t", "no user, password"),
        ("kafka://ann:a/{secret}@{at}/t", "no user, password"),
        ("kafka://{at}/t?password={secret}", "no user, password"),
        ("kafka+ssl://{at}/t", "kafka_config"),
        ("kafka://ann:{secret}/t", "no valid host and port"),
        ("kafka://127.0.0.1:70000/t", "no valid host and port"),
        ("kafka:///t", "no valid host and port"),
        ("kafka://{at}", "ends in one topic"),
        ("kafka://{at}/a,b", "ends in one topic"),
    ],
)
def test_a_bad_address_is_refused_and_not_shown(broker, refusal, form, complaint):
    assert complaint in refusal(form.format(secret=SECRET, at=f"127.0.0.1:{broker.port}"), {})


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        (
            f'sasl.jaas.config=a.PlainLoginModule required \\\n password="{SECRET}";',
            "Write sasl.username and",
        ),
        (f"ssl.truststore.password={SECRET}", "ssl.ca.location"),
        (SECRET, "kafka.conf, line 1 is not a setting"),
        (f"{SECRET}==", "kafka.conf, line 1 is not a setting"),
        (f"sasl.pasword={SECRET}", 'No such configuration property: "sasl.pasword"'),
        (f"security.protocol={SECRET}", "security.protocol"),
        (f"security.protocol=SASL_SSL,sasl.password={SECRET}", "security.protocol"),
        (f"security.protocol=SASL_SSL\nsasl.mechanism=PLAIN sasl.password={SECRET}", "sasl.mechanism"),
        (f"security.protocol=SSL\nssl.key.pem={SECRET}", "ssl.key.pem"),
        ("security.protocol=SSL\nssl.ca.location=missing.pem", "ssl.ca.location"),
        (f"default.topic.config={SECRET}", "cannot be used"),
    ],
    ids=range(11),
)
def test_bad_settings_are_named_without_their_values(broker, settings, refusal, line, complaint):
    assert complaint in refusal(broker.url("t"), settings(line))


def test_settings_in_place_of_their_file_are_not_shown(broker, refusal):
    assert "missing.conf: No such file" in refusal(broker.url("t"), {"kafka_config": "missing.conf"})
    for given in (f"sasl.password={SECRET}", {"sasl.password": SECRET}):
        assert "name=value lines" in refusal(broker.url("t"), {"kafka_config": given})


def test_a_graph_does_not_remember_the_file():
    assert remembered({"kafka_config": "kafka.conf"}) == {}


def test_tls_and_a_password(broker, topic, store, secure):
    broker.produce(topic, clicks([0, 1]))
    assert numbers(rows_of(broker.url(topic, secure=True), **secure())) == [0, 1]
    assert numbers(store.ingest(broker.url(topic, secure=True), options=secure(), graph=topic)) == [0, 1]
    assert broker.group_offsets(f"cdsbn-{topic}", topic) == {0: 2}
    assert store.ingest(broker.url(topic)) == []
    assert broker.password not in str(store.checkpoints)


def test_a_refused_connection_says_why(broker, topic, secure, refusal, monkeypatch):
    url = broker.url(topic, secure=True)
    assert "Authentication failed" in refusal(url, secure(f"sasl.password={SECRET}", "debug=all"))
    assert "certificate verify failed" in refusal(url, secure("ssl.ca.location=probe"))
    monkeypatch.setattr(brokers, "ANSWER_SECONDS", 1)
    assert "TLS and SASL in kafka_config" in refusal(url, {})


def test_reading_needs_only_the_right_to_read_the_topic(broker, topic, store, secure, refusal, said):
    broker.produce(topic, clicks([0]))
    url, options = broker.url(topic, secure=True), secure(user="guest")
    assert "Grant Read on the topic" in refusal(url, options)
    broker.allow_guest("DESCRIBE", topic)
    assert "Grant Read on the topic" in refusal(url, options)
    broker.allow_guest("READ", topic)
    assert numbers(store.ingest(url, options=options, graph=topic)) == [0]
    assert "Grant Read on the group" in said.text


def test_settings_cannot_break_the_promises(broker, topic, store, settings, said, capfd):
    transaction(broker, topic, clicks([0])).abort_transaction()
    broker.produce(topic, clicks([1, 2, 3, 4]))
    options = settings(
        "isolation.level=read_uncommitted",
        "enable.auto.commit=true",
        "auto.commit.interval.ms=1",
        "auto.offset.reset=latest",
        "enable.partition.eof=false",
        f"bootstrap.servers=127.0.0.1:{broker.secure_port}",
        "key.deserializer=org.apache.kafka.common.serialization.StringDeserializer",
        "acks=all",
        "log_level=7",
        f"group.id={topic}",
    )
    assert store.ingest(broker.url(topic), options=options, graph="g", killed_after=0) == []
    assert broker.group_offsets(topic, topic) == {}
    assert numbers(store.ingest(broker.url(topic), options=options, graph="g")) == [1, 2, 3, 4]
    assert broker.group_offsets(topic, topic) == broker.end_offsets(topic)
    assert "kafka.conf, line 1: isolation.level is ignored" in said.text
    assert capfd.readouterr().err == ""


def test_a_missing_extra_is_named(broker, monkeypatch):
    monkeypatch.setitem(sys.modules, "confluent_kafka", None)
    with pytest.raises(CdsbnError, match=r"pip install 'cdsbn-neo4j\[kafka\]'") as caught:
        rows_of(broker.url("t"))
    assert not isinstance(caught.value, InputError)
