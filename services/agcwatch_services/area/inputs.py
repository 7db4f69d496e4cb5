"""What the partitions have put in the store for areas' hours, and how far each has come."""

from collections.abc import Iterable
from datetime import UTC, datetime

import polars as pl
from kafka import OffsetSpec, TopicPartition
from kafka.partitioner.default import murmur2

from agcwatch.columns import Table
from agcwatch.samples import AREAS, SETPOINTS, TELEMETRY
from agcwatch.settings import Settings
from agcwatch.tables.areas import AREA_HOURS, AREA_SIGNALS, MEMBER_BINS
from agcwatch_services.kafka import topics
from agcwatch_services.kafka.clients import admin_client
from agcwatch_services.store.blocks import Entry
from agcwatch_services.store.connection import connect
from agcwatch_services.store.keys import PartitionKeys
from agcwatch_services.store.progress import Progress
from agcwatch_services.store.redis_source import RedisSource

RESOURCE, AREA = TELEMETRY.key, AREAS.key
_TABLES = {RESOURCE: MEMBER_BINS, AREA: AREA_SIGNALS}
_FEEDS = {RESOURCE: (SETPOINTS, TELEMETRY), AREA: (AREAS,)}


def partition_of(name: str, partitions: int) -> int:
    """Where Java's producer would put a message with this key."""
    return int(murmur2(name.encode()) & 0x7FFFFFFF) % partitions


class Inputs:
    """Call ``look`` first: rows that are read afterwards are whole as far as it saw."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._redis = settings, connect(settings)
        self._source = RedisSource(settings, self._redis)
        self._progress: dict[PartitionKeys, Progress] = {}
        self._ends: dict[str, tuple[int, list[dict[str, int]]]] = {}

    def look(self) -> int:
        """Note how far each partition has been committed, and return the furthest time."""
        self._progress = {
            PartitionKeys(subject, number): progress
            for subject in _TABLES
            for number, progress in self._source.progress(subject).items()
        }
        return max(map(self.closed_seconds, self._progress), default=0)

    def closed_seconds(self, at: PartitionKeys) -> int:
        return self._progress.get(at, Progress()).closed_seconds

    def homes(self, subject: str, names: list[str]) -> list[int | None]:
        return self._source.homes(subject, names)

    def partition_count(self, subject: str, due: int) -> int:
        return len(self._log_ends(subject, due))

    def unread(self, subject: str, due: int) -> set[PartitionKeys]:
        """The partitions with messages that were there when this hour fell due, and are not yet committed."""
        behind = set()
        for number, ends in enumerate(self._log_ends(subject, due)):
            positions = self._progress.get(at := PartitionKeys(subject, number), Progress()).positions
            if any(end > (positions[feed].offset if feed in positions else 0) for feed, end in ends.items()):
                behind.add(at)
        return behind

    def _log_ends(self, subject: str, due: int) -> list[dict[str, int]]:
        if self._ends.get(subject, (None,))[0] != due:
            feeds = {topics.topic_of(feed, self._settings): feed.name for feed in _FEEDS[subject]}
            with admin_client(self._settings) as admin:
                found = topics.require(admin, list(feeds), self._settings)
                numbers = range(min(topic.partitions for topic in found.values()))
                asked = [TopicPartition(topic, number) for topic in feeds for number in numbers]
                ends = topics.offsets(admin, asked, OffsetSpec.LATEST)
            self._ends[subject] = (
                due,
                [{f: ends[TopicPartition(t, n)] for t, f in feeds.items()} for n in numbers],
            )
        return self._ends[subject][1]

    def last_hour(self, area: str) -> int | None:
        """The start of the last hour that any process has closed."""
        return next(iter(self._source.latest(AREA_HOURS, [area])["start"].dt.epoch("s")), None)

    def next_blocks(self, partitions: Iterable[PartitionKeys], since: int) -> list[Entry]:
        """Each partition's first block that reaches this time."""
        indexes = (at.index(_TABLES[at.subject].name) for at in partitions)
        return [
            Entry.parse(e) for key in indexes for e in self._redis.zrangebyscore(key, since, "+inf", 0, 1)
        ]

    def rows(self, table: Table, names: list[str], start: int, end: int) -> pl.DataFrame:
        return self._source.read(table, names, *(datetime.fromtimestamp(time, UTC) for time in (start, end)))

    def expired_until(self, partitions: Iterable[PartitionKeys]) -> int:
        """The time of the newest row that the store has let go of; 0 if it has all."""
        found = (self._redis.hget(at.head, f"expired:{_TABLES[at.subject].name}") for at in partitions)
        return max((int(seconds or 0) for seconds in found), default=0)
