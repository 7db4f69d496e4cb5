"""A consumer's reading of what it has fetched, in bounded memory whatever a producer wrote.

The broker limits only compressed sizes. kafka-python expands a batch whole and counts a poll in records, so
a few kilobytes could become gigabytes; and a header whose name is not UTF-8 would stop it for good.
"""

import gzip
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from typing import Any

import lz4.frame
import zstandard
from kafka.codec import snappy_decode
from kafka.consumer.fetcher import Fetcher
from kafka.record.default_records import DefaultRecord, DefaultRecordBatch
from kafka.record.util import decode_varint

from agcwatch.limits import MAX_MESSAGE_BYTES

MAX_BATCH_BYTES = 8 * MAX_MESSAGE_BYTES
"""A batch that expands past this is read as one message that is too large."""
_POLL_BYTES = MAX_MESSAGE_BYTES


def bound(consumer: Any) -> Any:
    """The consumer, whose records now come without their headers."""
    consumer._fetcher.__class__ = _Fetcher  # it has no option for this
    return consumer


class _Batch(DefaultRecordBatch):  # type: ignore[misc]
    __slots__ = ()

    def _expanded(self) -> bytes:
        data, codec = bytes(memoryview(self._buffer)[self._pos :]), self.compression_type
        if codec == self.CODEC_NONE:
            return data
        if codec == self.CODEC_SNAPPY:  # which cannot expand more than about 21 times
            return bytes(snappy_decode(data))
        stream: Any
        if codec == self.CODEC_ZSTD:
            stream = zstandard.ZstdDecompressor().stream_reader(data, read_across_frames=True)
        else:
            stream = (gzip if codec == self.CODEC_GZIP else lz4.frame).open(BytesIO(data))
        with stream:
            pieces = iter(lambda: stream.read(2**20), b"")
            return b"".join(islice(pieces, (MAX_BATCH_BYTES >> 20) + 1))

    def __iter__(self) -> Iterator[Any]:
        data, kind, base_offset = self._expanded(), self.timestamp_type, self.base_offset
        if len(data) > MAX_BATCH_BYTES:
            value = data[: MAX_MESSAGE_BYTES + 1]
            yield DefaultRecord(len(data), self.last_offset, self.max_timestamp, kind, None, value, [])
            return
        appended = kind == self.LOG_APPEND_TIME
        first_ms, end = self.max_timestamp if appended else self.first_timestamp, 0
        for _ in range(self._num_records):
            size, at = decode_varint(data, end)
            end = at + size
            later_ms, at = decode_varint(data, at + 1)
            place, at = decode_varint(data, at)
            length, at = decode_varint(data, at)
            key = data[at : (at := at + length)] if length >= 0 else None
            length, at = decode_varint(data, at)
            value = data[at : at + length] if length >= 0 else None  # type: ignore[assignment]
            stamp_ms = first_ms if appended else first_ms + later_ms
            yield DefaultRecord(size, base_offset + place, stamp_ms, kind, key, value, [])


class _Batches:
    def __init__(self, records: Any) -> None:
        self._records = records

    def next_batch(self) -> Any:
        if type(batch := self._records.next_batch()) is DefaultRecordBatch:
            batch.__class__ = _Batch
        return batch


class _Fetcher(Fetcher):  # type: ignore[misc]
    class PartitionRecords(Fetcher.PartitionRecords):  # type: ignore[misc]
        def _unpack_records(self, at: Any, records: Any, *deserializers: Any) -> Any:
            return super()._unpack_records(at, _Batches(records), *deserializers)

        def take(self, n: int | None = None) -> list[Any]:
            """An error loses what was taken before it, but the position has not moved past that."""
            records, full = [], self.bytes_read + _POLL_BYTES
            for record in islice(self.record_iterator, n):
                records.append(record)
                if self.bytes_read >= full:
                    break
            return records

    def fetched_records(self, *arguments: Any, **options: Any) -> Any:
        self._room = _POLL_BYTES
        return super().fetched_records(*arguments, **options)

    def _append(self, drained: Any, part: Any, max_records: int, update_offsets: bool) -> int:
        before = part.bytes_read
        count: int = super()._append(drained, part, max_records, update_offsets)
        self._room -= part.bytes_read - before
        return count if self._room > 0 else max_records  # which ends the poll
