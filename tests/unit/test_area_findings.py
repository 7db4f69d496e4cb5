"""The three data checks of Kirby & Hirst (2000), chapter 2."""

import numpy as np
import polars as pl
import pytest

from tests.unit.made_areas import HOUR, MadeArea


def found(area, cuts=()):
    rows = area.tables(cuts)["findings"]
    return rows.select("check", pl.col("start").dt.epoch("s") - HOUR, "member", "difference_mw").rows()


def ticks(level, changes=()):
    values = np.full(20, float(level))
    for tick, value in dict(changes).items():
        values[tick] = value
    return values


def test_generation_that_differs_from_its_units_by_over_10_mw_is_reported():
    area = MadeArea(HOUR, 480).unit("COAL", 300).unit("STORE", -20, kind="storage").load("MILL", 55)
    assert found(area.signals(generation_mw=[280, 290, 291, 260])) == [
        ("generation_mismatch", 240, None, 11),
        ("generation_mismatch", 360, None, -20),
    ]


def test_a_reported_ace_that_differs_from_the_computed_is_reported_and_still_used():
    area = MadeArea(HOUR, 180).signals(
        frequency_hz=59.99, actual_interchange_mw=90, scheduled_interchange_mw=100, ace_mw=[-20, -11, 20]
    )
    assert found(area) == [("ace_mismatch", 120, None, pytest.approx(40))]
    assert area.tables()["area_minutes"]["ace_mw"][2] == 20
    assert area.hour()[0]["findings"] == 1


@pytest.mark.parametrize(
    ("mill", "total", "height"),
    [
        ({7: 350}, {}, 150),
        ({7: 80}, {}, -120),
        ({7: 350}, {7: 1150}, None),
        ({7: 350}, {8: 1150}, None),
        ({7: 300}, {}, None),
        ({7: 350, 8: 350}, {}, None),
        (dict.fromkeys(range(7, 20), 350), {}, None),
    ],
    ids=["up", "down", "in the total", "in the total a reading later", "100 MW", "two readings", "a step"],
)
def test_only_a_one_reading_spike_over_100_mw_that_the_total_lacks_is_reported(mill, total, height):
    area = MadeArea(HOUR, 600).load("MILL", ticks(200, mill)).signals(load_mw=ticks(1000, total))
    assert found(area) == ([("load_spike", 210, "MILL", height)] if height else [])


def test_a_slow_meters_one_reading_is_a_spike_though_it_holds_for_several_ticks():
    area = MadeArea(HOUR, 600).load("MILL", ticks(200, {7: 350})).signals(load_mw=1000)
    area.settings = MadeArea(step_seconds=6, telemetry_hold_seconds=30).settings
    assert found(area, cuts=[HOUR + 222]) == [("load_spike", 210, "MILL", 150)]


def test_a_spike_in_an_hours_last_reading_belongs_to_that_hour():
    area = MadeArea(HOUR - 300, 600).load("MILL", ticks(200, {9: 350})).signals(load_mw=1000)
    assert found(area) == [("load_spike", -30, "MILL", 150)]
    assert area.tables()["area_hours"]["findings"].to_list() == [1, 0]


def test_loads_that_spike_together_are_one_finding_that_names_the_largest():
    area = MadeArea(HOUR, 600).load("A", ticks(0, {7: 150})).load("B", ticks(0, {7: 170}))
    rows = area.unit("COAL", ticks(0, {7: 900})).signals(load_mw=1000).tables()["findings"]
    assert rows.select("member", "difference_mw", "members").rows() == [("B", 170, 2)]


def test_the_two_thresholds_are_settings():
    area = MadeArea(HOUR, 600, spike_mw=5, mismatch_mw=1).load("MILL", ticks(20, {7: 26})).unit("COAL", 50)
    area.signals(load_mw=100, generation_mw=[50, 52, 50, 50, 50])
    assert found(area) == [("generation_mismatch", 120, None, 2), ("load_spike", 210, "MILL", 6)]
