"""The topics: their names, what the broker says of them, and making them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from kafka import IsolationLevel, OffsetSpec, TopicPartition
from kafka.admin import ConfigResource, ConfigResourceType
from kafka.errors import UnknownTopicOrPartitionError, for_code

from agcwatch.errors import InputError, RunError
from agcwatch.limits import MAX_MESSAGE_BYTES
from agcwatch.samples import AREAS, SETPOINTS, TELEMETRY, Feed
from agcwatch.settings import Settings
from agcwatch_services.kafka.clients import TIMEOUT_MS, admin_client

DEFAULT_PARTITIONS = 6
TIMESTAMP_TYPE, BROKER_TIME = "message.timestamp.type", "LogAppendTime"


@dataclass(frozen=True)
class Topic:
    identity: str
    """Changes when the topic is deleted and made again."""
    partitions: int


def topic_of(feed: Feed, settings: Settings) -> str:
    name: str = getattr(settings, f"{feed.name}_topic")
    return name


def input_topics(settings: Settings) -> list[str]:
    return [topic_of(feed, settings) for feed in (SETPOINTS, TELEMETRY, AREAS)]


def output_topics(settings: Settings) -> list[str]:
    return [settings.rejected_topic, *([] if settings.publish == "none" else [settings.results_topic])]


def find(admin: Any, names: Iterable[str]) -> dict[str, Topic]:
    """Those of the topics that exist."""
    topics = {}
    for topic in admin.describe_topics(list(names)):
        if not topic["error_code"]:
            topics[topic["name"]] = Topic(str(topic.get("topic_id")), len(topic["partitions"]))
        elif (error := for_code(topic["error_code"])) is not UnknownTopicOrPartitionError:
            raise error(topic["name"])
    return topics


def require(admin: Any, names: list[str], settings: Settings) -> dict[str, Topic]:
    topics = find(admin, names)
    if missing := [name for name in names if name not in topics]:
        raise RunError(f"Kafka at {settings.kafka} has no topic {', '.join(missing)}; run agcwatch topics")
    return topics


def partition_count(settings: Settings, topic: str) -> int:
    with admin_client(settings) as admin:
        return require(admin, [topic], settings)[topic].partitions


def require_equal_partitions(topics: dict[str, Topic]) -> None:
    if len({topic.partitions for topic in topics.values()}) > 1:
        counts = " and ".join(f"{name} has {topic.partitions}" for name, topic in topics.items())
        raise InputError(
            f"the topics need equal partition counts, but {counts}; add partitions to the one with fewer"
        )


def offsets(
    admin: Any, partitions: Iterable[TopicPartition], spec: int, committed_only: bool = False
) -> dict[TopicPartition, int]:
    """Fresh from the leaders: an ``OffsetSpec``, or the first offset from a time in milliseconds."""
    isolation = IsolationLevel.READ_COMMITTED if committed_only else IsolationLevel.READ_UNCOMMITTED
    asked = dict.fromkeys(partitions, spec)
    found = admin.list_partition_offsets(asked, isolation, TIMEOUT_MS) if asked else {}
    return {partition: found[partition].offset for partition in asked}


def log_ends(admin: Any, partitions: Iterable[TopicPartition]) -> dict[TopicPartition, int]:
    """Past open transactions too, since a topic that waits for one is behind, not idle."""
    return offsets(admin, partitions, OffsetSpec.LATEST)


def configuration(admin: Any, name: str) -> dict[str, str]:
    described = admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name)], config_filter="all")
    return {key: entry["value"] for key, entry in described["topic"][name].items()}


def create(admin: Any, settings: Settings, partitions: int | None) -> dict[str, str]:
    """Make the topics that are missing, and say for each what was done. One that exists is left alone."""
    inputs = input_topics(settings)
    names = [*inputs, settings.results_topic, settings.rejected_topic]
    existing = find(admin, names)
    paired = {name: existing[name] for name in inputs[:2] if name in existing}
    require_equal_partitions(paired)
    for name, topic in paired.items():
        if partitions not in (None, topic.partitions):
            raise InputError(
                f"{name} exists with {topic.partitions} partitions, not {partitions}; leave out "
                "--partitions, or see docs/operations.md before adding any"
            )
        partitions = topic.partitions
    counts = dict.fromkeys(names, partitions or DEFAULT_PARTITIONS) | {settings.rejected_topic: 1}
    configs = {TIMESTAMP_TYPE: BROKER_TIME, "max.message.bytes": str(MAX_MESSAGE_BYTES + 2**16)}
    new = {
        name: {"num_partitions": count, "configs": configs if name in inputs else {}}
        for name, count in counts.items()
        if name not in existing
    }
    if new:
        admin.create_topics(new, wait_for_metadata=True)
    return {
        name: f"exists, with {existing[name].partitions} partitions"
        if name in existing
        else f"created, with {counts[name]} partitions"
        for name in names
    }
