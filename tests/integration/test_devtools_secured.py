"""The test servers with TLS, passwords, access lists and limits."""

import ssl
from contextlib import closing

import pytest
import redis
from kafka import KafkaAdminClient
from kafka.errors import TopicAuthorizationFailedError

from devtools import Certificates, Kafka, Redis


@pytest.fixture
def tls(tmp_path):
    return Certificates(tmp_path)


def test_redis_takes_tls_and_a_user_and_restarts_with_a_memory_limit(tls):
    users = ["--user", "default", "off", "--user", "desk", "on", ">word", "~*", "+@all"]
    with Redis(tls=tls, arguments=users) as server:

        def client(**login):
            own = {"ssl_certfile": tls.client_cert_file, "ssl_keyfile": tls.client_key_file}
            return redis.from_url(server.url, ssl_ca_certs=tls.ca_file, **own, **login)

        with client() as stranger, pytest.raises(redis.AuthenticationError):
            stranger.ping()
        with client(username="desk", password="word") as desk:
            desk.set("kept", 1)
        server.stop()
        server.command += ["--maxmemory", "1kb"]
        server.start()
        with client(username="desk", password="word") as desk:
            assert desk.get("kept") == b"1"
            with pytest.raises(redis.OutOfMemoryError):
                desk.set("more", 1)


@pytest.mark.soak
def test_kafka_takes_tls_and_sasl_and_restarts_on_its_data_with_access_lists(tls):
    scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
    broker = Kafka(
        listeners={"SECURE": "SASL_SSL"},
        properties={
            **tls.kafka_properties(),
            "sasl.enabled.mechanisms": "SCRAM-SHA-256",
            "listener.name.secure.scram-sha-256.sasl.jaas.config": scram,
        },
        format_arguments=["--add-scram", "SCRAM-SHA-256=[name=desk,password=word]"],
    )

    def desk():
        return closing(
            KafkaAdminClient(
                bootstrap_servers=broker.addresses["SECURE"],
                security_protocol="SASL_SSL",
                ssl_context=ssl.create_default_context(cafile=tls.ca_file),
                sasl_mechanism="SCRAM-SHA-256",
                sasl_plain_username="desk",
                sasl_plain_password="word",
            )
        )

    with broker:
        with desk() as admin:
            admin.create_topics({"kept": {"num_partitions": 1}}, wait_for_metadata=True)
        broker.kill()
        broker.properties |= {
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS",  # the plain listeners
        }
        broker.start()
        with closing(KafkaAdminClient(bootstrap_servers=broker.address)) as admin:
            assert admin.list_topics() == ["kept"]
        with desk() as admin, pytest.raises(TopicAuthorizationFailedError):
            admin.create_topics({"more": {"num_partitions": 1}})
