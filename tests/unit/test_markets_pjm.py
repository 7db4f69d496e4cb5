"""Both of PJM's rule sets, against hand calculations."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.unit.market_units import START, fleet_of, regulating, scored, together, wave

HOUR = 360
PARTS = [f"pjm_2013_{part}" for part in ("correlation", "delay", "precision", "composite")]


def hour(rows, rules="pjm", fleet=None, **options):
    return scored(rows, fleet, rules=(rules,), **options)["hours"].row(0, named=True)


def steady(scores, **options):
    """An hour for each score: with 1 MW asked and assigned, the score is the response."""
    response = np.repeat(scores, HOUR)
    # A sample takes the better of now and next. A wild first sample keeps each hour from the one before.
    response[::HOUR] = -1000
    return regulating(np.ones(len(response)), response, **options)


def test_an_error_of_0_11_on_a_signal_of_0_1_with_1_mw_assigned_scores_0_8():
    row = hour(regulating(np.full(HOUR, 0.1), np.full(HOUR, 0.21)))
    assert row["pjm_score"] == pytest.approx(0.8)
    assert (row["pjm_forfeit"], row["pjm_forfeit_minutes"], row["pjm_note"]) == (False, 0, None)


def test_ten_seconds_of_delay_are_free_and_twenty_are_not():
    signal = np.tile([1.0, 1, -1, -1], 100)
    scores = [hour(regulating(signal, np.roll(signal, late)))["pjm_score"] for late in (0, 1, 2)]
    assert scores == pytest.approx([1, 1, 0])  # 20 s late: off by 2 MW in every other sample


def test_the_score_stops_at_zero():
    row = hour(regulating(np.ones(HOUR), np.full(HOUR, -1.0)))
    assert (row["pjm_score"], row["pjm_forfeit"], row["pjm_forfeit_minutes"]) == (0, True, 60)


def test_an_hour_forfeits_under_0_25_and_not_at_it():
    rows = [hour(regulating(np.ones(HOUR), np.full(HOUR, response))) for response in (0.24, 0.25)]
    assert [row["pjm_forfeit"] for row in rows] == [True, False]


def test_a_good_hour_shows_the_intervals_that_forfeit():
    response = np.ones(HOUR)
    response[60:120] = 0
    row = hour(regulating(np.ones(HOUR), response))
    assert row["pjm_score"] == pytest.approx(1 - 59 / 360)  # the last still sample is saved by the next
    assert (row["pjm_forfeit"], row["pjm_forfeit_minutes"]) == (False, 10)


def test_a_full_100_hours_under_0_40_disqualify_and_older_hours_drop_out():
    scores = np.array([1.0] + [0.395] * 100 + [1.0])
    hours = scored(steady(scores), rules=("pjm",))["hours"]
    assert hours["pjm_score"].to_list() == pytest.approx(scores)
    assert hours["pjm_hours_counted"].to_list() == [*range(1, 101), 100, 100]
    assert hours["pjm_score_100h"][-3:].to_list() == pytest.approx([0.40105, 0.395, 0.40105])
    assert hours["pjm_disqualified"].to_list() == [None] * 99 + [False, True, False]
    margins = hours["pjm_standing_margin"].to_list()
    assert margins[:3] == [None, None, pytest.approx(1.79 / 3 - 0.4)]
    assert margins[100] == pytest.approx(-0.005)


def test_a_mean_of_exactly_0_40_does_not_disqualify():
    assert (
        scored(steady(np.full(100, 0.4), basepoint=0), rules=("pjm",))["hours"]["pjm_disqualified"][-1]
        is False
    )


def test_hours_away_from_regulation_neither_count_nor_age_the_mean():
    later = START + 24 * 3600 * 365
    resting = regulating(np.ones(HOUR), np.zeros(HOUR), start=later, regulating=0)
    rows = together(steady([0.5]), resting, steady([0.9], start=later + 3600))
    hours = scored(rows, rules=("pjm",))["hours"].filter(pl.col("coverage") > 0.5)
    assert hours["pjm_note"].to_list() == [None, "off_agc", None]
    assert hours["pjm_score_100h"].to_list() == pytest.approx([0.5, 0.5, 0.7])


@pytest.mark.parametrize("step", [1, 2, 5])
def test_the_step_does_not_change_the_scores(step):
    rows = regulating(wave(2000), wave(2000, late=17), assigned=5, every=2)
    fine, coarse = (scored(rows, rules=("pjm", "pjm-2013"), step=s)["hours"][0] for s in (step, 10))
    assert 0 < fine["pjm_score"][0] < 1
    assert fine.select("pjm_score", *PARTS).equals(coarse.select("pjm_score", *PARTS))


def test_assigned_mw_is_the_setpoints_then_the_fleets_and_never_implied():
    rows = regulating(np.ones(HOUR), np.full(HOUR, 0.5))
    unstated = rows.drop("regulation_capacity_mw")
    assert hour(rows, fleet=fleet_of(regulation_capacity_mw=3))["pjm_score"] == pytest.approx(0.5)
    assert hour(unstated, fleet=fleet_of(regulation_capacity_mw=3))["pjm_score"] == pytest.approx(0.75)
    implied = hour(unstated, fleet=fleet_of(ramp_mw_per_min=60, lower_mw=0, upper_mw=200))
    assert implied["regulation_capacity_mw"] == 100
    assert (implied["pjm_score"], implied["pjm_note"]) == (None, "no_assigned_mw")


def until(minutes, column):
    return pl.when(pl.col("time") < START + 60 * minutes).then(column).alias(column)


@pytest.mark.parametrize(("rules", "score"), [("pjm", "pjm_score"), ("pjm-2013", "pjm_2013_composite")])
@pytest.mark.parametrize(
    ("change", "note"),
    [
        (until(0, "basepoint_mw"), "no_basepoint"),
        (until(25, "mw"), "missing_data"),
        (until(9, "setpoint_mw"), "off_agc"),  # it holds for 5 minutes more
        (pl.lit(0.0).alias("regulation_capacity_mw"), "off_agc"),
    ],
)
def test_what_is_lacking_is_named_in_place_of_a_score(rules, score, change, note):
    row = hour(regulating(wave(HOUR), wave(HOUR), assigned=5).with_columns(change), rules)
    assert (row[score], row[f"{rules.replace('-', '_')}_note"]) == (None, note)


def test_a_perfect_follower_has_full_marks_under_the_2013_rules():
    row = hour(regulating(wave(400), wave(400), assigned=5), "pjm-2013")
    assert [row[part] for part in PARTS] == pytest.approx([1, 1, 1, 1])


def test_a_minute_late_costs_50_of_300_seconds_of_the_delay_score():
    row = hour(regulating(wave(400, mw=50), wave(400, late=6, mw=50), assigned=50), "pjm-2013")
    assert [row[part] for part in PARTS[:2]] == pytest.approx([1, 1 - 50 / 300])


@pytest.mark.parametrize("mw", [0.1, 50])
def test_a_still_unit_of_any_size_earns_no_correlation_or_delay(mw):
    row = hour(regulating(wave(400, mw=mw), np.zeros(400), assigned=mw), "pjm-2013")
    assert [row[part] for part in PARTS[:2]] == [0, 0]


def test_no_signal_has_no_2013_score():
    row = hour(regulating(np.zeros(400), np.zeros(400)), "pjm-2013")
    assert (row["pjm_2013_composite"], row["pjm_2013_note"]) == (None, "small_signal")


@settings(max_examples=15)
@given(st.floats(-1.5, 2), st.integers(0, 20), st.floats(-500, 500), st.floats(0.01, 100))
def test_the_score_is_the_plain_formula_at_any_basepoint_and_size(gain, late, basepoint, size):
    signal, response = wave(HOUR + 1), gain * wave(HOUR + 1, late)
    errors = [min(abs(response[k] - signal[k]), abs(response[k + 1] - signal[k])) for k in range(HOUR)]
    plain = max(0, 1 - np.mean(errors) / (0.5 * np.abs(signal[:HOUR]).mean() + 0.5 * 5))
    rows = regulating(size * signal, size * response, basepoint=basepoint, assigned=5 * size)
    assert hour(rows)["pjm_score"] == pytest.approx(plain, abs=1e-9)
