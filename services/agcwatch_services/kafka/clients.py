"""kafka-python's clients, set up from the settings."""

import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from kafka import Deserializer, KafkaAdminClient, KafkaConsumer, KafkaProducer
from kafka.coordinator.assignors.range import RangePartitionAssignor
from kafka.errors import KafkaError

from agcwatch.errors import InputError, RunError
from agcwatch.formats.messages.reasons import Refused
from agcwatch.limits import MAX_MESSAGE_BYTES, MAX_REJECTED_BYTES
from agcwatch.settings import Settings
from agcwatch_services.kafka.network import new_network

TIMEOUT_MS = 10_000
_BOOTSTRAP_MS = 4_000
_REMEDIES = {
    "CERTIFICATE_VERIFY_FAILED": "its certificate is not trusted: check kafka_ca_file and the host's name",
    "ALERT_": "it refused the TLS connection: check kafka_cert_file",
    "Handshake failed": "check that this port speaks TLS, and kafka_cert_file",
    "SaslAuthenticationFailed": "the login was refused: check kafka_username and kafka_password",
    "UnsupportedSaslMechanism": "check kafka_sasl_mechanism",
    "IllegalSaslState": "this port takes no login: check kafka and kafka_sasl_mechanism",
    "AuthorizationFailed": "this user lacks a right: docs/operations.md lists those that it needs",
    "socket disconnected": "check that it runs, and whether this port wants TLS, a certificate or a login",
    "OffsetOutOfRange": "the log no longer holds the next record to read",
}
"""By what the client's error says, since it gives most causes only as text."""


def brokers(settings: Settings) -> list[str]:
    """Each one's ``HOST:PORT``."""
    if "@" in settings.kafka:
        raise InputError("kafka takes only HOST:PORT; put a login in kafka_username and kafka_password")
    servers = [server.strip() for server in settings.kafka.split(",")]
    for server in servers:
        host, _, port = server.rpartition(":")
        if not host or "/" in host or not port.isdecimal() or not 0 < int(port) < 65536:
            raise InputError(f"kafka is {settings.kafka!r}; give HOST:PORT, as in localhost:9092")
    return servers


def uses_tls(settings: Settings) -> bool:
    return bool(settings.kafka_tls or settings.kafka_ca_file or settings.kafka_cert_file)


def _connection(settings: Settings) -> dict[str, Any]:
    options: dict[str, Any] = {
        "bootstrap_servers": brokers(settings),
        "kafka_client": new_network,
        "client_id": "agcwatch",
        "bootstrap_timeout_ms": _BOOTSTRAP_MS,
        "request_timeout_ms": TIMEOUT_MS,
        "reconnect_backoff_max_ms": 1000,
    }
    protocol = "PLAINTEXT"
    if uses_tls(settings):
        protocol, options["ssl_context"] = "SSL", _tls(settings)
    if settings.kafka_sasl_mechanism or settings.kafka_username or settings.kafka_password:
        if not (settings.kafka_sasl_mechanism and settings.kafka_username and settings.kafka_password):
            raise InputError("SASL needs all of kafka_sasl_mechanism, kafka_username and kafka_password")
        protocol = f"SASL_{protocol}"
        options["sasl_mechanism"] = settings.kafka_sasl_mechanism
        options["sasl_plain_username"] = settings.kafka_username
        options["sasl_plain_password"] = settings.kafka_password.reveal()
    return {**options, "security_protocol": protocol}


def _tls(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
    except OSError as error:
        raise InputError(f"kafka_ca_file {settings.kafka_ca_file} cannot be used: {error}") from None
    if settings.kafka_cert_file:
        password = settings.kafka_key_password.reveal() if settings.kafka_key_password else ""
        try:
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file, password)
        except OSError as error:
            raise InputError(
                f"kafka_cert_file {settings.kafka_cert_file} cannot be used: {error}; "
                "check kafka_key_file and kafka_key_password"
            ) from None
    return context


@contextmanager
def kafka_errors(settings: Settings) -> Iterator[None]:
    """Turns the client's errors into one that names the brokers."""
    try:
        yield
    except KafkaError as error:
        said = " ".join(str(error).split())[:300]
        remedies = (remedy for sign, remedy in _REMEDIES.items() if sign in said)
        remedy = next(remedies, "check that it runs, and the kafka settings")
        raise RunError(f"Kafka at {settings.kafka} cannot be used ({said}); {remedy}") from error


def new_admin(settings: Settings) -> Any:
    with kafka_errors(settings):
        return KafkaAdminClient(**_connection(settings))


@contextmanager
def admin_client(settings: Settings) -> Iterator[Any]:
    with closing(new_admin(settings)) as admin, kafka_errors(settings):
        yield admin


class _Producer(KafkaProducer):  # type: ignore[misc]
    def flush(self, timeout: float | None = None) -> None:
        # Or close(timeout=0) would raise here, and go on sending behind the back of the next producer.
        if timeout != 0:
            super().flush(timeout)


class _Bounded(Deserializer):  # type: ignore[misc]
    """Lets go of a value that is too large at once, since one compressed fetch can hold very many."""

    def deserialize(self, topic: str, headers: object, data: bytes | None) -> bytes | Refused | None:
        if data is None or len(data) <= MAX_MESSAGE_BYTES:
            return data
        return Refused("too_large", data[:MAX_REJECTED_BYTES])


def new_producer(settings: Settings, **options: Any) -> Any:
    """An idempotent producer, so that a retry neither repeats nor reorders."""
    defaults = {
        "allow_auto_create_topics": False,
        "metrics_enabled": False,
        "linger_ms": 20,
        "batch_size": 256 * 1024,
        "max_block_ms": TIMEOUT_MS,
        "delivery_timeout_ms": 3 * TIMEOUT_MS,
    }
    with kafka_errors(settings):
        return _Producer(**_connection(settings) | defaults | options)


def new_consumer(settings: Settings, group: str | None, fetch_min_bytes: int = 256 * 1024) -> Any:
    """A consumer that never chooses an offset for itself, which would hide a gap.

    It waits briefly for ``fetch_min_bytes``, since few large fetches cost far less than many small ones.
    """
    session_ms = round(settings.kafka_session_seconds * 1000)
    with kafka_errors(settings):
        return KafkaConsumer(
            **_connection(settings),
            group_id=group,
            partition_assignment_strategy=(RangePartitionAssignor,),  # partition n of both topics together
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 3),
            isolation_level="read_committed",
            enable_auto_commit=False,
            auto_offset_reset="none",
            allow_auto_create_topics=False,
            metrics_enabled=False,
            max_poll_records=5000,
            value_deserializer=_Bounded(),
            fetch_min_bytes=fetch_min_bytes,
            fetch_max_wait_ms=200,
            fetch_max_bytes=16 * 1024 * 1024,
        )
