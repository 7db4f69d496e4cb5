"""Made-up resources for the tests of market rules, and a way to run them through the engine."""

import numpy as np
import polars as pl

from agcwatch.engine.resources import ResourceEngine
from agcwatch.fleet import Fleet
from agcwatch.samples import MICROSECONDS, SETPOINTS, TELEMETRY, Samples
from agcwatch.settings import Settings
from agcwatch.tables import TABLES

START = 1772460000  # 2026-03-02T14:00:00Z
GOVERNOR = {"droop": 0.05, "governor_deadband_hz": 0.017, "upper_mw": 200.0}


def unit(samples, *, name="U", start=START, every=10, **fields):
    """Rows of a samples file. A field is one value or one for each sample, and NaN is an empty cell."""
    columns = {
        field: np.broadcast_to(np.asarray(values, float), samples).copy() for field, values in fields.items()
    }
    rows = pl.DataFrame({"time": start + every * np.arange(samples), **columns}, nan_to_null=True)
    return rows.with_columns(resource=pl.lit(name))


def regulating(signal, response, *, basepoint=100.0, assigned=1.0, **options):
    """A resource whose signal and response are given as MW from its basepoint."""
    return unit(
        len(signal),
        setpoint_mw=basepoint + np.asarray(signal),
        mw=basepoint + np.asarray(response),
        basepoint_mw=basepoint,
        regulation_capacity_mw=assigned,
        **options,
    )


def wave(samples, late=0, mw=5.0):
    """A signal that never repeats within five minutes, ``late`` samples behind."""
    places = np.arange(samples) - late
    return mw * (0.7 * np.sin(places / 37) + 0.3 * np.sin(places / 5.3))


def together(*units):
    return pl.concat(units, how="diagonal").sort("time", maintain_order=True)


def fleet_of(*resources, **columns):
    return Fleet.of(pl.DataFrame(list(resources) or [{"resource": "U", **columns}]))


def give(engine, rows):
    for feed in (SETPOINTS, TELEMETRY):
        part = rows.drop_nulls(feed.required)
        values = {name: part[name].to_numpy() for name in (*feed.numbers, *feed.flags) if name in part}
        ids = engine.roster.enrol(part["resource"].to_list())
        engine.add(feed.name, Samples(ids, part["time"].to_numpy() * MICROSECONDS, values))


def scored(rows, fleet=None, *, rules=(), step=10, cuts=(), restart=False):
    """``hours`` and ``intervals``. Time moves on at each cut, in a new engine if ``restart``."""

    def new():
        return ResourceEngine(Settings(step_seconds=step, rules=rules), fleet or Fleet(), names)

    names, made = ("hours", "intervals"), []
    engine = new()
    for cut in sorted(cuts):
        give(engine, rows.filter(pl.col("time") < cut))
        rows = rows.filter(pl.col("time") >= cut)
        made.append(engine.advance(cut))
        if restart:
            saved, engine = engine.save(), new()
            engine.restore(saved)
    give(engine, rows)
    made.append(engine.finish())
    return {name: TABLES[name].gather([part[name] for part in made if name in part]) for name in names}
