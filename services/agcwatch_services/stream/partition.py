"""Partition n of a service's topics: its engine, and the commit that makes its work count."""

import logging
import time
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from kafka import TopicPartition

from agcwatch.engine.watermark import deliver
from agcwatch.fleet import Fleet
from agcwatch.formats.messages.decoder import Decoder
from agcwatch.samples import MICROSECONDS, Samples
from agcwatch_services.kafka.topics import Topic, topic_of
from agcwatch_services.logs import Throttle, utc
from agcwatch_services.metrics.monitor import Monitor
from agcwatch_services.metrics.readings import Readings
from agcwatch_services.store.keys import PartitionKeys
from agcwatch_services.store.progress import GAP_REASONS, Gap, Position
from agcwatch_services.store.redis_source import RedisSource
from agcwatch_services.store.writer import Commit, Writer
from agcwatch_services.stream import outbox
from agcwatch_services.stream.admission import Admission
from agcwatch_services.stream.inlet import Inlet
from agcwatch_services.stream.job import Job
from agcwatch_services.stream.publisher import Publisher
from agcwatch_services.stream.tally import Tally
from agcwatch_services.stream.uncommitted import Uncommitted

log = logging.getLogger(__name__)
_each_minute = Throttle(log, 60)

_MOST_WAITING, _MOST_SECONDS = 500_000, 1200
_MOST_REJECTED_BYTES = 4 * 2**20
"""Past these, ticks close, or a commit is made, without waiting for its time."""


@dataclass(frozen=True)
class Shared:
    """What the partitions of one connection have in common."""

    job: Job
    redis: Any
    source: RedisSource
    topics: dict[str, Topic]
    partitions: int
    publisher: Publisher
    admission: Admission
    monitor: Monitor


