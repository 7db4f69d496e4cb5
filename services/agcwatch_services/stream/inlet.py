"""One topic-partition of input: its unread records, its place, and how far its time has come."""

import math
import time
from typing import Any

from kafka import TopicPartition

from agcwatch.formats.messages.decoder import Decoder
from agcwatch.samples import Feed
from agcwatch_services.store.progress import Position

_BATCH_RECORDS, _BATCH_BYTES = 10_000, 4 * 2**20


class Inlet:
    def __init__(self, feed: Feed, at: TopicPartition, position: Position, decoder: Decoder) -> None:
        self.feed, self.at, self.position, self.decoder = feed, at, position, decoder
        self.records: list[Any] = []
        """Received and not yet decoded, because decoding many at once is far cheaper."""
        self._bytes = 0
        self.paused = False
        self.log_end = position.offset
        """By the broker's last answer."""
        self.received_at = self.quiet_since = time.monotonic()
        self.moved_at = -math.inf
        """When its watermark last moved. Like the other times, by the monotonic clock."""
        self.granted_us = 0
        """How far its partition may go without it, because it was idle."""
        self.idle_at: tuple[int, int] | None = None
        """An offset, and what is granted if it reads up to there and its watermark has not moved."""

    def receive(self, records: list[Any]) -> None:
        self.records += records
        # Summing every size would cost a tenth of the loop, and one fetch bounds what this can miss.
        few = len(records) < 1000
        self._bytes += sum(record.serialized_value_size for record in records) if few else 2**20
        self.received_at = time.monotonic()

    @property
    def full(self) -> bool:
        return len(self.records) >= _BATCH_RECORDS or self._bytes >= _BATCH_BYTES

    def take(self) -> list[Any]:
        records, self.records, self._bytes = self.records, [], 0
        return records

    @property
    def reach_us(self) -> int:
        """Ticks that end by this time need not wait for it."""
        return max(self.position.watermark_us, self.granted_us)
