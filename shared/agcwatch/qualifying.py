"""Judge a recording by a qualification test: samples in, a verdict for each resource out."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import polars as pl

from agcwatch.engine.qualification import QUALIFICATION_TABLES, QualificationEngine
from agcwatch.engine.results import Rows
from agcwatch.errors import InputError
from agcwatch.fleet import Fleet
from agcwatch.formats.recording import Recording
from agcwatch.methods.qualification.verdict import NoVerdict, Outcomes, Qualification, Recorded
from agcwatch.samples import MICROSECONDS, SETPOINTS, TELEMETRY, Samples
from agcwatch.settings import Settings


@dataclass(frozen=True)
class Conditions:
    """What the user knows of the test and the recording does not say."""

    start: datetime | None = None
    end: datetime | None = None
    stated: Mapping[str, float] = field(default_factory=dict)
    """Fields for the setpoints that lack them."""


def qualify(
    test: Qualification,
    recording: Recording,
    settings: Settings,
    fleet: Fleet,
    conditions: Conditions,
    progress: Callable[[float], None] = lambda share: None,
) -> Outcomes:
    """Each resource's verdict, or why it has none. Refuses a recording that gives no verdict."""
    start_seconds = conditions.start.timestamp() if conditions.start else -np.inf
    engine = QualificationEngine(settings, fleet, test, start_seconds)
    made = list(_closed_rows(engine, recording, conditions, progress))
    ticks, regulating, intervals = (
        table.gather([rows[table.name] for rows in made if table.name in rows])
        for table in QUALIFICATION_TABLES
    )
    intervals = regulating.join(intervals, on=["resource", "start"], maintain_order="left")
    ticks_of, intervals_of = (rows.partition_by("resource", as_dict=True) for rows in (ticks, intervals))
    loads = set(fleet.rows.filter(pl.col("kind") == "load")["resource"])

    outcomes: Outcomes = {}
    for name in sorted(engine.roster.names):
        recorded = Recorded(
            ticks_of.get((name,), ticks.clear()),
            intervals_of.get((name,), intervals.clear()),
            settings.step_seconds,
            name in loads,
        )
        try:
            outcomes[name] = test.judge(recorded)
        except NoVerdict as lack:
            outcomes[name] = lack
    if not outcomes:
        raise InputError("the files hold no setpoints or telemetry; give the recording of a resource")
    if all(isinstance(outcome, NoVerdict) for outcome in outcomes.values()):
        # A resource that took the test has the more telling reason.
        name = next((name for name in outcomes if (name,) in ticks_of | intervals_of), min(outcomes))
        others = " or any other resource" if len(outcomes) > 1 else ""
        raise InputError(f"no verdict for {name!r}{others}: {outcomes[name]}")
    return outcomes


def _closed_rows(
    engine: QualificationEngine,
    recording: Recording,
    conditions: Conditions,
    progress: Callable[[float], None],
) -> Iterator[Rows]:
    end_us = conditions.end.timestamp() * MICROSECONDS if conditions.end else np.inf
    if recording.first_us >= end_us:
        raise InputError("--end is not after the recording's first sample; give a later time")
    if conditions.start and recording.last_us < conditions.start.timestamp() * MICROSECONDS:
        raise InputError("--start is after the recording's last sample; give an earlier time")
    engine.roster.enrol(recording.names(SETPOINTS))  # both number the names in this order
    done = 0
    for chunk in recording.chunks():
        newest_us = 0
        for feed in (SETPOINTS, TELEMETRY):
            samples = chunk[feed][chunk[feed].time_us < end_us]
            engine.add(feed.name, _filled(samples, conditions.stated) if feed == SETPOINTS else samples)
            newest_us = int(samples.time_us.max(initial=newest_us))
        yield engine.advance(newest_us // MICROSECONDS)
        done += sum(map(len, chunk.values()))
        progress(done / recording.size)
    yield engine.finish()


def _filled(samples: Samples, stated: Mapping[str, float]) -> Samples:
    filled = {name: np.nan_to_num(samples.field(name), nan=value) for name, value in stated.items()}
    return Samples(samples.ids, samples.time_us, samples.values | filled)
