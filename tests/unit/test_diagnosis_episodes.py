"""When episodes open and close, and that nothing but a resource's own samples decides them."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agcwatch.engine.resources import ResourceEngine
from tests.trial.one_unit import (
    MINUTES,
    NOISE,
    RATINGS,
    SECONDS,
    SETPOINT,
    alerts,
    at_minute,
    between,
    engine_of,
)
from tests.trial.plants import plants
from tests.trial.run import START, loaded_engine
from tests.trial.units import units


def offset_by(percent, first=20, last=120):
    return between(first, last, 150 + 0.4 * percent, 150)


def spans(actual, **options):
    return [episode[:2] for episode in alerts(actual, **{"setpoint": 150, **options})]


def test_an_episode_opens_above_15_percent_and_closes_below_10():
    # k minutes of 30% in the window are an RMS of 30 √(k / 10): 16.4 at k = 3, and 9.5 at k = 1.
    assert spans(offset_by(30, 20, 40)) == [(23, 49)]


def test_an_error_that_hovers_about_the_threshold_is_one_episode():
    assert len(spans(offset_by(15 + 3 * np.sin(MINUTES / 4)))) == 1


def test_telemetry_that_comes_for_a_moment_now_and_then_is_one_episode():
    assert spans(between(20, 60, np.where(MINUTES % 4 == 3, 150, np.nan), 150)) == [(22, 61)]


def test_silence_during_a_fault_is_part_of_its_episode():
    [(start, end, cause, _)] = alerts(between(40, 45, np.nan, offset_by(30)), setpoint=150)
    assert (start, end, cause) == (23, None, "offset")


@pytest.mark.parametrize(
    ("own", "percent", "count"),
    [
        ({}, 14, 0),
        ({"poor_above_percent": 5}, 7, 1),
        ({"poor_above_percent": 40}, 35, 0),
        ({"poor_above_percent": 200}, 230, 1),
        ({"well_below_percent": 20}, 25, 0),
    ],
)
def test_a_resource_has_its_own_threshold(own, percent, count):
    assert len(spans(offset_by(percent), ratings=RATINGS | own)) == count


def test_a_resource_has_its_own_threshold_for_closing():
    actual = between(40, 120, offset_by(7), offset_by(30))
    assert spans(actual) == [(23, 50)]
    assert spans(actual, ratings=RATINGS | {"well_below_percent": 5}) == [(23, None)]


@pytest.mark.parametrize("during_work", [offset_by(80, 20, 60), between(20, 60, np.nan, 150)])
def test_planned_work_raises_no_alert_during_or_after_it(during_work):
    assert spans(during_work)
    assert spans(during_work, ratings=RATINGS | {"inhibit_until": at_minute(60)}) == []


def test_a_fault_that_outlasts_planned_work_is_alerted():
    assert spans(offset_by(80), ratings=RATINGS | {"inhibit_until": at_minute(60)}) == [(62, None)]


def test_planned_work_closes_an_open_episode():
    engine = engine_of(offset_by(80), setpoint=150)
    engine.advance(START + 40 * 60)
    engine.fleet = engine_of(150, ratings=RATINGS | {"inhibit_until": at_minute(500)}).fleet
    assert engine.finish()["alerts"]["end"].to_list() == [at_minute(41)]


def test_an_episode_closes_when_its_resource_is_no_longer_instructed_however_long_the_gap():
    engine = engine_of(offset_by(80), setpoint=150)
    # The last setpoint holds for 5 minutes.
    assert engine.advance(START + 365 * 86_400)["alerts"]["end"][-1] <= at_minute(131)


def test_the_history_of_a_healthy_fleet_is_not_kept():
    engine = engine_of(SETPOINT + NOISE)
    engine.advance(START + 3600)
    assert not [name for name in engine.save() if name.startswith(("trace.older", "alert.", "gate.poor"))]


@cache
def troubled(name):
    """Faults that come and go, reserve calls, unknown capacities, and outages of both feeds."""
    population = units(24, 5, healthy_share=0.1, fault_minutes=9) if name == "units" else plants(24, 7)
    minutes = np.arange(len(population.fault_share))[:, None] * population.step_seconds / 60
    columns = np.arange(24)
    lost = (columns % 4 == 0) & (np.abs(minutes - 10 - 2 * columns) < 3)
    gone = (columns % 5 == 0) & (np.abs(minutes - 45) < 2 * columns)
    halved = population.telemetry["mw"] * np.where(population.setpoints.get("reserve", False), 0.8, 1)
    return replace(
        population,
        setpoints_sent=population.setpoints_sent & ~gone,
        telemetry_sent=population.telemetry_sent & ~lost & ~gone,
        telemetry=population.telemetry | {"mw": halved},
    )


def table(parts):
    rows = pl.concat([part["alerts"] for part in parts if "alerts" in part]).drop("_id")
    return rows.unique(["resource", "start"], keep="last").sort("resource", "start")


@cache
def in_one_go(name, step_seconds):
    return table([loaded_engine(troubled(name), step_seconds).advance(START + 80 * 60)])


NAMES, STEPS = st.sampled_from(["units", "plants"]), st.sampled_from([2, 6, 20])


def test_the_troubled_fleets_raise_every_kind_of_alert():
    causes = {cause for name in ("units", "plants") for cause in in_one_go(name, 6)["cause"]}
    assert len(causes) >= 9
    assert {"no_data", "reserve_shortfall"} <= causes


@settings(max_examples=12)
@given(NAMES, STEPS, st.lists(st.tuples(st.integers(1, 4800), st.booleans()), min_size=1, max_size=12))
def test_episodes_do_not_depend_on_where_blocks_are_cut_or_the_engine_restarts(name, step_seconds, cuts):
    engine, parts = loaded_engine(troubled(name), step_seconds), []
    for seconds, restart in [*sorted(cuts), (4800, False)]:
        parts.append(engine.advance(START + seconds))
        if restart:
            saved = {key: values.copy() for key, values in engine.save().items()}
            engine = ResourceEngine(engine.settings, engine.fleet, ["alerts"])
            engine.restore(saved)
    assert table(parts).equals(in_one_go(name, step_seconds))


@pytest.mark.parametrize("name", ["units", "plants"])
def test_a_live_run_of_one_tick_at_a_time_gives_the_episodes_of_a_file(name):
    engine = loaded_engine(troubled(name), 20)
    assert table([engine.advance(START + s) for s in range(20, 4801, 20)]).equals(in_one_go(name, 20))


@settings(max_examples=15)
@given(NAMES, STEPS, st.lists(st.integers(0, 23), min_size=1, max_size=6, unique=True))
def test_episodes_do_not_depend_on_other_resources(name, step_seconds, numbers):
    rows = loaded_engine(troubled(name), step_seconds, numbers).advance(START + 80 * 60)
    expected = in_one_go(name, step_seconds).filter(pl.col("resource").is_in([f"U{n}" for n in numbers]))
    assert table([rows, {"alerts": expected.clear().with_columns(_id=pl.lit(0, pl.UInt32))}]).equals(expected)


LEVELS = st.lists(st.sampled_from([0, 1e-9, -3, 150, 1e6, -1e6]), min_size=1, max_size=5)


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(LEVELS, LEVELS, st.integers(1, 150), st.sampled_from([None, 0, 1e-12, 40, 1e6]), st.integers(2, 40))
def test_any_readings_give_orderly_episodes_in_plain_words(asked, read, ticks, capacity, gap_every):
    rows = np.arange(len(SECONDS))
    setpoint, actual = (np.array(levels, float)[rows // ticks % len(levels)] for levels in (asked, read))
    found = alerts(
        np.where(rows // 7 % gap_every == 0, np.nan, actual),
        setpoint=setpoint,
        ratings={"regulation_capacity_mw": capacity},
        flags={"regulating": rows % gap_every != 1},
    )
    times = [time for episode in found for time in episode[:2] if time is not None]
    assert times == sorted(set(times))
    assert not [words for *_, words in found if "nan" in words or "inf" in words]
