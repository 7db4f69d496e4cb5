"""Put simulated units through the engine, and mark its alerts."""

import numpy as np
import polars as pl

from agcwatch.engine.resources import ResourceEngine
from agcwatch.fleet import Fleet
from agcwatch.samples import MICROSECONDS, Samples
from agcwatch.settings import Settings
from agcwatch.tables.resources import CAUSES
from tests.trial.signals import STEP_SECONDS
from tests.trial.units import MINUTE

START = 1_772_460_000
DEADLINE_MINUTES = 15


def loaded_engine(units, step_seconds=6):
    """An engine that holds all the units' samples, and has closed no tick."""
    names = [f"U{number}" for number in units.columns]
    ratings = {
        "regulation_capacity_mw": units.capacity,
        "ramp_mw_per_min": units.ramp,
        "lower_mw": units.lower,
        "upper_mw": units.upper,
    }
    rows = pl.DataFrame({"resource": names, "kind": units.kind, **ratings}).filter(~units.unrated)
    engine = ResourceEngine(Settings(step_seconds=step_seconds), Fleet.of(rows), ["alerts"])
    engine.roster.enrol(names)

    def add(feed, sent, **values):
        rows, ids = np.nonzero(sent)
        times = (START + rows * STEP_SECONDS) * MICROSECONDS
        engine.add(feed, Samples(ids, times, {name: 1.0 * v[sent] for name, v in values.items()}))

    state = units.setpoint + units.off  # only changes are sent, and a repeat every four minutes
    add(
        "setpoints",
        (np.diff(state, axis=0, prepend=np.nan) != 0) | (units.rows % (4 * MINUTE) == 0),
        setpoint_mw=units.setpoint,
        basepoint_mw=np.where(units.states_basepoint, units.basepoint, np.nan),
        reserve=units.reserve,
        regulating=~units.off & ~units.reserve,
    )
    add("telemetry", (units.rows + units.columns) % units.meter_every == 0, mw=units.measured)
    return engine


def outcomes(units, step_seconds=6):
    """For each unit: its fault, whether and when it was alerted, and the cause shown at the deadline."""
    engine = loaded_engine(units, step_seconds)
    causes = []
    for minute in range(1, units.steps // MINUTE + 1):
        engine.advance(START + 60 * minute)
        causes.append(engine.alerts.open_causes())
    causes = np.array(causes)
    since_onset = np.arange(1, len(causes) + 1)[:, None] - units.onset / MINUTE
    alerted, healthy = causes >= 0, (units.fault == "healthy") | (since_onset <= 0)
    in_time = alerted & ~healthy & (since_onset <= DEADLINE_MINUTES)
    latest = len(causes) - 1 - in_time[::-1].argmax(axis=0)
    caught = in_time.any(axis=0)
    return pl.DataFrame(
        {
            "fault": units.fault,
            "due": units.must_be_caught(DEADLINE_MINUTES),
            "false_alert": (alerted & healthy).any(axis=0),
            "caught": caught,
            "minutes": np.where(caught, since_onset[in_time.argmax(axis=0), units.columns], np.nan),
            "cause": np.where(caught, np.array(CAUSES)[causes[latest, units.columns]], "missed"),
        },
        nan_to_null=True,
    ).with_columns(named=pl.col("cause") == pl.col("fault"))
