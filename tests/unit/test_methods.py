"""The formulas, against the papers' printed values and sums done by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agcwatch.methods.expected import expected_output, next_expected, rated_capacity
from agcwatch.methods.following import deadband, load_following_score, regulation_figures
from agcwatch.methods.hourly import series_figures
from agcwatch.methods.regulation_index import control_errors, regulation_index, regulation_margin
from agcwatch.methods.reserve_index import reserve_index
from agcwatch.methods.split import bin_mean, split

NAN = np.nan
ALL = np.ones((30, 1), bool)
WAVE = np.sin(np.arange(30) * 2 * np.pi / 10)[:, None]


def column(*values):
    return np.array(values, float)[:, None]


def one(value):
    return np.array([value], float)


@pytest.mark.parametrize(
    ("previous", "setpoint", "actual", "upper", "expected"),
    [
        (100, 110, 100, 200, 100.5),
        (100, 110, 103, 200, 103),
        (100, 110, 115, 200, 110),
        (199.8, 210, 199, 200, 200),
        (199.8, 210, 202, 200, 202),
        (100, 90, 100, 200, 99.5),
        (50.2, 40, 51, 200, 50),
        (100, 100, 94, 95, 95),
        (NAN, 110, 100, 200, 100.5),
    ],
)
def test_expected_follows_the_setpoint_within_ramp_and_limits(previous, setpoint, actual, upper, expected):
    assert next_expected(*map(one, (previous, setpoint, actual, 0.5, 50, upper))) == pytest.approx([expected])


@given(st.integers(0, 2**32), st.integers(1, 700), st.integers(1, 3), st.sampled_from([0.001, 0.5, np.inf]))
def test_a_block_of_expected_equals_one_tick_at_a_time(seed, ticks, width, reach):
    random = np.random.default_rng(seed)
    setpoint = random.normal(size=(ticks, width)).cumsum(axis=0)
    actual = np.where(random.random(setpoint.shape) < 0.01, NAN, setpoint * random.random())
    inputs = [setpoint, actual, *(np.full(setpoint.shape, value) for value in (reach, -5.0, 5.0))]
    looped = [np.full(width, NAN)]
    for row in zip(*inputs, strict=True):
        looped.append(next_expected(looped[-1], *row))
    np.testing.assert_array_equal(expected_output(looped[0], *inputs), looped[1:])


def test_capacity_is_five_minutes_of_ramp_and_at_most_half_the_range():
    capacity = rated_capacity(column(2, 30, NAN, 2, NAN), column(0, 0, 0, NAN, NAN), column(*[100] * 5))
    np.testing.assert_array_equal(capacity, column(10, 50, 50, 10, NAN))


@pytest.mark.parametrize(("shift", "errors"), [(0, (0, 0)), (2, (0.54, 0)), (-3, (0, 0.96))])
def test_only_a_mean_outside_the_band_is_a_control_error(shift, errors):
    """Kirby, Starke & Adhikari (2009), tables 7 and 8: a mean of 2.54 in a band from 0.5 to 4."""
    output, band = column(0.7, 2, 1.8, 4, 4.2) + shift, column(0.5, 1, 2, 4, 4)
    assert np.ravel(control_errors(output, band, np.ones((5, 1), bool))) == pytest.approx(errors)


@pytest.mark.parametrize(
    ("pce", "nce", "margin", "seconds", "index"),
    [
        (0, 0, 10, 300, 1),
        (2, 1, 10, 300, 0.8),
        (2, 1, 10, 150, 0.4),
        (20, 0, 10, 300, 0),
        (0, 0, 0, 300, NAN),
    ],
)
def test_the_regulation_index_is_clipped_then_weighted_by_time(pce, nce, margin, seconds, index):
    assert regulation_index(*map(one, (pce, nce, margin, seconds))) == pytest.approx([index], nan_ok=True)


def test_the_margin_prefers_the_regulation_ramp():
    np.testing.assert_array_equal(regulation_margin(column(3, NAN), column(20, 20)), column(15, 20))


@pytest.mark.parametrize(
    ("delivered", "requested", "index"),
    [(2, 4.1, 0.59), (3.1, 5.1, 0.71), (3.7, 5, 0.84), (5, 5, 1), (4.3, 4.1, 1), (0, 5, 0), (1, 0, NAN)],
)
def test_the_reserve_index_gives_table_6(delivered, requested, index):
    assert reserve_index(one(delivered), one(requested)) == pytest.approx([index], abs=0.005, nan_ok=True)


def test_a_bin_needs_half_of_its_ticks():
    np.testing.assert_array_equal(bin_mean(column(50, 45), column(10, 9), 20), column(5, NAN))


def test_a_spike_is_regulation_less_its_share_of_the_trend():
    assert np.ravel(split(column(*[0] * 7, 15, *[0] * 7), 15, 3)) == pytest.approx([1, 14])


@pytest.mark.parametrize(
    ("missing", "trend"),
    [([], 7), ([3, 4, 10], 7), ([0, 1], 7 + 3 / 15), ([1, 3, 5, 9], NAN), ([7], NAN)],
)
def test_up_to_three_neighbours_are_filled_in_and_never_the_bin_itself(missing, trend):
    bins = column(*range(15))
    bins[missing] = NAN
    assert split(bins, 15, 3)[0].item() == pytest.approx(trend, nan_ok=True)


def test_an_hours_figures_of_a_square_wave_on_a_falling_trend():
    figures = series_figures(column(*range(29, -1, -1)), column(*[1, -1] * 15), 2)
    assert {name: value.item() for name, value in figures.items()} == pytest.approx(
        {
            "regulation_std_mw": (30 / 29) ** 0.5,
            "regulation_mean_abs_mw": 1,
            "regulation_rate_mw_per_min": 1,
            "regulation_max_rate_mw_per_min": 1,
            "load_following_mw": -29,
            "load_following_rate_mw_per_min": -0.5,
        }
    )


def test_a_rate_is_never_taken_across_a_gap():
    regulation = column(*[0] * 10, NAN, *[100] * 19)
    assert series_figures(regulation * 0, regulation, 2)["regulation_max_rate_mw_per_min"] == 0


def test_rounding_in_a_flat_trend_is_no_load_following():
    figures = series_figures(50 + 1e-13 * WAVE, WAVE, 2)
    assert figures["load_following_mw"] == 0
    assert np.isnan(figures["load_following_rate_mw_per_min"])


def test_an_hour_needs_fifteen_bins():
    for bins, known in ((15, True), (14, False)):
        series = np.where(np.arange(30)[:, None] < bins, WAVE, NAN)
        assert all(np.isnan(value) != known for value in series_figures(series, series, 2).values())


@pytest.mark.parametrize(
    ("gain", "metric_1", "score"), [(1, 1, 1), (0.5, 0.5, 0.5), (1.2, 0.8, 0.8), (0, 0, 0), (-2, -2, -1)]
)
def test_the_score_is_the_gain_with_over_response_folded_back(gain, metric_1, score):
    figures = regulation_figures(gain * WAVE, WAVE, ALL, one(0.01))
    found = [figures[name].item() for name in ("metric_1", "metric_2", "regulation_score")]
    assert found == pytest.approx([metric_1, gain, score])


def test_unrelated_movement_is_consumption():
    unrelated = np.cos(np.arange(30) * 2 * np.pi / 10)[:, None]
    figures, deviation = regulation_figures(3 * WAVE + 4 * unrelated, WAVE, ALL, one(0.01)), (15 / 29) ** 0.5
    assert figures["contribution_mw"] == pytest.approx(3 * deviation)
    assert figures["consumption_mw"] == pytest.approx(4 * deviation)


def test_a_request_inside_the_deadband_has_no_score():
    figures = regulation_figures(WAVE, WAVE, ALL, one(0.8))
    assert np.isnan([figures[name] for name in ("metric_1", "metric_2", "regulation_score")]).all()
    assert figures["expected_std_mw"] == pytest.approx((15 / 29) ** 0.5)
    assert np.isnan(load_following_score(WAVE, WAVE, ALL, one(2)))
    assert load_following_score(WAVE / 2, WAVE, ALL, one(1)) == pytest.approx(0.5)


def test_the_deadband_is_as_stated_or_a_share_of_capacity_and_never_zero():
    found = deadband(column(1, NAN, NAN, 0), column(10, 10, NAN, 10), 2)
    np.testing.assert_allclose(found, column(1, 0.2, 1e-6, 1e-6))
