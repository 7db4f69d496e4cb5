"""A consumer's poll that gets past records which the client cannot read.

A broker takes some that kafka-python does not, such as one with a header whose name is not UTF-8. The client
then raises on every try, does not say where, and cannot read the rest of that record's batch either.
"""

import time
import zlib
from contextlib import closing
from typing import Any

from kafka import TopicPartition
from kafka.consumer.fetcher import ConsumerRecord
from kafka.errors import CorruptRecordError, KafkaTimeoutError

from agcwatch.formats.messages.reasons import Refused
from agcwatch.settings import Settings
from agcwatch_services.kafka.clients import TIMEOUT_MS, new_consumer

_UNREADABLE = (UnicodeDecodeError, CorruptRecordError, zlib.error)
_LOST = Refused("unreadable", b"")


def poll(consumer: Any, settings: Settings, timeout_ms: int) -> dict[TopicPartition, list[Any]]:
    """The next records. Each that cannot be read comes as one whose value is ``Refused``."""
    try:
        records: dict[TopicPartition, list[Any]] = consumer.poll(timeout_ms)
    except _UNREADABLE as error:
        records = {}
        for at in consumer.assignment() - consumer.paused():
            if lost := _unreadable_offsets(settings, at, consumer.position(at, timeout_ms=TIMEOUT_MS)):
                consumer.seek(at, lost.stop)
                records[at] = [_stand_in(at, offset) for offset in lost]
        if not records:  # it was damaged on its way, and a new connection will fetch it again
            raise CorruptRecordError(str(error)) from error
    return records


def _unreadable_offsets(settings: Settings, at: TopicPartition, first: int) -> range:
    """From ``first`` to the next offset at which reading works."""
    if _reads(settings, at, first):
        return range(0)
    bad, good = first, first + 1
    while not _reads(settings, at, good):
        bad, good = good, first + 2 * (good - first)
    while good - bad > 1:
        middle = (bad + good) // 2
        bad, good = (bad, middle) if _reads(settings, at, middle) else (middle, good)
    return range(first, good)


def _reads(settings: Settings, at: TopicPartition, offset: int) -> bool:
    # A consumer that has raised once may spin for ever, so each try has its own.
    with closing(new_consumer(settings, None, fetch_min_bytes=1)) as consumer:
        consumer.assign([at])
        end = consumer.end_offsets([at], TIMEOUT_MS)[at]
        consumer.seek(at, offset)
        deadline = time.monotonic() + TIMEOUT_MS / 1000
        try:
            while consumer.position(at, TIMEOUT_MS) < end and not consumer.poll(200, max_records=1):
                if time.monotonic() > deadline:
                    raise KafkaTimeoutError(f"no record came from offset {offset} of {at.topic}")
        except _UNREADABLE:
            return False
    return True


def _stand_in(at: TopicPartition, offset: int) -> Any:
    blank = dict.fromkeys(ConsumerRecord._fields, 0)
    return ConsumerRecord(**blank | at._asdict() | {"offset": offset, "value": _LOST})
