"""One spell of being connected to Kafka and Redis. Any error ends it, with all that it holds in memory."""

import logging
import time
from contextlib import ExitStack, suppress
from typing import Any

from kafka import OffsetAndMetadata
from kafka.errors import KafkaError

from agcwatch.fleet import Fleet
from agcwatch.samples import MICROSECONDS
from agcwatch_services.kafka import topics
from agcwatch_services.kafka.clients import new_admin, new_consumer, new_producer
from agcwatch_services.kafka.polling import poll
from agcwatch_services.metrics.monitor import Monitor
from agcwatch_services.store import identity
from agcwatch_services.store.connection import connect
from agcwatch_services.store.redis_source import RedisSource
from agcwatch_services.stream.admission import Admission
from agcwatch_services.stream.job import Job
from agcwatch_services.stream.membership import Membership
from agcwatch_services.stream.pacing import Pacing
from agcwatch_services.stream.partition import Partition, Shared
from agcwatch_services.stream.places import find_places
from agcwatch_services.stream.publisher import Publisher
from agcwatch_services.stream.survey import has_worked, survey

log = logging.getLogger(__name__)

_POLL_MS, _JOIN_POLL_MS = 100, 500
_PUBLISH_SECONDS, _YIELD_SECONDS = 0.05, 0.5
"""Publishing goes in short turns, and gives way while there is input, so that ticks do not wait for it."""
_DIGEST_SECONDS, _TEND_SECONDS, _SURVEY_SECONDS = 0.25, 1, 5
_WORK_PER_COMMIT, _LEAST_WORK_PER_COMMIT = 20, 4
_COMMIT_SECONDS, _LONGEST_LIVE_SECONDS, _LONGEST_BEHIND_SECONDS = 1, 3, 15
"""Commits are spaced so that they take a small share of the time, within these bounds."""


