"""How the trend's window moves the need between services and loads. Kirby & Hirst (2000), Fig. 6."""

import numpy as np
import polars as pl

from agcwatch.analysis.settlement.payments import DEVIATIONS
from agcwatch.analysis.windows.half_minutes import Sums, trend_bins
from agcwatch.engine.area.membership import Membership
from agcwatch.engine.area.window import SplitBins
from agcwatch.methods.allocation import load_following_parts, of_members, regulation_parts
from agcwatch.methods.arrays import FLAT_MW, Floats, folded
from agcwatch.methods.hourly import HOUR_SECONDS, series_figures
from agcwatch.tables.areas import UNMETERED

WINDOW_MINUTES = (20, 30, 40, 50, 60)
TOTAL = "total"

NEEDS = pl.Schema(
    {
        "member": pl.String(),
        "level": pl.String(),
        "window_minutes": pl.Int64(),
        "trend_bins": pl.Int64(),
        "hours": pl.Int64(),
        "regulation_mw": pl.Float64(),
        "load_following_mw": pl.Float64(),
        "regulation_share": pl.Float64(),
        "load_following_share": pl.Float64(),
    }
)


def needs(total: Sums, loads: Sums, members: Membership) -> pl.DataFrame:
    """The mean hourly need of the total and of each member, over the hours that every window can judge.

    ``members`` has just the ``loads``. The total is the sum of its series.
    """
    hourly = np.stack([_hourly_needs(total, loads, minutes) for minutes in WINDOW_MINUTES])
    judged = ~np.isnan(hourly[..., 0]).any(axis=(0, 1))
    if not judged.any():
        return NEEDS.to_frame()
    known = ~np.isnan(hourly[:, :, judged]).all(axis=2)
    means = np.where(known, np.nan_to_num(hourly[:, :, judged]).mean(axis=2), np.nan)
    whole, parts = means[..., :1], means[..., 1:]
    groups = [of_members(parts[..., members.group_of_load == n]) for n in range(len(members.group_labels))]
    values = np.dstack([whole, *groups, parts, whole[..., 0] - of_members(parts)])
    shares = values / np.where(whole > FLAT_MW, whole, np.nan)
    names = {
        "member": [TOTAL, *members.group_labels, *members.labels, UNMETERED],
        "level": [TOTAL, *["group"] * len(groups), *["resource"] * len(members), UNMETERED],
    }
    return pl.concat(
        pl.DataFrame(
            dict(zip(NEEDS.names()[-4:], [*values[n], *shares[n]], strict=True)) | names, nan_to_null=True
        )
        .with_columns(
            window_minutes=minutes,
            trend_bins=trend_bins(minutes, total.settings.bin_seconds),
            hours=judged.sum(),
        )
        .select(NEEDS.names())
        .cast(NEEDS)
        for n, minutes in enumerate(WINDOW_MINUTES)
    )


def _hourly_needs(total: Sums, loads: Sums, window_minutes: int) -> Floats:
    """MW as (regulation, load following) × hours × (the total, then each load), as they are charged."""
    whole, each = _split(total, window_minutes).joint(), _split(loads, window_minutes)
    figures = series_figures(whole.trend, whole.regulation, total.settings.bin_minutes)
    regulation = np.column_stack(
        [figures["regulation_std_mw"], regulation_parts(whole.regulation, each.regulation)]
    )
    following = np.column_stack([figures["load_following_mw"], load_following_parts(whole.trend, each.trend)])
    return np.stack([DEVIATIONS * regulation, np.sign(following[:, :1]) * following])


def _split(sums: Sums, window_minutes: int) -> SplitBins:
    width = sums.settings.bin_seconds
    series = (sums.bins(width), *sums.split(width, window_minutes))
    return SplitBins(*(folded(values, HOUR_SECONDS // width) for values in series))
