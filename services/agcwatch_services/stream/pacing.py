"""Keeps a partition's topics in step: the one ahead is paused, and an idle one is not waited for."""

import time
from collections.abc import Collection
from typing import Any

from agcwatch.samples import MICROSECONDS
from agcwatch_services.kafka.topics import log_ends
from agcwatch_services.stream.inlet import Inlet
from agcwatch_services.stream.partition import Partition

_AHEAD_US, _AHEAD_SAMPLES = 60 * MICROSECONDS, 100_000
"""A topic is paused when it is this far ahead and this many samples wait."""
_ASK_SECONDS = 0.25


class Pacing:
    def __init__(self, consumer: Any, admin: Any, idle_seconds: float) -> None:
        self._consumer, self._admin, self._idle_seconds = consumer, admin, idle_seconds
        self._asked_at = 0.0

    def run(self, partitions: Collection[Partition]) -> None:
        now, quiet = time.monotonic(), []
        for partition in partitions:
            for inlet in partition.inlets:
                self._grant(partition, inlet)
            for inlet in partition.inlets:
                self._pause_if_ahead(partition, inlet, now)
                holds_back = inlet.reach_us < partition.greatest_watermark_us
                if holds_back and not inlet.idle_at and now - inlet.quiet_since >= self._idle_seconds:
                    quiet.append((partition, inlet))
        if quiet and now - self._asked_at >= _ASK_SECONDS:
            self._asked_at = now
            # The consumer's own idea of the end is a cache, and a leader that is away looks quiet.
            ends = log_ends(self._admin, [inlet.at for _, inlet in quiet])
            for partition, inlet in quiet:
                inlet.idle_at = ends[inlet.at], partition.greatest_watermark_us
                self._grant(partition, inlet)

    def _grant(self, partition: Partition, inlet: Inlet) -> None:
        if inlet.idle_at:
            settle(partition, inlet, self._consumer)
        if inlet.idle_at and inlet.position.offset >= inlet.idle_at[0]:
            inlet.granted_us, inlet.idle_at = inlet.idle_at[1], None

    def _pause_if_ahead(self, partition: Partition, inlet: Inlet, now: float) -> None:
        ahead_us = inlet.position.watermark_us - partition.horizon_seconds * MICROSECONDS
        pause = ahead_us > _AHEAD_US and (inlet.paused or partition.engine.waiting > _AHEAD_SAMPLES)
        if inlet.paused:
            inlet.quiet_since = inlet.received_at = inlet.moved_at = now
        if pause != inlet.paused:
            (self._consumer.pause if pause else self._consumer.resume)(inlet.at)
            inlet.paused = pause


def settle(partition: Partition, inlet: Inlet, consumer: Any) -> None:
    """Digest all that an inlet has received, and step over the records that a consumer is never shown."""
    partition.digest(inlet)
    if (offset := consumer.position(inlet.at, timeout_ms=0)) is not None:
        partition.move(inlet, offset)
