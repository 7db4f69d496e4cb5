"""ERCOT's GREDP, against hand calculations."""

from datetime import UTC, datetime

import numpy as np
import pytest

from agcwatch.methods.markets.ercot import primary_response
from tests.unit.market_units import GOVERNOR, fleet_of, scored, together, unit

INTERVAL = 50
EPFR_MW = 0.033 / 2.983 * 200


def intervals(rows, **ratings):
    return scored(rows, fleet_of(**GOVERNOR | ratings, rules="ercot"), step=6)["intervals"]


def held(count=1, **fields):
    return unit(count * INTERVAL, every=6, **{"setpoint_mw": 150, "mw": 155, "frequency_hz": 59.95} | fields)


def test_the_governor_adds_2_21_mw_at_59_95_hz_and_nothing_inside_its_deadband():
    response = primary_response(np.array([59.95, 59.983, 60, 60.01, 60.05]), 0.05, 0.017, 200)
    assert response == pytest.approx([2.21, 0, 0, 0, -2.21], abs=0.005)


def test_155_mw_against_150_at_59_95_hz_is_1_86_percent_and_2_79_mw():
    row = intervals(held()).row(0, named=True)
    assert (row["gredp_percent"], row["gredp_mw"]) == pytest.approx((1.86, 2.79), abs=0.005)
    assert (row["gredp_passed"], row["gredp_note"]) == (True, None)


def test_the_response_is_the_mean_of_each_readings_not_that_of_the_mean_frequency():
    rows = held(mw=150, frequency_hz=np.tile([59.95, 60.017], INTERVAL // 2))
    assert intervals(rows)["gredp_mw"][0] == pytest.approx(EPFR_MW / 2)


def test_a_telemetered_upper_limit_replaces_the_fleets():
    assert intervals(held(upper_mw=100))["gredp_mw"][0] == pytest.approx(5 - EPFR_MW / 2)


def test_a_load_is_expected_to_use_less_at_low_frequency():
    assert intervals(held(mw=150 - EPFR_MW), kind="load")["gredp_mw"][0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("setpoint", "mw", "limits", "passed"),
    [
        (150, 161, {}, True),  # 7.3%
        (20, 27, {}, True),  # 7 MW
        (100, 108, {}, False),  # at both limits, and so under neither
        (-100, -109, {"kind": "storage"}, False),
        (100, 104, {"gredp_limit_percent": 3, "gredp_limit_mw": 3}, False),
    ],
)
def test_an_interval_passes_under_either_limit(setpoint, mw, limits, passed):
    assert (
        intervals(held(setpoint_mw=setpoint, mw=mw, frequency_hz=60), **limits)["gredp_passed"][0] is passed
    )


def test_a_setpoint_of_zero_is_judged_in_mw_alone():
    row = intervals(held(setpoint_mw=0, mw=2, frequency_hz=60)).row(0, named=True)
    assert (row["gredp_percent"], row["gredp_mw"], row["gredp_passed"]) == (None, 2, True)


@pytest.mark.parametrize(
    ("fields", "ratings", "note"),
    [
        ({"frequency_hz": np.nan}, {}, "no_frequency"),
        ({"frequency_hz": 50}, {}, "no_frequency"),
        ({}, {"upper_mw": None}, "no_upper_limit"),
        ({}, {"droop": None}, "no_governor"),
        ({"mw": np.nan}, {}, "missing_data"),
        ({"regulating": 0}, {}, "off_agc"),
    ],
)
def test_what_is_lacking_is_named_in_place_of_a_figure(fields, ratings, note):
    row = intervals(held(**fields), **ratings).row(0, named=True)
    assert (row["gredp_note"], row["gredp_intervals_counted"]) == (note, 0)
    assert row["gredp_percent"] is row["gredp_mw"] is row["gredp_passed"] is row["gredp_month_share"] is None


@pytest.mark.parametrize(("kind", "note"), [(None, "below_lower_limit"), ("storage", None)])
def test_only_a_generator_is_excused_below_its_lower_limit(kind, note):
    assert intervals(held(), lower_mw=160, kind=kind)["gredp_note"][0] == note


def test_the_months_share_counts_only_judged_intervals_and_warns_from_three_hours():
    output = np.repeat([150] * 30 + [190] * 11, INTERVAL)
    rows = intervals(held(41, mw=output, regulating=np.repeat([1] * 40 + [0], INTERVAL)))
    assert rows["gredp_intervals_counted"][-1] == 40
    assert rows["gredp_month_share"][-1] == 0.75
    assert rows["ercot_standing_margin"][34:36].to_list() == [None, pytest.approx(30 / 36 - 0.85)]


@pytest.mark.parametrize(("month", "utc_hour"), [(3, 6), (4, 5)])
def test_a_month_begins_at_midnight_in_texas(month, utc_hour):
    midnight = int(datetime(2026, month, 1, utc_hour, tzinfo=UTC).timestamp())
    rows = intervals(together(held(2, mw=190, start=midnight - 600), held(2, start=midnight)))
    assert rows["gredp_month_share"].to_list() == [0, 0, 1, 1]
    assert rows["gredp_intervals_counted"].to_list() == [1, 2, 1, 2]
