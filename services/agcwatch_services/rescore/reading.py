"""The samples of a period, from Kafka, with an account of those that it no longer holds."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import polars as pl
from kafka import TopicPartition

from agcwatch.engine.joint import JointEngine
from agcwatch.engine.watermark import too_early
from agcwatch.errors import RunError
from agcwatch.formats.messages.decoder import Decoder
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.samples import MICROSECONDS
from agcwatch_services.area.job import AreaJob
from agcwatch_services.logs import utc
from agcwatch_services.rescore.backlog import Backlog
from agcwatch_services.rescore.input_logs import InputLogs
from agcwatch_services.rescore.period import Period
from agcwatch_services.scorer.job import ScorerJob
from agcwatch_services.store.redis_source import RedisSource

log = logging.getLogger(__name__)


@dataclass
class Reading:
    held_from: dict[str, int] = field(default_factory=dict)
    """For each topic that has lost records, the time from which it is whole, in epoch seconds."""
    newest_seconds: float = 0
    in_period: int = 0
    dropped: Counter[str] = field(default_factory=Counter)


def read(
    period: Period,
    engine: JointEngine,
    store: RedisSource,
    backlog: Backlog,
    progress: Callable[[float], None],
) -> Reading:
    """Put the samples into the backlog, numbered for this engine."""
    settings, reading = period.settings, Reading()
    logs = InputLogs(settings, period.reads_from)
    decoders = _decoders(engine, store)
    first_seconds: dict[TopicPartition, int] = {}
    for at, records in logs.records(progress):
        feed = logs.feeds[at.topic]
        decoded = decoders[feed.name].decode([r.value for r in records], [r.timestamp for r in records])
        for reject in decoded.rejects:
            reading.dropped[reject.reason] += reject.samples
        early = too_early(decoded.samples.time_us, decoded.stamps_us, settings)
        seconds = decoded.samples.time_us // MICROSECONDS
        if not early.all():
            first_seconds.setdefault(at, int(seconds[early.argmin()]))
            reading.newest_seconds = max(reading.newest_seconds, int(seconds[~early].max()))
        wanted = (seconds >= period.reads_from) & (seconds < period.reads_until)
        reading.dropped["early"] += int((wanted & early).sum())
        reading.in_period += int(((seconds >= period.start) & (seconds < period.end) & ~early).sum())
        backlog.add(feed, decoded.samples[wanted & ~early])

    losses = []
    for at in logs.cut:
        feed = logs.feeds[at.topic]
        if at in first_seconds:
            losses.append((at.topic, first_seconds[at]))
        elif stored := store.progress(feed.key).get(at.partition):  # all gone: the store knows up to when
            losses.append((at.topic, stored.positions[feed.name].newest_us // MICROSECONDS + 1))
    replaced = store.gaps().filter(reason="topic_replaced")  # the new topic starts at offset 0 all the same
    losses += replaced.select("topic", pl.coalesce("end", "start").dt.epoch("s")).drop_nulls().rows()
    reading.held_from = dict(sorted(losses))
    return reading


def within_what_is_held(period: Period, reading: Reading, start_given: bool) -> Period:
    """The period; from the first whole hour if no start was given. Refuses one that would be scored wrong."""
    topic, held_from = max(reading.held_from.items(), key=lambda loss: loss[1], default=("", 0))
    if held_from > period.needs_from:
        first = -(-(held_from + period.settings.split_delay_seconds) // HOUR_SECONDS) * HOUR_SECONDS
        fact = f"Kafka holds {topic} only from {utc(held_from)} on"
        if start_given or first >= period.end:
            later = f"give --start {utc(first)} or later, or " if first < period.end else ""
            raise RunError(
                f"{fact}, so it no longer holds all that this range needs; "
                f"{later}run agcwatch score on the historian's files"
            )
        period = replace(period, start=first)
    if held_from > period.reads_from:
        log.warning(
            "Kafka holds %s only from %s on, so the first trailing scores and alerts lack their lead-in",
            topic,
            utc(held_from),
        )
    return period


def _decoders(engine: JointEngine, store: RedisSource) -> dict[str, Decoder]:
    settings, fleet = engine.resources.settings, engine.resources.fleet
    decoders: dict[str, Decoder] = {}
    for job, part in ((ScorerJob(settings), engine.resources), (AreaJob(settings), engine.areas)):
        admit = _Room({*job.listed(fleet), *store.names(job.subject)}, job.max_unlisted(fleet)).admit
        decoders |= {feed.name: Decoder(feed, part.roster, settings.timezone, admit) for feed in job.feeds}
    return decoders


class _Room:
    """For every name that is listed or that the services took, and for as many more as one of them takes."""

    def __init__(self, known: set[str], others: int) -> None:
        self._known, self._others = known, others

    def admit(self, names: list[str]) -> list[str]:
        others = [name for name in names if name not in self._known][: self._others]
        self._others -= len(others)
        return [name for name in names if name in self._known] + others