class Partition:
    """Claims the partition on being made, and carries on from its last commit."""

    def __init__(self, number: int, shared: Shared, fleet: Fleet) -> None:
        job, settings = shared.job, shared.job.settings
        self.number, self._shared, at = number, shared, PartitionKeys(job.subject, number)
        self.writer = Writer(shared.redis, settings, at, job.tables, shared.partitions)
        self.progress = self.writer.progress
        self.engine = job.new_engine(fleet)
        self.readings = Readings(self.engine, job.tables)
        state, unpublished = self.writer.load()
        if state:
            self.engine.restore(state)
            shown = self.readings.tables
            rows = {t.name: shared.source.recent(t, at, self.readings.oldest_start(t)) for t in shown}
            self.readings.resume(rows, self.progress.committed_at)
        shared.publisher.add(self.writer, unpublished)

        self.inlets: list[Inlet] = []
        for feed in job.feeds:
            topic = topic_of(feed, settings)
            position = self.progress.positions.setdefault(
                feed.name, Position(shared.topics[topic].identity, 0)
            )
            decoder = Decoder(feed, self.engine.roster, settings.timezone, shared.admission.admit)
            self.inlets.append(Inlet(feed, TopicPartition(topic, number), position, decoder))
        self.changed_at: float | None = None
        """When something first changed that is not committed, by the monotonic clock."""
        self._tally = Tally()
        self._closed = Uncommitted(job.tables, self.writer.history)
        self._committed_seconds = self.engine.closed_seconds
        self._oldest_us: int | None = None
        """The time of the first sample that was read since the last commit."""

    def digest(self, inlet: Inlet) -> None:
        """Decode an inlet's records, and give the engine the samples that are in time."""
        if not (records := inlet.take()):
            return
        tally, topic = self._tally, inlet.at.topic
        values, stamps_ms = (list(map(attrgetter(name), records)) for name in ("value", "timestamp"))
        decoded = inlet.decoder.decode(values, stamps_ms)
        for reject in decoded.rejects:
            record = records[reject.message]
            tally.read[topic] += reject.samples
            where = f"at offset {record.offset} of {topic} partition {self.number}"
            tally.drop(reject.reason, reject.samples, where, reject.detail)
            tally.reject(outbox.rejected_message(record, reject))
        if len(decoded.samples):
            tally.read[topic] += len(decoded.samples)
            self._shared.monitor.delays.observe(topic, decoded.stamps_us - decoded.samples.time_us)
            self._deliver(inlet, decoded.samples, decoded.stamps_us)
        self.move(inlet, records[-1].offset + 1)
        if self.engine.waiting > _MOST_WAITING:
            self._advance()

    def move(self, inlet: Inlet, offset: int) -> None:
        """Note the next offset to read."""
        if offset > inlet.position.offset:
            inlet.position.offset = offset
            self.changed_at = self.changed_at or time.monotonic()

    def _deliver(self, inlet: Inlet, samples: Samples, stamps_us: Any) -> None:
        position, settings = inlet.position, self.engine.settings
        verdict = deliver(self.engine, inlet.feed, samples, stamps_us, position.watermark_us)
        for reason, where in verdict.dropped.items():
            first = where.argmax()
            name, when = self.engine.roster.names[samples.ids[first]], samples.time_us[first] / MICROSECONDS
            self._tally.drop(reason, int(where.sum()), f"{name}'s of {utc(when)} on {inlet.at.topic}")
        if (missed := verdict.dropped.get("late_after_idle")) is not None:
            seconds = samples.time_us[missed] // MICROSECONDS
            self.note_gap(
                inlet, "late_after_idle", int(seconds.min()), int(seconds.max()) + settings.step_seconds
            )
        self._oldest_us = self._oldest_us or int(samples.time_us[0])
        if verdict.dropped:
            samples = samples[~np.any(list(verdict.dropped.values()), axis=0)]
        if len(samples):
            self.readings.heard(inlet.feed, samples)
            position.newest_us = max(position.newest_us, int(samples.time_us.max()))
            self.progress.end_gaps(inlet.at.topic, int(samples.time_us[0]) // MICROSECONDS)
        if verdict.watermark_us > position.watermark_us:
            self._note_movement(inlet)
            position.watermark_us = verdict.watermark_us

    def _note_movement(self, inlet: Inlet) -> None:
        now = time.monotonic()
        if now - inlet.moved_at >= self.engine.settings.idle_seconds:
            # All was quiet and one feed wakes. The other is probably about to, so its silence starts anew.
            for other in self.inlets:
                if other.reach_us >= self.greatest_watermark_us:
                    other.quiet_since, other.idle_at = now, None
        inlet.moved_at, inlet.quiet_since, inlet.idle_at = now, now, None

    def note_gap(self, inlet: Inlet, reason: str, start: int | None, end: int | None) -> None:
        self.changed_at = self.changed_at or time.monotonic()
        if self.progress.add_gap(Gap(inlet.at.topic, reason, start, end)):
            self._tally.gaps[reason] += 1
            since = f" from {utc(start)}" if start else ""
            where = f"{inlet.at.topic} partition {self.number}"
            log.warning("gap in %s%s (%s): %s", where, since, reason, GAP_REASONS[reason])

    @property
    def greatest_watermark_us(self) -> int:
        return max(inlet.position.watermark_us for inlet in self.inlets)

    @property
    def horizon_seconds(self) -> int:
        """The end of the last tick that may close."""
        step = self.engine.settings.step_seconds
        return min(inlet.reach_us for inlet in self.inlets) // (step * MICROSECONDS) * step

    @property
    def has_ticks(self) -> bool:
        """Whether a commit now would bring new ticks."""
        return self.horizon_seconds > self._committed_seconds

    @property
    def behind(self) -> bool:
        return any(inlet.position.offset < inlet.log_end for inlet in self.inlets)

    @property
    def overdue(self) -> bool:
        held_seconds = self.engine.closed_seconds - self._committed_seconds
        return (
            held_seconds > _MOST_SECONDS
            or self._closed.full
            or self._tally.rejected_bytes > _MOST_REJECTED_BYTES
        )

    def _advance(self) -> None:
        self._closed.add(self.engine.advance(self.horizon_seconds), len(self.engine.roster))

    def tend(self) -> None:
        """Let the job do its own work, once all that the engine has closed is in the store."""
        if not self._shared.job.tends:
            return
        if self._committed_seconds != self.engine.closed_seconds:
            self.commit()
        if (rows := self._shared.job.tend(self.engine, self.number, self._shared.partitions)) is not None:
            self._closed.add(rows, len(self.engine.roster))
            self.commit()

    def commit(self) -> None:
        """Close the ticks that may close, and make all that was read count. Any error ends this object."""
        shared, settings = self._shared, self.engine.settings
        self._advance()
        rows, latest = self._closed.rows, self._closed.newest
        messages = [
            *outbox.result_entries(shared.job.tables, rows, settings),
            *outbox.rejected_entries(self._tally.rejected),
        ]
        self.progress.closed_seconds, self.progress.committed_at = self.engine.closed_seconds, time.time()
        self.progress.forget_gaps(self.engine.closed_seconds - 86_400 * settings.history_days)
        self.readings.keep()

        # 1. Results, state, offsets and the messages to publish, in one write.
        with shared.monitor.commit_seconds.time():
            commit = Commit(
                self.progress, self.engine.save(), self.engine.roster.names, rows, latest, messages
            )
            unpublished, misplaced = self.writer.commit(commit)
        # 2. Publish from what was committed. Step 3, the offsets in Kafka, is the connection's.
        shared.publisher.add(self.writer, unpublished)

        self._tally.count(shared.monitor)
        self.readings.show(latest)
        self._tally, self.changed_at = Tally(), None
        self._closed = Uncommitted(shared.job.tables, self.writer.history)
        self._committed_seconds, oldest_us, self._oldest_us = (
            self.engine.closed_seconds,
            self._oldest_us,
            None,
        )
        if misplaced:
            self._report(misplaced, oldest_us or self.greatest_watermark_us)
            self.commit()

    def _report(self, misplaced: dict[str, int], since_us: int) -> None:
        name, other = next(iter(misplaced.items()))
        more = f" (as are {len(misplaced) - 1:,} more)" if len(misplaced) > 1 else ""
        _each_minute.warning(
            "misplaced",
            f"{name} is on partitions {other} and {self.number}{more}, so its results are not whole. Unless "
            "partitions were just added, two producers hash keys differently: in the one that uses "
            "librdkafka, set partitioner=murmur2_random",
        )
        first, last = sorted(time_us // MICROSECONDS for time_us in (since_us, self.greatest_watermark_us))
        self.note_gap(self.inlets[-1], "moved", first, last + self.engine.settings.step_seconds)
