"""One commit's rows of one table, as the fields of a Redis hash.

Rows are fixed-width records in buckets of adjacent ids, so that a reader fetches one resource's history
without the rest of the fleet's. A header names the columns and lists the values of those that are text.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import msgspec
import numpy as np
import polars as pl

from agcwatch.columns import TIME, Kind, Table
from agcwatch.engine.results import ID
from agcwatch.samples import MICROSECONDS

HEADER = b"header"
BUCKET_IDS = 128
_NULL = -1
_STORED_AS: dict[Kind, tuple[str, type[pl.DataType]]] = {
    "number": ("<f8", pl.Float64),
    "count": ("<f8", pl.Float64),
    "time": ("<i8", pl.Int64),
    "flag": ("i1", pl.Int8),
    "text": ("<i4", pl.Int32),
}


class _Header(msgspec.Struct):
    kinds: dict[str, Kind]
    labels: dict[str, list[str]]

    @property
    def record(self) -> np.dtype[np.void]:
        return np.dtype([(ID, "<u4"), *((name, _STORED_AS[kind][0]) for name, kind in self.kinds.items())])


class Entry(NamedTuple):
    """A block's line in its table's index. Times are epoch seconds."""

    commit: int
    first: int
    last: int
    size: int

    @classmethod
    def parse(cls, member: bytes) -> "Entry":
        return cls(*map(int, member.split(b":")))

    @property
    def member(self) -> str:
        return ":".join(map(str, self))


def row_bytes(table: Table) -> int:
    return _Header({c.name: c.kind for c in table.columns[1:] if not c.optional}, {}).record.itemsize


def encode(table: Table, rows: pl.DataFrame, commit: int) -> tuple[Entry, dict[Any, Any]]:
    """The block of an engine's rows, and its entry."""
    header = _Header({c.name: c.kind for c in table.columns[1:] if c.name in rows.columns}, {})
    records = np.empty(rows.height, header.record)
    records[ID] = rows[ID].to_numpy()
    for name, kind in header.kinds.items():
        values = rows[name]
        if kind == "text":
            header.labels[name] = values.drop_nulls().unique().sort().to_list()
            values = values.cast(pl.Enum(header.labels[name])).to_physical()
        values = values.cast(_STORED_AS[kind][1])
        records[name] = (values if values.dtype.is_float() else values.fill_null(_NULL)).to_numpy()

    buckets = (records[ID] // BUCKET_IDS).astype(np.uint16)  # 16 bits are sorted in linear time
    if (buckets[1:] < buckets[:-1]).any():
        order = np.argsort(buckets, kind="stable")
        records, buckets = (
            records.view(f"V{records.itemsize}").take(order).view(records.dtype),
            buckets[order],
        )
    firsts = np.flatnonzero(np.diff(buckets.astype(np.int32), prepend=-1))
    edges = [*(firsts * records.itemsize).tolist(), records.nbytes]
    data = records.view(np.uint8).data
    fields: dict[Any, Any] = {HEADER: msgspec.json.encode(header)}
    fields |= {n: data[a:b] for n, a, b in zip(buckets[firsts].tolist(), edges, edges[1:], strict=False)}

    last = records["end" if table.episodes else "start"].max() // MICROSECONDS
    size = records.nbytes + len(fields[HEADER]) + 100 * (len(fields) + 2)  # with Redis's own overhead
    return Entry(commit, int(records["start"].min() // MICROSECONDS), int(last), size), fields


def decode(header_json: bytes, buckets: Iterable[bytes]) -> pl.DataFrame:
    """The rows of buckets that share a header, with their ids in place of their first key."""
    header = msgspec.json.decode(header_json, type=_Header)
    records = np.frombuffer(b"".join(buckets), header.record)
    columns = [pl.Series(ID, np.ascontiguousarray(records[ID]))]
    for name, kind in header.kinds.items():
        values = pl.Series(name, records[name].copy(), nan_to_null=True)
        if not values.dtype.is_float():
            values = values.set(values == _NULL, None)
        if kind == "text":
            values = pl.Series(name, header.labels[name], pl.String).gather(values.cast(pl.UInt32))
        casts: dict[Kind, Any] = {"time": TIME, "flag": pl.Boolean, "count": pl.Int64}
        columns.append(values.cast(casts.get(kind, values.dtype)))
    return pl.DataFrame(columns)
