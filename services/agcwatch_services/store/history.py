"""What a commit does to one partition's results: the newest rows, new blocks, and blocks that expire."""

import logging
from collections import deque
from collections.abc import Sequence
from typing import Any

import polars as pl

from agcwatch.columns import Table
from agcwatch.formats.messages.rows import named_rows
from agcwatch.samples import MICROSECONDS
from agcwatch.settings import Settings
from agcwatch_services.logs import Throttle
from agcwatch_services.store import blocks, keys
from agcwatch_services.store.blocks import Entry
from agcwatch_services.store.packer import Packed

log = logging.getLogger(__name__)
_seldom = Throttle(log, 24 * 3600)

_ROWS_PER_COMMAND = 20_000
"""Few enough for their text to stay in the processor's cache."""


def closed_rows(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows that will never change."""
    return rows.filter(pl.col("end").is_not_null()) if table.episodes else rows


class History:
    """Each table of each partition has an equal part of ``history_mib``."""

    def __init__(
        self,
        client: Any,
        settings: Settings,
        at: keys.PartitionKeys,
        tables: Sequence[Table],
        partitions: int,
    ) -> None:
        self._settings, self._at, self._tables = settings, at, tables
        self._room = settings.history_mib * 2**20 / partitions / len(tables)
        self._entries = {
            table.name: deque(sorted(map(Entry.parse, client.zrange(at.index(table.name), 0, -1))))
            for table in tables
        }
        self._sizes = {name: sum(entry.size for entry in entries) for name, entries in self._entries.items()}

    def most_rows(self, table: Table, names: int) -> int:
        """A block of this many ticks fills the table's room or its time, so that all before it expire."""
        ticks = self._keep_seconds(table) // self._settings.step_seconds + 1
        return int(min(self._room // blocks.row_bytes(table) + 1, names * ticks))

    def write(self, pipeline: Any, table: Table, rows: pl.DataFrame, commit: int, now_seconds: int) -> None:
        rows = closed_rows(table, rows)
        if table.brief:
            oldest_us = (now_seconds - self._keep_seconds(table)) * MICROSECONDS
            start = pl.col("start")
            rows = rows.filter((start.cast(pl.Int64) >= oldest_us) | (start == start.max()))
        if rows.height:
            entry, fields = blocks.encode(table, rows, commit)
            pipeline.hset(self._at.block(table.name, commit), mapping=fields)
            pipeline.zadd(self._at.index(table.name), {entry.member: entry.last})
            self._entries[table.name].append(entry)
            self._sizes[table.name] += entry.size

    def expire(self, pipeline: Any, now_seconds: int) -> None:
        for table in self._tables:
            entries, gone = self._entries[table.name], []
            while len(entries) > 1:
                old = entries[0].last < now_seconds - self._keep_seconds(table)
                if not old and self._sizes[table.name] <= self._room:
                    break
                gone.append(entries.popleft())
                self._sizes[table.name] -= gone[-1].size
                if not old:
                    _seldom.warning(
                        table.name,
                        f"{table.name} is kept for only {(now_seconds - entries[0].first) / 3600:.1f} hours, "
                        "to fit history_mib; raise that to keep more",
                    )
            if gone:
                pipeline.unlink(*(self._at.block(table.name, entry.commit) for entry in gone))
                pipeline.hset(self._at.head, f"expired:{table.name}", gone[-1].last)
                pipeline.zrem(self._at.index(table.name), *(entry.member for entry in gone))

    def _keep_seconds(self, table: Table) -> float:
        return 3600 * (self._settings.tick_history_hours if table.brief else 24 * self._settings.history_days)


def write_latest(pipeline: Any, table: Table, newest_rows: pl.DataFrame) -> None:
    if table.public and newest_rows.height:
        for some in newest_rows.iter_slices(_ROWS_PER_COMMAND):
            pipeline.execute_command("HSET", keys.latest(table.name), Packed.of(named_rows(table, some)))


def announce(pipeline: Any, table: Table, rows: pl.DataFrame) -> None:
    for value in named_rows(table, rows)["value"]:
        pipeline.publish(keys.ALERTS_CHANNEL, value)
