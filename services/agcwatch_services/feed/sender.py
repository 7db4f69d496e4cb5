"""Sends samples to the input topics, in such a way that a scorer takes every one."""

import gc
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self

import numpy as np
from kafka.errors import KafkaError, KafkaTimeoutError

from agcwatch.errors import InputError, RunError
from agcwatch.methods.arrays import Ints
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY, Feed, Samples
from agcwatch.settings import Settings
from agcwatch_services.feed.chunks import Chunk, Names, size, span_us, split
from agcwatch_services.feed.encoding import MAX_VALUE_BYTES, Encoder, Message, Shape
from agcwatch_services.kafka import topics
from agcwatch_services.kafka.clients import admin_client, kafka_errors, new_producer

_BATCH_SAMPLES = 20_000
"""Of each feed: a second's work at most, so that no topic waits long for its turn."""
_FLUSH_MESSAGES = 20_000
"""Of each feed: bounds memory when one time has more samples than a batch."""
_PRODUCER = {"linger_ms": 5000, "batch_size": MAX_VALUE_BYTES}
"""Nothing leaves before the flush. Waking the client's thread sooner costs more than it overlaps."""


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
        self.topics = {feed: topics.topic_of(feed, settings) for feed in feeds}
        with admin_client(settings) as admin:
            found = topics.require(admin, list(self.topics.values()), settings)
        topics.require_equal_partitions({n: found[n] for feed, n in self.topics.items() if feed != AREAS})
        self.partition_counts = {feed: found[name].partitions for feed, name in self.topics.items()}
        self._encoders = {f: Encoder(f, n, shape, per_message) for f, n in self.partition_counts.items()}
        self._last_sent = {feed: np.full(count, -np.inf) for feed, count in self.partition_counts.items()}
        self._producer = new_producer(settings, **_PRODUCER)
        self.sent = dict.fromkeys(feeds, 0)
        """How many samples of each feed the brokers have confirmed."""
        self.messages = dict.fromkeys(feeds, 0)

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
            self._send_batch({feed: samples for feed, samples in batch.items() if len(samples)}, names)

    def _batch_end_us(self, feed: Feed, samples: Samples, names: Names) -> int:
        """A scorer does not wait for a partition that has been silent, and would close ticks without it.

        So a batch ends with such a partition's first sample: it is awake before its pair moves on.
        """
        samples = samples[:_BATCH_SAMPLES]
        silent = self._last_sent[feed] < time.monotonic() - self._settings.idle_seconds / 3
        wakes = silent[self.partitions(feed, names)[samples.ids]]
        return int(samples.time_us[wakes.argmax() if wakes.any() else -1])

    def _send_batch(self, batch: Chunk, names: Names) -> None:
        settings, began = self._settings, time.monotonic()
        messages = {feed: self._encoders[feed].encode(s, names(feed)) for feed, s in batch.items()}
        stamps_ms: dict[Feed, int] = {}
        with kafka_errors(settings), _no_garbage_collection():
            for first in range(0, max(map(len, messages.values())), _FLUSH_MESSAGES):
                parts = {feed: some[first : first + _FLUSH_MESSAGES] for feed, some in messages.items()}
                stamps_ms |= self._deliver({feed: part for feed, part in parts.items() if part})
        for feed, samples in batch.items():
            self._last_sent[feed][self.partitions(feed, names)[samples.ids]] = began
            self.sent[feed] += len(samples)
            self.messages[feed] += len(messages[feed])
            ahead = samples.time_us[-1] / MICROSECONDS - stamps_ms[feed] / 1000
            if ahead > settings.early_seconds:
                raise RunError(
                    f"samples were {ahead:,.0f} s ahead of the clock of Kafka at {settings.kafka}, and will "
                    "be dropped as early; set the clocks of the broker and of this machine right"
                )

    def _deliver(self, messages: dict[Feed, list[Message]]) -> dict[Feed, int]:
        """Returns the Kafka timestamp of each feed's last message."""
        send, now_ms, futures = self._producer.send, round(time.time() * 1000), {}
        for feed, some in messages.items():
            topic = self.topics[feed]
            futures[feed] = [send(topic, value, key, None, home, now_ms) for home, key, value in some]
        self._producer.flush()
        return {feed: self._confirm(feed, some) for feed, some in futures.items()}

    def _confirm(self, feed: Feed, futures: list[Any]) -> int:
        try:
            receipts = [future.value if future.succeeded() else future.get() for future in futures]
        except KafkaError as error:
            raise RunError(
                f"Kafka at {self._settings.kafka} did not confirm a message for {self.topics[feed]} "
                f"({error}); check the broker and the topic"
            ) from error
        return int(receipts[-1].timestamp)


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """The client keeps several objects for each unconfirmed message, and Python would search them in vain."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
