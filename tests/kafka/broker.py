"""A real Kafka broker on loopback, as one process that tests can kill and start again.

with Broker(folder) as broker:
    topic = broker.create_topic(partitions=3)
    broker.produce(topic, [{"user": "ann", "item": "a"}], partition=0)
    graph.ingest(broker.url(topic))
    broker.kill()
    broker.start()
"""

import base64
import json
import secrets
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from confluent_kafka import Consumer, ConsumerGroupTopicPartitions, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AdminClient,
    NewPartitions,
    NewTopic,
    OffsetSpec,
    ResourcePatternType,
    ResourceType,
)

from tests.internals import HOST, Release, cache_folder, install, java, launch

PATIENCE = 120
FIRST_PORT = 19092
JAVA_FLAGS = ("-Xmx256m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData")


class KafkaRelease(Release):
    @property
    def version(self):
        return next(jar.version for jar in self.jars if jar.artifact.startswith("kafka_"))

    @property
    def title(self):
        return f"Kafka {self.version}"

    @property
    def folder_name(self):
        return super().folder_name.replace("neo4j", "kafka")


class Broker:
    """`port` is open to all. `secure_port` needs TLS and a password.

    There the user "reader" may do anything, and the user "guest" only what a test allows.
    """

    def __init__(self, folder):
        self.folder = Path(folder)
        self.certificate = self.folder / "broker.pem"
        self.password = f"secret-{secrets.token_hex(8)}"
        self._settings = self.folder / "server.properties"
        self._process = self.admin = self._producer = None

    def __enter__(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        self._jars = install(KafkaRelease.read(Path(__file__).with_name("jars.txt")), cache_folder())
        with ExitStack() as held:
            self.port, self.secure_port, controller_port = (
                held.enter_context(launch.reserve(FIRST_PORT, None, cache_folder() / "ports"))
                for _ in range(3)
            )
            self._prepare(controller_port)
            held.callback(self.kill)
            self.start()
            self._held = held.pop_all()
        return self

    def __exit__(self, *_):
        self._held.close()

    def start(self):
        """Start it on the same ports and data, unless it runs, and wait until each partition can be read."""
        if self._process:
            return
        log = self.folder / "broker.log"
        with log.open("ab") as output:
            command = self._java("kafka.Kafka", self._settings)
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        self.admin = AdminClient(self._client_settings())

        def serves():
            assert self._process.poll() is None, f"The broker ended:\n{log.read_text()[-3000:]}"
            return all(self._readable(topic) for topic in self.admin.list_topics(timeout=1).topics)

        until(serves)

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()
        self._process = self.admin = self._producer = None

    def url(self, topic, secure=False):
        return f"kafka://{HOST}:{self.secure_port if secure else self.port}/{topic}"

    def create_topic(self, partitions=1, name=None, settings=None):
        """Gives its name. It keeps its records however old their times are."""
        name = name or f"clicks-{secrets.token_hex(4)}"
        topic = NewTopic(name, partitions, config={"retention.ms": "-1"} | (settings or {}))
        self.admin.create_topics([topic])[name].result()
        until(lambda: self._readable(name, partitions))
        return name

    def grow_topic(self, topic, partitions):
        self.admin.create_partitions([NewPartitions(topic, partitions)])[topic].result()
        until(lambda: self._readable(topic, partitions))
        self._producer = None  # It would take minutes to hear of them.

    def delete_topic(self, topic):
        self.admin.delete_topics([topic])[topic].result()
        until(lambda: topic not in self.topics())
        self._producer = None

    def topics(self):
        return self.admin.list_topics(timeout=PATIENCE).topics

    def delete_records(self, topic, before, partition=0):
        """What retention does."""
        for future in self.admin.delete_records([TopicPartition(topic, partition, before)]).values():
            future.result()

    def producer(self, **settings):
        named = {name.replace("_", "."): value for name, value in settings.items()}
        return Producer(self._client_settings() | {"enable.idempotence": True} | named)

    def produce(self, topic, messages, partition=None, producer=None, **record):
        """Write each message once, and wait for that. Without a `partition`, they are dealt out in turn.

        Bytes and None go as they are, and all else as JSON. `record` may hold a `key` and a `timestamp`.
        """
        if producer is None:
            producer = self._producer = self.producer() if self._producer is None else self._producer
        count, failures = len(producer.list_topics(topic, PATIENCE).topics[topic].partitions), []
        for number, message in enumerate(messages):
            value = message if message is None or isinstance(message, bytes) else json.dumps(message)
            producer.produce(
                topic,
                value,
                partition=number % count if partition is None else partition,
                on_delivery=lambda error, _: error and failures.append(error),
                **record,
            )
            if number % 50_000 == 49_999:
                producer.flush(PATIENCE)
        assert producer.flush(PATIENCE) == 0
        assert not failures, failures[0]

    def end_offsets(self, topic):
        wanted = {
            TopicPartition(topic, number): OffsetSpec.latest() for number in self.topics()[topic].partitions
        }
        futures = self.admin.list_offsets(wanted, request_timeout=5)
        return {one.partition: future.result().offset for one, future in futures.items()}

    def group_offsets(self, group, topic):
        answer = self.admin.list_consumer_group_offsets([ConsumerGroupTopicPartitions(group)])[group].result()
        return {one.partition: one.offset for one in answer.topic_partitions if one.topic == topic}

    @contextmanager
    def member_of(self, group, topic):
        """Another application's consumer, which has joined the group."""
        consumer = Consumer(self._client_settings() | {"group.id": group, "enable.auto.commit": False})
        with closing(consumer):
            consumer.subscribe([topic])
            until(lambda: consumer.poll(0.05) or consumer.assignment())
            yield

    def allow_guest(self, operation, topic):
        rule = (ResourceType.TOPIC, topic, ResourcePatternType.LITERAL, "User:guest", "*", operation, "ALLOW")
        for future in self.admin.create_acls([AclBinding(*rule)]).values():
            future.result()
        until(lambda: self.admin.describe_acls(AclBindingFilter(*rule)).result())

    def _readable(self, topic, partitions=1):
        known = self.topics().get(topic)
        return known and len(known.partitions) >= partitions and self.end_offsets(topic)

    def _client_settings(self):
        return {"bootstrap.servers": f"{HOST}:{self.port}", "log_level": 0, "reconnect.backoff.max.ms": 200}

    def _java(self, *arguments):
        return [
            java.executable(),
            *JAVA_FLAGS,
            "-Djava.net.preferIPv4Stack=true",
            "-cp",
            self._jars / "*",
            *arguments,
        ]

    def _prepare(self, controller_port):
        keys = self.folder / "broker.p12"
        clients = f"PLAINTEXT://{HOST}:{self.port},SASL_SSL://{HOST}:{self.secure_port}"
        settings = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "log.dirs": (self.folder / "data").as_posix(),
            "listeners": f"{clients},CONTROLLER://{HOST}:{controller_port}",
            "advertised.listeners": clients,
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": f"1@{HOST}:{controller_port}",
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT",
            "ssl.keystore.location": keys.as_posix(),
            "ssl.keystore.type": "PKCS12",
            "ssl.keystore.password": self.password,
            "sasl.enabled.mechanisms": "PLAIN",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": (
                "org.apache.kafka.common.security.plain.PlainLoginModule required "
                f'user_reader="{self.password}" user_guest="{self.password}";'
            ),
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS;User:reader",
            "group.initial.rebalance.delay.ms": 0,
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 1,
            "log.cleaner.dedupe.buffer.size": 4_000_000,
            "log.cleaner.backoff.ms": 200,
            "log.index.size.max.bytes": 100_000,
            # After a kill, the next broker is let in only once the session of the last has run out.
            "broker.session.timeout.ms": 4000,
            "broker.heartbeat.interval.ms": 300,
        }
        self._settings.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        keytool = [
            Path(java.executable()).with_name("keytool"),
            "-keystore",
            keys,
            "-storepass",
            self.password,
        ]
        subject = ["-dname", "CN=broker", "-ext", f"san=ip:{HOST}"]
        cluster_id = base64.urlsafe_b64encode(b"id" + secrets.token_bytes(14)).decode().rstrip("=")
        for command in (
            [*keytool, "-genkeypair", "-keyalg", "EC", *subject],
            [*keytool, "-exportcert", "-rfc", "-file", self.certificate],
            self._java("kafka.tools.StorageTool", "format", "-t", cluster_id, "-c", self._settings),
        ):
            done = subprocess.run(command, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr


def until(condition):
    """Wait for something that the broker or a job does in its own time."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            if outcome := condition():
                return outcome
        except KafkaException:
            if time.monotonic() > deadline:
                raise
        assert time.monotonic() < deadline, "It did not happen."
        time.sleep(0.05)
