"""Reads results from Redis."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from io import BytesIO
from typing import Any

import msgspec
import polars as pl

from agcwatch.columns import TIME, Table
from agcwatch.engine.results import ID
from agcwatch.fleet import Fleet
from agcwatch.formats.messages.rows import parse_rows
from agcwatch.samples import MICROSECONDS
from agcwatch.settings import Settings
from agcwatch_services.store import blocks, identity, keys
from agcwatch_services.store.blocks import BUCKET_IDS, HEADER, Entry
from agcwatch_services.store.connection import connect, redis_errors
from agcwatch_services.store.keys import PartitionKeys
from agcwatch_services.store.newest import newest
from agcwatch_services.store.progress import Progress
from agcwatch_services.store.source import GAP_SCHEMA, within

_BYTES_PER_READ = 32 * 2**20
_BLOCKS_PER_READ = 2000


class RedisSource:
    """A ``Source`` on the services' store."""

    def __init__(self, settings: Settings, client: Any = None) -> None:
        self._settings = settings
        self._client = client or connect(settings)

    @contextmanager
    def _reading(self) -> Iterator[dict[str, Any]]:
        with redis_errors(self._settings):
            yield identity.stored_settings(self._client, self._settings)

    def settings(self) -> dict[str, Any]:
        with self._reading() as stored:
            return stored or identity.result_settings(self._settings)

    def names(self, key: str) -> list[str]:
        with self._reading():
            return sorted(name.decode() for name in self._client.hkeys(keys.homes(key)))

    def fleet(self) -> pl.DataFrame:
        with self._reading():
            stored = self._client.hget(keys.STORE, "fleet")
        return (Fleet.of(pl.read_parquet(BytesIO(stored))) if stored else Fleet()).rows

    def latest(self, table: Table, names: Sequence[str] | None = None) -> pl.DataFrame:
        with self._reading():
            if not table.public:
                parts = [self._last_block(table, at, names) for at in self._partitions(table.key[0])]
                return table.gather(parts)
            if names is None or len(table.key) > 1:
                values = self._client.hvals(keys.latest(table.name))
            else:
                values = self._client.hmget(keys.latest(table.name), names) if names else []
        rows = within(table, parse_rows(table, [value for value in values if value]), names, None, None)
        return table.gather([newest(table, rows) if len(table.key) > 1 else rows])

    def recent(self, table: Table, at: PartitionKeys, since_seconds: int) -> pl.DataFrame:
        """Each name's newest rows in one partition, with their ids, from the blocks that reach this time."""
        with self._reading():
            entries = map(
                Entry.parse, self._client.zrangebyscore(at.index(table.name), since_seconds, "+inf")
            )
            return newest(table, self._rows(table, at, sorted(entries), self._ids(at, None), True))

    def _last_block(self, table: Table, at: PartitionKeys, names: Sequence[str] | None) -> pl.DataFrame:
        entries = list(map(Entry.parse, self._client.zrange(at.index(table.name), -1, -1)))
        return newest(table, self._rows(table, at, entries, self._ids(at, names), names is None))

    def read(
        self,
        table: Table,
        names: Sequence[str] | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
    ) -> pl.DataFrame:
        # Open episodes come first, so that one which closes during the read is found twice, not never.
        parts = [self.latest(table, names).filter(pl.col("end").is_null())] if table.episodes else []
        seen: list[pl.Series] = []
        with self._reading():
            for at in self._partitions(table.key[0]):
                if (ids := self._ids(at, names)).height:
                    since = start.timestamp() if start else "-inf"
                    found = map(Entry.parse, self._client.zrangebyscore(at.index(table.name), since, "+inf"))
                    entries = sorted(entry for entry in found if not end or entry.first < end.timestamp())
                    parts.append(self._rows(table, at, entries, ids, names is None))
                    seen.append(ids["name"])
        rows = table.gather([within(table, part, None, start, end) for part in parts])
        if len(seen) > 1 and pl.concat(seen).is_duplicated().any():
            # A name that two partitions have met has rows from both. The fuller one stands.
            nulls = pl.sum_horizontal(pl.all().is_null())
            rows = rows.sort(*table.order, nulls).unique(table.order, keep="first", maintain_order=True)
        return rows

    def progress(self, key: str) -> dict[int, Progress]:
        """How far each partition of resources, or of areas, has been committed."""
        with self._reading():
            stored = {at.number: self._client.hget(at.head, "progress") for at in self._partitions(key)}
        return {n: msgspec.json.decode(data, type=Progress) for n, data in stored.items() if data}

    def homes(self, key: str, names: Sequence[str]) -> list[int | None]:
        """The partition of each name; ``None`` for one that has not been met."""
        with self._reading():
            found = self._client.hmget(keys.homes(key), names) if names else []
        return [None if home is None else int(home) for home in found]

    def gaps(self) -> pl.DataFrame:
        rows = [
            {**msgspec.structs.asdict(gap), "partition": number}
            for key in ("resource", "area")
            for number, progress in self.progress(key).items()
            for gap in progress.gaps
        ]
        seconds = pl.DataFrame(rows, {**GAP_SCHEMA, "start": pl.Int64(), "end": pl.Int64()})
        return seconds.with_columns((pl.col("start", "end") * MICROSECONDS).cast(TIME)).sort(pl.all())

    def _partitions(self, key: str) -> list[PartitionKeys]:
        numbers = sorted(map(int, self._client.smembers(keys.partitions(key))))
        return [PartitionKeys(key, number) for number in numbers]

    def _ids(self, at: PartitionKeys, names: Sequence[str] | None) -> pl.DataFrame:
        if names is None:
            pairs = [(name.decode(), number) for name, number in self._client.hgetall(at.ids).items()]
        else:
            unique = list(dict.fromkeys(names))
            pairs = list(zip(unique, self._client.hmget(at.ids, unique) if unique else (), strict=True))
        found = [(name, int(number)) for name, number in pairs if number is not None]
        return pl.DataFrame(found, {"name": pl.String, ID: pl.UInt32}, orient="row")

    def _rows(
        self, table: Table, at: PartitionKeys, entries: list[Entry], ids: pl.DataFrame, whole: bool
    ) -> pl.DataFrame:
        buckets = (ids[ID] // BUCKET_IDS).unique().to_list()
        names = ids.rename({"name": table.key[0]})
        parts = [table.empty().with_columns(pl.lit(None, pl.UInt32).alias(ID))]
        pipeline, size = self._client.pipeline(transaction=False), 0
        for entry in entries:
            pipeline.hmget(at.block(table.name, entry.commit), HEADER, *buckets)
            size += entry.size if whole else min(entry.size, len(buckets) * 2**16)
            if size > _BYTES_PER_READ or len(pipeline) == _BLOCKS_PER_READ or entry is entries[-1]:
                by_header: dict[bytes, list[bytes]] = defaultdict(list)
                for header, *found in pipeline.execute():
                    if header:  # it may have expired since the index was read
                        by_header[header] += filter(None, found)
                for header, found in by_header.items():
                    parts.append(blocks.decode(header, found).join(names, on=ID, maintain_order="left"))
                size = 0
        return pl.concat(parts, how="diagonal")
