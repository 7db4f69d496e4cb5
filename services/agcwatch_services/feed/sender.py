"""Sends samples to the input topics, in such a way that a scorer takes every one."""

import time
from collections.abc import Collection
from contextlib import suppress
from typing import Any, Self

import numpy as np
from kafka.errors import KafkaError, KafkaTimeoutError

from agcwatch.errors import InputError, RunError
from agcwatch.methods.arrays import Ints
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY, Feed, Samples
from agcwatch.settings import Settings
from agcwatch_services.feed.chunks import Chunk, Names, size, span_us, split
from agcwatch_services.feed.encoding import Encoder, Shape
from agcwatch_services.kafka import topics
from agcwatch_services.kafka.clients import admin_client, kafka_errors, new_producer

_BATCH_SAMPLES = 20_000
"""Of each feed: a second's work at most, so that no topic waits long for its turn."""


class Sender:
    """A context manager. Raises ``RunError`` if Kafka is away, lacks a topic or fails a message."""

    def __init__(
        self,
        settings: Settings,
        shape: Shape = "scan",
        per_message: int = 1000,
        feeds: Collection[Feed] = (SETPOINTS, TELEMETRY, AREAS),
    ) -> None:
        self._settings = settings
        self._topics = {feed: topics.topic_of(feed, settings) for feed in feeds}
        with admin_client(settings) as admin:
            found = topics.require(admin, list(self._topics.values()), settings)
        topics.require_equal_partitions({n: found[n] for feed, n in self._topics.items() if feed != AREAS})
        self.partition_counts = {feed: found[name].partitions for feed, name in self._topics.items()}
        self._encoders = {f: Encoder(f, n, shape, per_message) for f, n in self.partition_counts.items()}
        self._last_sent = {feed: np.full(count, -np.inf) for feed, count in self.partition_counts.items()}
        self._producer = new_producer(settings)
        self.sent = dict.fromkeys(feeds, 0)
        """How many samples of each feed the brokers have confirmed."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(KafkaTimeoutError):
            self._producer.close(timeout=0)  # only a send that has already failed leaves anything behind

    def partitions(self, feed: Feed, names: Names) -> Ints:
        """The partition of each of the feed's names."""
        return self._encoders[feed].partitions(names(feed))

    def send(self, chunk: Chunk, names: Names) -> None:
        """Send the feeds side by side, and return once the brokers have it all. Each is in time order."""
        chunk = {feed: samples for feed, samples in chunk.items() if len(samples)}
        if chunk and (ahead := span_us(chunk)[1] / MICROSECONDS - time.time()) > self._settings.early_seconds:
            raise InputError(f"a sample is {ahead:,.0f} s ahead of the clock, and would be dropped as early")
        while size(chunk):
            ends = [self._batch_end_us(feed, s, names) for feed, s in chunk.items() if len(s)]
            batch, chunk = split(chunk, min(ends))
            with kafka_errors(self._settings):
                receipts = {feed: self._queue(feed, s, names) for feed, s in batch.items() if len(s)}
                self._producer.flush()
            for feed, futures in receipts.items():
                self._confirm(feed, batch[feed], futures)

    def _batch_end_us(self, feed: Feed, samples: Samples, names: Names) -> int:
        """A scorer does not wait for a partition that has been silent, and would close ticks without it.

        So a batch ends with such a partition's first sample: it is awake before its pair moves on.
        """
        samples = samples[:_BATCH_SAMPLES]
        silent = self._last_sent[feed] < time.monotonic() - self._settings.idle_seconds / 3
        wakes = silent[self.partitions(feed, names)[samples.ids]]
        return int(samples.time_us[wakes.argmax() if wakes.any() else -1])

    def _queue(self, feed: Feed, samples: Samples, names: Names) -> list[Any]:
        self._last_sent[feed][self.partitions(feed, names)[samples.ids]] = time.monotonic()
        send, topic = self._producer.send, self._topics[feed]
        messages = self._encoders[feed].encode(samples, names(feed))
        return [send(topic, value, key, partition=partition) for partition, key, value in messages]

    def _confirm(self, feed: Feed, samples: Samples, futures: list[Any]) -> None:
        settings, stamps_ms, errors = self._settings, [], []
        for future in futures:
            try:
                stamps_ms.append((future.value if future.succeeded() else future.get()).timestamp)
            except KafkaError as error:
                errors.append(error)
        if errors:
            raise RunError(
                f"Kafka at {settings.kafka} did not confirm {len(errors):,} of the last {len(futures):,} "
                f"messages for {self._topics[feed]} ({errors[0]}); "
                f"{sum(self.sent.values()):,} samples were sent before"
            )
        self.sent[feed] += len(samples)
        if (ahead := samples.time_us[-1] / MICROSECONDS - max(stamps_ms) / 1000) > settings.early_seconds:
            raise RunError(
                f"samples were {ahead:,.0f} s ahead of the clock of Kafka at {settings.kafka}, and will be "
                "dropped as early; set the clocks of the broker and of this machine right"
            )
