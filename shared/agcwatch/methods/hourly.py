"""An hour's regulation and load following, for any series. Kirby & Hirst (2000), chapters 3 and 4."""

import numpy as np

from agcwatch.methods.arrays import Flags, Floats, Ints, count, mean, only, pick, ratio, std

HOUR_SECONDS = 3600
_TIE = 1e-9


def enough_bins(bins: Flags) -> Flags:
    """Whether at least half of the hour's bins are these."""
    return 2 * count(bins) >= len(bins)


def extremes(trend_mw: Floats) -> tuple[Ints, Ints]:
    """The earlier and the later of the trend's lowest and highest bins.

    An extreme is the first bin within rounding of it. An on-off load has a flat trend, and rounding
    alone would otherwise choose the sign of its load following.
    """

    def first_at(level: Floats) -> Ints:
        bins: Ints = np.argmax(np.abs(trend_mw - level) <= _TIE * np.maximum(1, np.abs(level)), axis=0)
        return bins

    lowest, highest = first_at(np.fmin.reduce(trend_mw)), first_at(np.fmax.reduce(trend_mw))
    return np.minimum(lowest, highest), np.maximum(lowest, highest)


def change(trend_mw: Floats, earlier: Ints, later: Ints) -> Floats:
    """The trend at the later bin less that at the earlier, in MW."""
    return pick(trend_mw, later) - pick(trend_mw, earlier)


def series_figures(trend_mw: Floats, regulation_mw: Floats, bin_minutes: float) -> dict[str, Floats]:
    """The hour's figures by column name; NaN unless half of its bins have a split."""
    has_split = ~np.isnan(regulation_mw)
    rates = np.abs(np.diff(regulation_mw, axis=0)) / bin_minutes
    earlier, later = extremes(trend_mw)
    load_following = change(trend_mw, earlier, later)
    figures = {
        "regulation_std_mw": std(regulation_mw, has_split),
        "regulation_mean_abs_mw": mean(np.abs(regulation_mw), has_split),
        "regulation_rate_mw_per_min": mean(rates, ~np.isnan(rates)),
        "regulation_max_rate_mw_per_min": np.fmax.reduce(rates),
        "load_following_mw": load_following,
        "load_following_rate_mw_per_min": ratio(load_following, (later - earlier) * bin_minutes),
    }
    enough = enough_bins(has_split)
    return {name: only(enough, values) for name, values in figures.items()}
