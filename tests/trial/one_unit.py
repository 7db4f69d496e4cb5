"""One 40 MW unit about 150 MW, whose output a test writes by hand."""

from datetime import UTC, datetime

import numpy as np
import polars as pl

from agcwatch.engine.resources import ResourceEngine
from agcwatch.fleet import Fleet
from agcwatch.samples import MICROSECONDS, Samples
from agcwatch.settings import Settings
from tests.trial.run import START

SECONDS = np.arange(0, 2 * 3600, 6)
MINUTES = SECONDS / 60
RATINGS = {"regulation_capacity_mw": 40, "ramp_mw_per_min": 60, "lower_mw": 50, "upper_mw": 220}


def signal(late_seconds=0):
    seconds = SECONDS - late_seconds
    return 150 + 28 * np.sin(seconds / 80) + 12 * np.sin(seconds / 33)


SETPOINT = signal()
NOISE = 0.3 * np.random.default_rng(0).standard_normal(len(SECONDS))


def between(first, last, faulty, otherwise=SETPOINT):
    """``faulty`` from minute ``first`` up to ``last``."""
    return np.where((first <= MINUTES) & (last > MINUTES), faulty, otherwise)


def at_minute(minute):
    return datetime.fromtimestamp(START + 60 * minute, UTC)


def engine_of(actual, *, setpoint=SETPOINT, ratings=RATINGS, sent=None, flags=None, **settings):
    fleet = Fleet.of(pl.DataFrame([{"resource": "U", **ratings}]))
    engine = ResourceEngine(Settings(**settings), fleet, ["alerts"])
    ids, times = np.repeat(engine.roster.enrol(["U"]), len(SECONDS)), (START + SECONDS) * MICROSECONDS
    fields = {"setpoint_mw": setpoint, **(flags or {})}
    engine.add("setpoints", Samples(ids, times, {k: v + 0.0 * SECONDS for k, v in fields.items()}))
    engine.add(
        "telemetry",
        Samples(ids, times, {"mw": actual + 0.0 * SECONDS})[slice(None) if sent is None else sent],
    )
    return engine


def episodes(engine):
    """(first minute, last minute or None, cause, evidence) of each."""
    rows = engine.finish().get("alerts", pl.DataFrame()).iter_rows(named=True)
    latest = {row["start"]: row for row in rows}

    def minute(time):
        return time and int(time.timestamp() - START) // 60

    return [(minute(r["start"]), minute(r["end"]), r["cause"], r["evidence"]) for r in latest.values()]


def alerts(actual, **options):
    return episodes(engine_of(actual, **options))
