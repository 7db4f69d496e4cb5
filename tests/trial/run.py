"""Put a population through the engine, and mark its alerts."""

import numpy as np
import polars as pl

from agcwatch.engine.resources import ResourceEngine
from agcwatch.fleet import Fleet
from agcwatch.samples import MICROSECONDS, Samples
from agcwatch.settings import Settings
from agcwatch.tables.resources import CAUSES

START = 1_772_460_000
DEADLINE_MINUTES = 15


def loaded_engine(population, step_seconds=6, only=None):
    """An engine that holds the samples of all the resources, or of ``only`` these, and has closed no tick."""
    numbers = np.arange(len(population.fault)) if only is None else np.array(only)
    fleet = population.fleet.with_columns(resource=pl.format("U{}", pl.int_range(pl.len())))
    engine = ResourceEngine(Settings(step_seconds=step_seconds), Fleet.of(fleet), ["alerts"])
    engine.roster.enrol([f"U{number}" for number in numbers])
    for feed, sent, fields in (
        ("setpoints", population.setpoints_sent, population.setpoints),
        ("telemetry", population.telemetry_sent, population.telemetry),
    ):
        rows, ids = np.nonzero(sent[:, numbers])
        times = (START + rows * population.step_seconds) * MICROSECONDS
        values = {k: 1.0 * np.broadcast_to(v, sent.shape)[rows, numbers[ids]] for k, v in fields.items()}
        for part in np.array_split(np.arange(len(rows)), 10):  # so that a minute need not sift them all
            engine.add(feed, Samples(ids, times, values)[part])
    return engine


def outcomes(population, step_seconds=6):
    """For each resource: its fault, whether and when it was alerted, and the causes shown."""
    engine = loaded_engine(population, step_seconds)
    causes = []
    for minute in range(1, population.minutes + 1):
        engine.advance(START + 60 * minute)
        causes.append(engine.alerts.open_causes())
    causes, columns = np.array(causes), np.arange(len(population.fault))
    since_onset = np.arange(1, len(causes) + 1)[:, None] - population.onset_seconds / 60
    alerted, healthy = causes >= 0, (population.fault == "healthy") | (since_onset <= 0)
    in_time = alerted & ~healthy & (since_onset <= DEADLINE_MINUTES)
    caught, first, latest = in_time.any(axis=0), in_time.argmax(axis=0), -1 - in_time[::-1].argmax(axis=0)
    return pl.DataFrame(
        {
            "fault": population.fault,
            "due": population.must_be_caught(DEADLINE_MINUTES),
            "false_alert": (alerted & healthy).any(axis=0),
            "caught": caught,
            "minutes": np.where(caught, since_onset[first, columns], np.nan),
            "first_cause": np.where(caught, np.array(CAUSES)[causes[first, columns]], "missed"),
            "cause": np.where(caught, np.array(CAUSES)[causes[latest, columns]], "missed"),
        },
        nan_to_null=True,
    ).with_columns(named=pl.col("cause") == pl.col("fault"))