class Connection:
    def __init__(
        self, job: Job, fleet: Fleet, monitor: Monitor, closing: ExitStack, last_commits: dict[int, int]
    ) -> None:
        """``last_commits`` outlives a connection: the commit at which each partition was let go."""
        self._last_commits = last_commits
        self._job, self._fleet, self._monitor, settings = job, fleet, monitor, job.settings
        self._held: dict[int, Partition] = {}
        closing.callback(self._hold, {})
        redis = closing.enter_context(connect(settings))
        identity.require_fit(redis, settings)
        self._admin = new_admin(settings)
        closing.callback(_close, self._admin)
        inputs = [topics.topic_of(feed, settings) for feed in job.feeds]
        found = topics.require(self._admin, [*inputs, *topics.output_topics(settings)], settings)
        topics.require_equal_partitions({name: found[name] for name in inputs})
        identity.adopt(redis, settings, fleet)

        producer = new_producer(settings)
        closing.callback(_close, producer, timeout=0)
        self._publisher = Publisher(producer, settings, found)
        count, source = found[inputs[0]].partitions, RedisSource(settings, redis)
        self._shared = Shared(job, redis, source, found, count, self._publisher, Admission(job), monitor)
        self._consumer = new_consumer(settings, f"{settings.kafka_group}.{job.name}")
        closing.callback(_close, self._consumer, autocommit=False, timeout_ms=2000)
        self._membership = Membership(self._consumer, settings.kafka_session_seconds, count)
        self._consumer.subscribe(inputs, listener=self._membership)
        self._pacing = Pacing(self._consumer, self._admin, settings.idle_seconds)
        self._due: dict[str, float] = {}
        self._spells: dict[int, tuple[float, float]] = {}
        """By partition: when it last committed ticks, and how long it would like to wait."""
        self._offsets: dict[Any, OffsetAndMetadata] = {}
        self._polled_at = time.monotonic()
        self.works = False
        """Joining is not enough: a fault that comes back on every connection must not look mended."""

    def step(self, fleet: Fleet) -> None:
        """One pass of the loop, which takes a fraction of a second unless a server is away."""
        received = {}
        if self._membership.joining:
            self._consumer.poll(_JOIN_POLL_MS)
        elif self._publisher.full:
            time.sleep(0 if self._publisher.can_send else 0.01)
        else:
            wait_ms = 0 if self._publisher.can_send else _POLL_MS
            self._excuse_silence()
            received = poll(self._consumer, self._job.settings, wait_ms)
            self._polled_at = time.monotonic()
            for at, records in received.items():
                partition = self._held[at.partition]
                inlet = next(inlet for inlet in partition.inlets if inlet.at == at)
                inlet.receive(records)
                if inlet.full:
                    partition.digest(inlet)
        if (numbers := self._membership.news()) is not None:
            self._take(numbers)
        if not self._membership.joining:
            if fleet is not self._fleet:
                self._change_fleet(fleet)
            self._work(reading=bool(received))
            self.works = self.works or has_worked(self._held.values())

    def _excuse_silence(self) -> None:
        """Time spent on other work is not time in which the consumer has stalled."""
        now = time.monotonic()
        for partition in self._held.values():
            for inlet in partition.inlets:
                inlet.received_at = min(now, inlet.received_at + now - self._polled_at)
        self._polled_at = now

    def _work(self, reading: bool) -> None:
        held = self._held.values()
        if self._every("digest", _DIGEST_SECONDS):
            self._digest()
        self._pacing.run(held)
        for partition in held:
            self._commit_if_due(partition)
        if not reading or self._every("publish", _YIELD_SECONDS):
            self._publisher.step(_PUBLISH_SECONDS)
        if self._every("tend", _TEND_SECONDS):
            for partition in held:
                partition.tend()
            self._report()
        if self._every("survey", _SURVEY_SECONDS):
            self._excuse_silence()
            survey(held, self._shared, self._admin, self._consumer)

    def _every(self, chore: str, seconds: float) -> bool:
        if due := (now := time.monotonic()) >= self._due.get(chore, 0):
            self._due[chore] = now + seconds
        return due

    def _digest(self) -> None:
        for partition in self._held.values():
            for inlet in partition.inlets:
                partition.digest(inlet)

    def _commit_if_due(self, partition: Partition) -> None:
        began, has_ticks = time.monotonic(), partition.has_ticks
        waited = partition.changed_at and began - partition.changed_at >= _COMMIT_SECONDS
        last, spell = self._spells.get(partition.number, (0, 0))
        # Where commits are so slow that the bound would leave no time to catch up, it gives way.
        behind = max(_LONGEST_BEHIND_SECONDS, spell * _LEAST_WORK_PER_COMMIT / _WORK_PER_COMMIT)
        due = last + min(spell, behind if partition.behind else _LONGEST_LIVE_SECONDS)
        if partition.overdue or ((has_ticks or waited) and began >= due):
            partition.commit()
            if has_ticks:
                spell = _WORK_PER_COMMIT * len(self._held) * partition.writer.commit_seconds
                self._spells[partition.number] = began, max(spell, _COMMIT_SECONDS)

    def _report(self) -> None:
        """Step 3 of a commit, for lag monitors only: recovery trusts Redis."""
        offsets, newest = {}, dict.fromkeys(self._job.feeds, 0)
        for partition in self._held.values():
            for inlet in partition.inlets:
                self._monitor.lag.labels(*inlet.at).set(max(inlet.log_end - inlet.position.offset, 0))
                newest[inlet.feed] = max(newest[inlet.feed], inlet.position.newest_us)
                offsets[inlet.at] = OffsetAndMetadata(
                    partition.writer.offsets.get(inlet.feed.name, 0), "", -1
                )
        for feed, time_us in newest.items():
            labels = topics.topic_of(feed, self._job.settings), feed.name
            self._monitor.samples.labels(labels[0])
            if time_us:
                self._monitor.last_sample.labels(*labels).set(time_us / MICROSECONDS)
        if offsets != self._offsets:
            self._offsets = offsets
            self._consumer.commit_async(offsets, callback=self._forget_if_failed)

    def _forget_if_failed(self, _: object, answer: object) -> None:
        if isinstance(answer, Exception):
            self._offsets = {}

    def _take(self, numbers: set[int]) -> None:
        """Act on an assignment, whose partitions the listener has paused."""
        self._digest()
        self._hold({n: p for n, p in self._held.items() if n in numbers and p.writer.reclaim()})
        self._publisher.keep_only([partition.writer for partition in self._held.values()])
        new = [Partition(n, self._shared, self._fleet) for n in sorted(numbers - self._held.keys())]
        for partition in new:
            if partition.writer.commit_number < self._last_commits.pop(partition.number, 0):
                log.warning(
                    "Redis has lost its last writes for partition %d; the %s makes them again from Kafka",
                    partition.number,
                    self._job.name,
                )
        find_places(new, self._shared.topics, self._admin, self._consumer)
        self._hold(self._held | {partition.number: partition for partition in new})
        self._count_names()
        for partition in self._held.values():
            for inlet in partition.inlets:
                self._consumer.seek(inlet.at, inlet.position.offset)
                self._consumer.resume(inlet.at)
                inlet.paused, inlet.received_at = False, time.monotonic()
        self._due, self._spells = {}, {}
        held = ", ".join(map(str, sorted(numbers))) or "none"
        log.info("%s holds partitions: %s (of %d)", self._job.name, held, self._shared.partitions)

    def _hold(self, partitions: dict[int, Partition]) -> None:
        for number in self._held.keys() - partitions.keys():
            self._last_commits[number] = self._held[number].writer.commit_number
            for inlet in self._held[number].inlets:
                self._monitor.lag.remove(*inlet.at)
        self._held = partitions
        self._monitor.hold(self._job.subject, [partition.readings for partition in partitions.values()])
        self._monitor.partitions.labels(self._job.name).set(len(partitions))

    def _count_names(self) -> None:
        self._shared.admission.recount(self._fleet, [p.engine.roster for p in self._held.values()])

    def _change_fleet(self, fleet: Fleet) -> None:
        identity.adopt(self._shared.redis, self._job.settings, fleet)
        self._fleet = fleet
        for partition in self._held.values():
            partition.engine.fleet = fleet
            partition.commit()
        self._count_names()

    def finish(self, seconds: float) -> None:
        """Before a clean stop: commit what was read, and publish for up to this long."""
        if self._membership.joining:
            return
        self._digest()
        for partition in self._held.values():
            if partition.changed_at or partition.has_ticks:
                partition.commit()
        self._report()
        deadline = time.monotonic() + seconds
        while self._publisher.busy and time.monotonic() < deadline:
            self._publisher.step(_PUBLISH_SECONDS)
            time.sleep(0.005)


def _close(client: Any, **options: Any) -> None:
    with suppress(KafkaError):  # it is being given up, often because its server is away
        client.close(**options)
