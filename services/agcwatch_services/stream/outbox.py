"""Messages for the output topics, as they wait in Redis between a commit and their publication."""

import base64
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import lz4.frame
import msgspec

from agcwatch.columns import Table
from agcwatch.engine.results import Rows
from agcwatch.formats.messages.decoder import Reject
from agcwatch.formats.messages.reasons import Refused
from agcwatch.formats.messages.rows import result_messages
from agcwatch.limits import MAX_REJECTED_BYTES
from agcwatch.settings import Settings
from agcwatch_services.store.history import closed_rows

_MESSAGES_PER_ENTRY = 2000
_PREVIEW_BYTES = 200


class Entry(msgspec.Struct, array_like=True):
    """Whole messages are stored, so that a repeat has the same key and value."""

    topic: Literal["results", "rejected"]
    keys: list[bytes]
    values: list[bytes]

    def pack(self) -> bytes:
        return bytes(lz4.frame.compress(msgspec.msgpack.encode(self)))

    @classmethod
    def unpack(cls, data: bytes) -> "Entry":
        return msgspec.msgpack.decode(lz4.frame.decompress(data), type=cls)


def result_entries(tables: Sequence[Table], rows: Rows, settings: Settings) -> Iterator[bytes]:
    for table in tables:
        if table.name in rows and table.public and not table.brief and settings.publish != "none":
            closed, scans = closed_rows(table, rows[table.name]), settings.publish == "scans"
            if closed.height:
                for some in result_messages(table, closed, scans).iter_slices(
                    10 if scans else _MESSAGES_PER_ENTRY
                ):
                    yield Entry("results", some["key"].to_list(), some["value"].to_list()).pack()


def rejected_entries(messages: Sequence[tuple[bytes, bytes]]) -> Iterator[bytes]:
    for first in range(0, len(messages), _MESSAGES_PER_ENTRY):
        keys, values = zip(*messages[first : first + _MESSAGES_PER_ENTRY], strict=True)
        yield Entry("rejected", list(keys), list(values)).pack()


def rejected_message(record: Any, reject: Reject) -> tuple[bytes, bytes]:
    """The key and value that say what was wrong with a Kafka record, and where it is."""
    value = record.value.head if isinstance(record.value, Refused) else record.value or b""
    key = f"{record.topic}/{record.partition}/{record.offset}/{reject.reason}/{reject.field or ''}"
    return key.encode(), msgspec.json.encode(
        {
            "reason": reject.reason,
            "detail": reject.detail,
            "topic": record.topic,
            "partition": record.partition,
            "offset": record.offset,
            "samples": reject.samples,
            "first_sample": reject.first_sample,
            "size": max(record.serialized_value_size, 0),
            "preview": value[:_PREVIEW_BYTES].decode(errors="replace"),
            "value_base64": base64.b64encode(value[:MAX_REJECTED_BYTES]).decode(),
        }
    )
