"""The simulator's claims, as the real engine sees them."""

from functools import cache

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agcwatch.engine.joint import JointEngine
from agcwatch.samples import AREAS, SETPOINTS, TELEMETRY, Samples
from agcwatch.settings import Settings
from agcwatch_services.feed import faults
from agcwatch_services.feed.simulator import Simulator

NOON, HOUR = 1_772_452_800, 3600
TABLES = ("alerts", "intervals", "area_hours", "shares", "findings")


def scored(simulator, hours, **changes):
    engine = JointEngine(Settings(areas=simulator.areas, **changes), simulator.fleet, TABLES)
    for feed, samples in simulator.run(simulator.start_seconds + hours * HOUR).items():
        ids = engine.enrol(feed, simulator.names(feed))[samples.ids]
        engine.add(feed, Samples(ids, samples.time_us, samples.values))
    return engine.finish()


@cache
def afternoon(seed, healthy=False):
    return scored(Simulator(NOON, seed=seed, healthy=healthy), hours=3)


def assert_same(samples, expected, tolerance=0):
    assert samples.ids.tolist() == expected.ids.tolist()
    assert samples.time_us.tolist() == expected.time_us.tolist()
    assert samples.values.keys() == expected.values.keys()
    for field, values in expected.values.items():
        np.testing.assert_allclose(samples.values[field], values, rtol=0, atol=tolerance, err_msg=field)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_mill_uses_a_twentieth_of_the_energy_and_causes_most_of_the_regulation(seed):
    mill = afternoon(seed)["shares"].filter(member="STEEL_MILL")
    assert mill.height == 3
    assert mill["energy_share"].max() < 0.05
    assert mill["regulation_share"].min() > 0.8


@pytest.mark.parametrize("seed", [1, 2])
def test_one_reversed_battery_lowers_cps1_in_just_the_hours_of_its_fault(seed, monkeypatch):
    monkeypatch.setattr(faults, "_FIRST_SET", [f for f in faults._FIRST_SET if f[0] == "QUARRY_BATTERY"])
    failing = scored(Simulator(NOON, seed=seed), hours=3)["area_hours"].sort("start")["cps1_percent"]
    healthy = afternoon(seed, healthy=True)["area_hours"].sort("start")["cps1_percent"]
    first, between, second = healthy - failing
    assert healthy.min() > 100
    assert min(first, second) > 15
    assert abs(between) < 2


@pytest.mark.parametrize("seed", [1, 2])
def test_each_episode_of_a_fault_raises_one_alert_with_its_cause_and_nothing_else_does(seed):
    episodes = sorted(
        (fault.resource, start, end, fault.cause)
        for fault in Simulator(NOON, seed=seed).faults
        for start, end in fault.episodes(NOON, NOON + 3 * HOUR)
    )
    alerts = afternoon(seed)["alerts"].sort("resource", "start")
    assert len(episodes) == 14
    assert alerts.select("resource", "cause").rows() == [(name, cause) for name, _, _, cause in episodes]
    for alert, (_, start, end, _) in zip(alerts.iter_rows(named=True), episodes, strict=True):
        assert start <= alert["start"].timestamp() <= start + 15 * 60
        if end + 15 * 60 < NOON + 3 * HOUR:
            assert end <= alert["end"].timestamp() <= end + 15 * 60


def test_a_healthy_fleet_raises_no_alert_in_a_whole_day():
    tables = scored(Simulator(NOON, seed=3, healthy=True), hours=24)
    assert tables["area_hours"].height == 24
    assert "alerts" not in tables


def test_a_larger_fleet_shows_every_cause_and_only_its_faulty_resources_are_alerted():
    simulator = Simulator(NOON, resources=5 * 24)
    planned = {(fault.resource, fault.cause) for fault in simulator.faults}
    assert {cause for _, cause in planned} == set(faults.RESPONSES)
    assert set(scored(simulator, hours=1.5)["alerts"].select("resource", "cause").rows()) == planned


def test_sound_resources_meet_their_reserve_calls_and_the_short_one_does_not():
    called = afternoon(1)["intervals"].drop_nulls("reserve_index")
    worst = dict(called.group_by("resource").agg(pl.min("reserve_index")).rows())
    assert worst == {"SUMMIT_PEAKER_1": 1, "WATER_PUMPS": 1, "SUMMIT_PEAKER_2": pytest.approx(0.65, abs=0.02)}


def test_the_area_signals_agree_with_each_other_and_with_the_meters():
    tables = scored(Simulator(NOON, healthy=True), hours=1, mismatch_mw=0.01)
    assert tables["area_hours"].height == 1
    assert "findings" not in tables


@settings(max_examples=15)
@given(
    st.integers(0, 2**40),
    st.integers(1, 60),
    st.sampled_from([2, 6, 30]),
    st.lists(st.floats(-60, 900), max_size=6),
)
def test_the_same_seed_gives_the_same_samples_however_the_run_is_cut(seed, resources, step, cuts):
    whole, cut = (Simulator(NOON, resources, seed, step_seconds=step) for _ in range(2))
    parts = [cut.run(NOON + seconds) for seconds in [*cuts, 900]]
    for feed, expected in whole.run(NOON + 900).items():
        assert_same(Samples.join([part[feed] for part in parts]), expected)


def test_another_seed_gives_other_samples():
    one, other = (Simulator(NOON, seed=seed).run(NOON + 60)[TELEMETRY].values["mw"] for seed in (1, 2))
    assert (one != other).mean() > 0.9


@pytest.mark.parametrize("minutes", [7, 50, 95])
def test_a_restarted_simulator_carries_on_without_a_jump(minutes):
    first = Simulator(NOON)
    first.run(restart := NOON + 60 * minutes)
    expected, restarted = (s.run(restart + 300) for s in (first, Simulator(restart)))
    for feed in (SETPOINTS, TELEMETRY, AREAS):
        assert_same(restarted[feed], expected[feed], tolerance=0.05)


def test_a_large_fleet_has_distinct_names_in_several_areas_each_with_its_settings():
    simulator = Simulator(NOON, resources=5000)
    rows = simulator.fleet.rows
    assert rows["resource"].n_unique() == 5000
    assert set(rows["area"]) == set(simulator.areas) == {"VALLEY", "VALLEY-2", "VALLEY-3"}
