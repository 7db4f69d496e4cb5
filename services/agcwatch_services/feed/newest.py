"""How far in time the input topics have come, since a scorer drops what is sent for before that."""

import logging
import time
from contextlib import closing
from typing import Any

import numpy as np
from kafka import TopicPartition
from kafka.errors import KafkaTimeoutError, TopicAuthorizationFailedError

from agcwatch.engine.roster import Roster
from agcwatch.formats.messages.decoder import Decoder
from agcwatch.methods.arrays import Ints
from agcwatch.samples import Feed
from agcwatch.settings import Settings
from agcwatch_services.kafka.clients import TIMEOUT_MS, kafka_errors, new_consumer
from agcwatch_services.kafka.topics import topic_of

_log = logging.getLogger(__name__)


def newest_times_us(settings: Settings, partition_counts: dict[Feed, int]) -> dict[Feed, Ints]:
    """For each feed and partition, the newest time in its last message; −1 if there is none."""
    newest = {feed: np.full(count, -1) for feed, count in partition_counts.items()}
    feeds = {topic_of(feed, settings): feed for feed in newest}
    partitions = [TopicPartition(topic, n) for topic, feed in feeds.items() for n in range(len(newest[feed]))]
    with closing(new_consumer(settings, None)) as consumer, kafka_errors(settings):
        try:
            records = _last_records(consumer, partitions)
        except TopicAuthorizationFailedError:
            _log.warning("this user may not read the topics, so what they already hold is not known")
            return newest
    for record in records:
        feed = feeds[record.topic]
        decoded = Decoder(feed, Roster(), settings.timezone).decode([record.value], [record.timestamp])
        # As for a watermark, a time counts only up to the record's own.
        times_us = np.minimum(decoded.samples.time_us, decoded.stamps_us)
        newest[feed][record.partition] = times_us.max(initial=newest[feed][record.partition])
    return newest


def _last_records(consumer: Any, partitions: list[TopicPartition]) -> list[Any]:
    firsts, ends = consumer.beginning_offsets(partitions), consumer.end_offsets(partitions)
    if not (waiting := [partition for partition in partitions if firsts[partition] < ends[partition]]):
        return []
    consumer.assign(waiting)
    for partition in waiting:
        consumer.seek(partition, ends[partition] - 1)
    records, deadline = [], time.monotonic() + TIMEOUT_MS / 1000
    while any(consumer.position(partition) < ends[partition] for partition in waiting):
        if time.monotonic() > deadline:
            raise KafkaTimeoutError("the last messages could not be read")
        records += [found[-1] for found in consumer.poll(200).values()]
    return records
