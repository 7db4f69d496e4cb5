"""Sends committed messages to Kafka a little at a time, and notes in Redis which have arrived."""

import time
from collections import defaultdict, deque
from collections.abc import Collection
from typing import Any, NamedTuple

from agcwatch.settings import Settings
from agcwatch_services.kafka.topics import Topic
from agcwatch_services.store.writer import Writer
from agcwatch_services.stream.outbox import Entry

_MOST_QUEUED_BYTES = 32 * 2**20
_MOST_IN_FLIGHT_BYTES = 4 * 2**20


class _Parcel(NamedTuple):
    writer: Writer
    name: str
    data: bytes
    futures: list[Any]


class Publisher:
    def __init__(self, producer: Any, settings: Settings, topics: dict[str, Topic]) -> None:
        self._producer, self._topics = producer, topics
        self._names = {"results": settings.results_topic, "rejected": settings.rejected_topic}
        self._queued: deque[_Parcel] = deque()
        self._in_flight: deque[_Parcel] = deque()

    def add(self, writer: Writer, outbox: dict[str, bytes]) -> None:
        self._queued.extend(_Parcel(writer, name, data, []) for name, data in outbox.items())

    def keep_only(self, writers: Collection[Writer]) -> None:
        """Another owner publishes the rest."""
        self._queued = deque(parcel for parcel in self._queued if parcel.writer in writers)
        self._in_flight = deque(parcel for parcel in self._in_flight if parcel.writer in writers)

    @property
    def busy(self) -> bool:
        return bool(self._queued or self._in_flight)

    @property
    def can_send(self) -> bool:
        return bool(self._queued) and _size(self._in_flight) < _MOST_IN_FLIGHT_BYTES

    @property
    def full(self) -> bool:
        """While so, nothing more should be read."""
        return _size(self._queued) > _MOST_QUEUED_BYTES

    def step(self, seconds: float) -> None:
        """Send for about this long. Raises the client's error if a message has failed."""
        deadline = time.monotonic() + seconds
        while self.can_send and time.monotonic() < deadline:
            self._send(parcel := self._queued.popleft())
            self._in_flight.append(parcel)
        arrived: dict[Writer, list[str]] = defaultdict(list)
        while self._in_flight and _all_done(self._in_flight[0].futures):
            parcel = self._in_flight.popleft()
            arrived[parcel.writer].append(parcel.name)
        for writer, names in arrived.items():
            writer.published(names)

    def _send(self, parcel: _Parcel) -> None:
        entry, send = Entry.unpack(parcel.data), self._producer.send
        if topic := self._topics.get(name := self._names[entry.topic]):  # else publishing has been turned off
            partition = parcel.writer.partition % topic.partitions  # so each resource's rows stay in order
            pairs = zip(entry.values, entry.keys, strict=True)
            parcel.futures.extend([send(name, value, key, partition=partition) for value, key in pairs])


def _size(parcels: deque[_Parcel]) -> int:
    return sum(len(parcel.data) for parcel in parcels)


def _all_done(futures: list[Any]) -> bool:
    while futures and futures[-1].is_done:
        if (future := futures.pop()).failed():
            raise future.exception
    return not futures
