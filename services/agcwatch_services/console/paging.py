"""Reads a table a few names at a time, so that no request holds the whole store in memory."""

import base64
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import msgspec
import polars as pl

from agcwatch.columns import TIME, Table
from agcwatch.errors import InputError
from agcwatch.limits import MAX_EPOCH_SECONDS
from agcwatch.samples import MICROSECONDS
from agcwatch_services.store.source import Source

_GROUP_ROWS = 20_000
_MOST_NAMES = 64
"""In one read of windows, since the next name may have a month of rows though the last had none."""
_MOST_NAMES_OF_EPISODES = 4096


@dataclass(frozen=True)
class Selection:
    """Some rows of a table, in its order."""

    source: Source
    table: Table
    names: Sequence[str]
    """Sorted values of the table's first key."""
    start: datetime | None = None
    end: datetime | None = None
    members: Sequence[str] = ()

    def parts(self, cursor: str | None = None) -> Iterator[pl.DataFrame]:
        """The rows after the cursor, in parts."""
        place, size, wanted = 0, 1, pl.lit(True)
        if cursor:
            first, wanted = _after(self.table, cursor)
            place = bisect_left(self.names, first)
        if self.members:
            wanted &= pl.col("member").is_in(self.members)
        most = _MOST_NAMES_OF_EPISODES if self.table.episodes else _MOST_NAMES
        while group := self.names[place : place + size]:
            rows = self.source.read(self.table, group, self.start, self.end)
            place += size
            size = max(1, min(4 * size, most, size * _GROUP_ROWS // max(rows.height, 1)))
            yield rows.filter(wanted)

    def page(self, limit: int, cursor: str | None) -> tuple[pl.DataFrame, str | None]:
        """At most ``limit`` rows, and the cursor of the next page if there is one."""
        parts, count = [self.table.empty()], 0
        for part in self.parts(cursor):
            parts.append(part.head(limit + 1 - count))
            if (count := count + part.height) > limit:
                break
        rows = pl.concat(parts, how="diagonal").head(limit)
        if count <= limit:
            return rows, None
        *keys, start = rows.select(*self.table.key, pl.col("start").dt.epoch("us")).row(-1)
        return rows, write_cursor(keys, start)


def write_cursor(keys: Sequence[str], start_us: int = 0) -> str:
    """A cursor names the last row given, so rows that come and go between pages shift nothing."""
    return base64.urlsafe_b64encode(msgspec.json.encode([keys, start_us])).decode().rstrip("=")


def read_cursor(cursor: str, key_count: int) -> tuple[list[str], int]:
    try:
        keys, start_us = msgspec.json.decode(
            base64.urlsafe_b64decode(cursor + "=="), type=tuple[list[str], int]
        )
    except (ValueError, msgspec.DecodeError):
        keys, start_us = [], 0
    if len(keys) != key_count or not 0 <= start_us <= MAX_EPOCH_SECONDS * MICROSECONDS:
        raise InputError("cursor: not one that this route gave; follow `next` unchanged, or leave it out")
    return keys, start_us


def _after(table: Table, cursor: str) -> tuple[str, pl.Expr]:
    keys, start_us = read_cursor(cursor, len(table.key))
    later = pl.col("start") > pl.lit(start_us).cast(TIME)
    for name, value in reversed(list(zip(table.key, keys, strict=True))):
        later = (pl.col(name) > pl.lit(value)) | ((pl.col(name) == pl.lit(value)) & later)
    return keys[0], later
