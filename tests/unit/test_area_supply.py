"""Who supplies the need (Hirst & Kirby 2001), and the frequency control contribution (NERC JIITF)."""

from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest

from agcwatch.methods.frequency_contribution import contribution, hourly_priced_payment, payment
from tests.unit.made_areas import BINS, HOUR, MadeArea, wave

RISE = BINS / 29
"""By 1 from the hour's first bin to its last."""
U, ERROR_HZ = np.array([10.0, -5, 20, -15]), np.array([0.01, -0.02, 0.02, 0.01])


def test_units_and_ace_supply_the_load_following_of_load_plus_scheduled_exports():
    area = (
        MadeArea().unit("COAL", 300 + 90 * RISE).unit("STORE", -20 * RISE, kind="storage").load("MILL", RISE)
    )
    area.signals(load_mw=500 + 60 * RISE, scheduled_interchange_mw=40 * RISE, ace_mw=-25 * RISE)
    hour, _, supply = area.hour()
    assert (hour["load_following_mw"], hour["requirement_mw"]) == pytest.approx((60, 100))
    assert {name: row["load_following_mw"] for name, row in supply.items()} == pytest.approx(
        {"COAL": 90, "STORE": -20, "ACE": 25, "unmetered": 5, "MILL": None}
    )
    assert supply["COAL"]["load_following_share"] == pytest.approx(0.9)


def test_the_portfolio_is_scored_on_the_sum_of_its_units():
    up, flat = 100 + 3 * wave(3) + 30 * RISE, 100 + wave(3) + 20 * RISE
    area = MadeArea().unit("GOOD", up, up).unit("STUCK", 100, flat).load("MILL", 9 * wave(5))
    hour = area.hour()[0]
    expected = {
        "regulation_std_mw": 3,
        "expected_std_mw": 4,
        "regulation_score": 0.75,
        "metric_1": 0.75,
        "load_following_mw": 30,
        "load_following_score": 0.6,
        "time_on_agc": 1,
    }
    assert {name: hour[f"portfolio_{name}"] for name in expected} == pytest.approx(expected)


def cps1_with(ace_mw):
    """For an ACE of so many ``wave(3)``, while the frequency error is 0.01 Hz of the same wave."""
    return 100 * (2 - ace_mw / 1000 * 0.01 * (29 / 30) / 0.018**2)


def effects(area):
    hour, _, supply = area.signals(frequency_hz=60 + 0.01 * wave(3), ace_mw=10 * wave(3)).hour()
    assert hour["cps1_percent"] == pytest.approx(cps1_with(10))
    return hour, {n: (row["cps1_without_percent"], row["cps1_alone_percent"]) for n, row in supply.items()}


def test_cps1_falls_without_a_unit_that_opposes_ace_and_rises_without_one_that_adds_to_it():
    area = MadeArea().unit("GOOD", 100 - 8 * wave(3) + 50 * RISE).unit("REVERSED", 100 + 3 * wave(3))
    hour, cps1 = effects(area)
    assert hour["cps1_unregulated_percent"] == pytest.approx(cps1_with(15))
    assert cps1["GOOD"] == pytest.approx((cps1_with(18), cps1_with(7)))
    assert cps1["REVERSED"] == pytest.approx((cps1_with(7), cps1_with(18)))


def test_a_load_injects_the_opposite_of_what_it_takes_and_supplies_only_on_agc():
    smelter = 80 + 4 * wave(3)
    area = MadeArea().load("SMELTER", smelter, setpoint_mw=smelter).load("MILL", 30 - 6 * wave(3))
    _, cps1 = effects(area.unit("DEAD", np.nan))
    assert cps1["SMELTER"] == pytest.approx((cps1_with(14), cps1_with(10)))
    assert cps1["MILL"] == pytest.approx((cps1_with(4), None))
    assert cps1["DEAD"] == (None, None)


def test_cps2_is_computed_again_without_a_unit_and_with_it_alone():
    # The 10-minute means of this wave are 0.76, −0.76 and 0 of its size, twice over; L10 is 15 MW.
    area = MadeArea().unit("BIG", 100 + 30 * wave(15)).unit("SMALL", 100 + wave(15))
    hour, _, supply = area.signals(ace_mw=0).hour()
    assert hour["cps2_percent"] == 100
    cps2 = {n: (supply[n]["cps2_without_percent"], supply[n]["cps2_alone_percent"]) for n in ("BIG", "SMALL")}
    assert cps2 == {"BIG": pytest.approx((100 / 3, 100)), "SMALL": pytest.approx((100, 100 / 3))}


def test_the_contribution_and_its_two_payments_match_the_worked_example():
    assert contribution(U, ERROR_HZ) == pytest.approx(450)
    assert payment(U, ERROR_HZ, 1000) == pytest.approx(-112.5)
    assert hourly_priced_payment(U, ERROR_HZ, 1000) == pytest.approx(-195)


def four_hours(start):
    area = MadeArea(start, 4 * 3600).unit("COAL", 100 + U / 2, 107, basepoint_mw=100)
    area.signals(frequency_hz=60 + ERROR_HZ, actual_interchange_mw=50 + U, scheduled_interchange_mw=50)
    return area.load("SMELTER", 80 + U / 10, setpoint_mw=80).tables()


def test_an_areas_contribution_builds_up_through_the_month_and_is_shared_out():
    tables = four_hours(HOUR)
    hours, supply = tables["area_hours"], tables["supply"]
    assert hours["fcc_term_mw_hz"].to_list() == pytest.approx([0.1, 0.1, 0.4, -0.15])
    assert hours["fcc_month_mw_per_hz"].to_list() == pytest.approx([1000, 400, 2000 / 3, 450])
    last = supply.filter(pl.col("start") == pl.col("start").max())
    assert dict(last.select("member", "fcc_month_mw_per_hz").rows()) == pytest.approx(
        {"COAL": 225, "SMELTER": -45, "unmetered": 270, "ACE": None}
    )


def test_the_contribution_begins_again_with_the_month():
    hours = four_hours(int(datetime(2026, 3, 31, 22, tzinfo=UTC).timestamp()))["area_hours"]
    assert hours["fcc_month_mw_per_hz"].to_list() == pytest.approx([1000, 400, 1000, 500])
