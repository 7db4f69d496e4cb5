"""The split of a series into trend and regulation. Kirby & Hirst (2000), chapter 2."""

import numpy as np

from agcwatch.methods.arrays import Floats, carry_forward, count, only, ratio, sliding, total
from agcwatch.methods.regulation_index import enough_valid


def bin_mean(sum_mw: Floats, valid_ticks: Floats, ticks: int) -> Floats:
    """A bin's value in MW; NaN unless valid ticks cover half of it."""
    return only(enough_valid(valid_ticks, ticks), ratio(sum_mw, valid_ticks))


def split(bins_mw: Floats, trend_bins: int, max_missing: int) -> tuple[Floats, Floats]:
    """Trend and regulation in MW, for every bin but the ``trend_bins // 2`` at each end.

    The trend is the centred mean. A bin that is missing, or has more than ``max_missing`` neighbours
    missing, has no split.
    """
    windows = sliding(bins_mw, trend_bins)
    centre = windows[trend_bins // 2]
    sums = total(windows)
    holed = np.isnan(sums) & ~np.isnan(centre)
    if holed.any():
        partial = windows[:, holed]
        sums[holed] = only(count(np.isnan(partial)) <= max_missing, total(_filled(partial)))
    trend = sums / trend_bins
    return trend, centre - trend


def _filled(windows: Floats) -> Floats:
    """Missing bins on the line between their neighbours, or level with the only one at an edge."""
    known = ~np.isnan(windows)
    place = np.broadcast_to(np.arange(float(len(windows)))[:, None], windows.shape)
    nothing = np.array(np.nan)
    left, left_place = (carry_forward(values, known, nothing) for values in (windows, place))
    right, right_place = (
        carry_forward(values[::-1], known[::-1], nothing)[::-1] for values in (windows, place)
    )
    line = left + (right - left) * ratio(place - left_place, right_place - left_place)
    return np.where(np.isnan(line), np.fmax(left, right), line)
