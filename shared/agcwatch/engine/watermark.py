"""Which of a stream's samples are in time. Judged in log order, so it is the same on every replay."""

from dataclasses import dataclass

import numpy as np

from agcwatch.engine.blocks import BlockEngine
from agcwatch.methods.arrays import Flags, Ints
from agcwatch.samples import MICROSECONDS, SETPOINTS, Feed, Samples
from agcwatch.settings import Settings


@dataclass(frozen=True)
class Verdict:
    watermark_us: int
    """The topic-partition's watermark after these samples."""
    dropped: dict[str, Flags]
    """By reason, where any was."""


def too_early(time_us: Ints, stamps_us: Ints, settings: Settings) -> Flags:
    """Ahead of its Kafka timestamp, where it has one, by more than a sound clock can be."""
    return (stamps_us >= 0) & (time_us > stamps_us + round(settings.early_seconds * MICROSECONDS))


def deliver(engine: BlockEngine, feed: Feed, samples: Samples, stamps_us: Ints, watermark_us: int) -> Verdict:
    """Give the engine the samples that are in time, given their Kafka timestamps and the watermark so far."""
    settings, time_us = engine.settings, samples.time_us
    step_us = settings.step_seconds * MICROSECONDS
    stamps_us = np.where(stamps_us < 0, time_us, stamps_us)  # a record may carry no timestamp
    early = too_early(time_us, stamps_us, settings)
    proposed = np.where(
        early, 0, np.minimum(time_us, stamps_us) - round(settings.grace_seconds * MICROSECONDS)
    )
    watermarks = np.maximum.accumulate(np.concatenate([[watermark_us], proposed]))

    ticks, own_open = time_us // step_us, watermarks[:-1] // step_us
    first_open = np.maximum(own_open, engine.closed_seconds // settings.step_seconds)
    missed = (ticks < first_open) & ~early
    if not missed.any() and not early.any():
        engine.add(feed.name, samples)
        return Verdict(int(watermarks[-1]), {})

    # A late setpoint is still what the resource was last told, so it governs the ticks that are open.
    used = ~early if feed is SETPOINTS else ~early & ~missed
    engine.add(feed.name, samples[used], first_open[used])
    engine.add_late(feed.name, samples.ids[missed], first_open[missed])
    late = missed & (ticks < own_open)
    dropped = {"early": early, "late": late, "late_after_idle": missed & ~late}
    return Verdict(int(watermarks[-1]), {reason: where for reason, where in dropped.items() if where.any()})
