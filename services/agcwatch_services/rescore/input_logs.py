"""The input topics, read outside any consumer group from a time to their present ends."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

from kafka import OffsetSpec, TopicPartition
from kafka.errors import KafkaTimeoutError

from agcwatch.samples import AREAS, SETPOINTS, TELEMETRY
from agcwatch.settings import Settings
from agcwatch_services.kafka import topics
from agcwatch_services.kafka.clients import admin_client, kafka_errors, new_consumer
from agcwatch_services.kafka.polling import poll

_STALL_SECONDS = 30


class InputLogs:
    """There is no limit on lateness, so only its end shows that a log has nothing more for a time."""

    def __init__(self, settings: Settings, from_seconds: int) -> None:
        self._settings = settings
        self.feeds = {topics.topic_of(feed, settings): feed for feed in (SETPOINTS, TELEMETRY, AREAS)}
        with admin_client(settings) as admin:
            found = topics.require(admin, list(self.feeds), settings)
            every = [TopicPartition(name, n) for name in self.feeds for n in range(found[name].partitions)]
            self._ends = topics.offsets(admin, every, OffsetSpec.LATEST, committed_only=True)
            earliest = topics.offsets(admin, every, OffsetSpec.EARLIEST)
            # A sample that is not early has a Kafka timestamp from here on.
            firsts = topics.offsets(
                admin, every, max(round(1000 * (from_seconds - settings.early_seconds)), 0)
            )
        self._firsts = {at: self._ends[at] if firsts[at] < 0 else firsts[at] for at in every}
        self.cut = [at for at in every if earliest[at] and self._firsts[at] <= earliest[at]]
        """The partitions from which Kafka may have deleted records that are wanted."""

    def records(self, progress: Callable[[float], None]) -> Iterator[tuple[TopicPartition, list[Any]]]:
        """Each partition's in the order of its log."""
        left = {at: self._ends[at] - first for at, first in self._firsts.items() if first < self._ends[at]}
        if not (total := sum(left.values())):
            return
        with closing(new_consumer(self._settings, None)) as consumer, kafka_errors(self._settings):
            consumer.assign(list(left))
            for at in left:
                consumer.seek(at, self._firsts[at])
            moved_at = time.monotonic()
            while left:
                for at, records in poll(consumer, self._settings, 200).items():
                    yield at, [record for record in records if record.offset < self._ends[at]]
                for at, before in list(left.items()):
                    if (offset := consumer.position(at, timeout_ms=0)) and self._ends[at] - offset < before:
                        left[at], moved_at = self._ends[at] - offset, time.monotonic()
                    if left[at] <= 0:
                        consumer.pause(at)
                        del left[at]
                if time.monotonic() - moved_at > _STALL_SECONDS:
                    raise KafkaTimeoutError(f"no record came for {_STALL_SECONDS} s")
                progress(1 - sum(left.values()) / total)
