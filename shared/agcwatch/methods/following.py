"""How well Actual's regulation and trend follow Expected's. Hirst & Kirby (2001), chapters 3 and 4.

``regulating`` marks the hour's bins that are regulating and have a split. Figures need half of the hour.
"""

import numpy as np

from agcwatch.methods.arrays import FLAT_MW, Flags, Floats, count, covariance, deviations, only, ratio, std
from agcwatch.methods.hourly import change, enough_bins, extremes

_LEAST_DEADBAND_MW = 1e-6


def deadband(stated_mw: Floats, mean_capacity_mw: Floats, percent: float) -> Floats:
    """The smallest request that is scored, in MW: as stated, else a share of capacity."""
    chosen = np.where(np.isnan(stated_mw), mean_capacity_mw * percent / 100, stated_mw)
    return np.fmax(chosen, _LEAST_DEADBAND_MW)


def metric_2(actual_mw: Floats, expected_mw: Floats, regulating: Flags, deadband_mw: Floats) -> Floats:
    """The slope of Actual's regulation on Expected's; NaN where Expected's is inside the deadband."""
    bins = count(regulating)
    actual, expected = deviations(actual_mw, regulating), deviations(expected_mw, regulating)
    variance, shared = covariance(expected, expected, bins), covariance(actual, expected, bins)
    # What a flat Actual shares with Expected is rounding.
    slope = np.where(np.abs(shared) <= FLAT_MW**2 + 1e-12 * variance, 0, ratio(shared, variance))
    return only(enough_bins(regulating) & (np.sqrt(variance) >= deadband_mw), slope)


def regulation_score(slope: Floats) -> Floats:
    """Metric 2 from −1 to 1, with over-response folded back: 1.2 counts as 0.8."""
    return np.maximum(-1, np.minimum(slope, 2 - slope))


def regulation_figures(
    actual_mw: Floats, expected_mw: Floats, regulating: Flags, deadband_mw: Floats
) -> dict[str, Floats]:
    """The hour's figures by column name, from the regulation of Actual and of Expected."""
    actual_std, expected_std = std(actual_mw, regulating), std(expected_mw, regulating)
    sce_std = std(actual_mw - expected_mw, regulating)
    shared = covariance(
        deviations(actual_mw, regulating), deviations(expected_mw, regulating), count(regulating)
    )
    flat = (actual_std <= FLAT_MW) | (expected_std <= FLAT_MW)
    correlation = np.where(flat, 0, np.clip(ratio(shared, actual_std * expected_std), -1, 1))
    slope = metric_2(actual_mw, expected_mw, regulating, deadband_mw)
    figures = {
        "metric_1": only(~np.isnan(slope), 1 - ratio(sce_std, expected_std)),
        "metric_2": slope,
        "regulation_score": regulation_score(slope),
        "contribution_mw": actual_std * correlation,
        "consumption_mw": actual_std * np.sqrt(1 - correlation**2),
        "expected_std_mw": expected_std,
        "sce_std_mw": sce_std,
    }
    enough = enough_bins(regulating)
    return {name: only(enough, values) for name, values in figures.items()}


def load_following_score(
    actual_trend_mw: Floats, expected_trend_mw: Floats, regulating: Flags, deadband_mw: Floats
) -> Floats:
    """Actual's change of trend over Expected's, between Expected's two extremes."""
    earlier, later = extremes(only(regulating, expected_trend_mw))
    asked = change(expected_trend_mw, earlier, later)
    scored = enough_bins(regulating) & (np.abs(asked) >= deadband_mw)
    return only(scored, ratio(change(actual_trend_mw, earlier, later), asked))
