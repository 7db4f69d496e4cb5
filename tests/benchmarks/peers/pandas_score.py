"""The methods of `agcwatch score` as a pandas user would write them: one frame of ticks × resources.

`python pandas_score.py SAMPLES FLEET STEP OUT` writes intervals, split and hours. It does less than the
command: it takes clean, unbroken regulation data only, and it raises no alerts.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd


def read_ticks(path, step):
    rows = pd.read_csv(path, dtype={"resource": "category"})
    rows["time"] = pd.to_datetime(rows["time"], format="ISO8601").dt.floor(f"{step}s")
    ticks = rows.groupby(["time", "resource"], observed=True).last().unstack().asfreq(f"{step}s")
    return ticks["setpoint_mw"].ffill(limit=300 // step), ticks["mw"].ffill(limit=30 // step)


def expected_output(setpoint, actual, fleet, step):
    """A recurrence, so a loop over ticks: on rows of numpy, or on plain floats for one resource."""
    asked, got = setpoint.to_numpy(), actual.to_numpy()
    reach = fleet["ramp_mw_per_min"].to_numpy() * step / 60
    ceiling, floor = (
        np.maximum(fleet["upper_mw"].to_numpy(), got),
        np.minimum(fleet["lower_mw"].to_numpy(), got),
    )
    capped, floored = np.minimum(ceiling, asked), np.maximum(floor, asked)
    columns = (asked, got, capped, floored, np.maximum(floor, capped))
    rows = []
    if len(fleet) == 1:
        last, reach = got.item(0), reach.item()
        for d, a, cap, low, steady in zip(*(column.ravel().tolist() for column in columns), strict=True):
            if d > last:
                last = min(cap, max(last + reach, a))
            else:
                last = max(low, min(last - reach, a)) if d < last else steady
            rows.append(last)
    else:
        last = got[0]
        for d, a, cap, low, steady in zip(*map(np.ascontiguousarray, columns), strict=True):
            rising, falling = (
                np.minimum(cap, np.maximum(last + reach, a)),
                np.maximum(low, np.minimum(last - reach, a)),
            )
            last = np.where(d > last, rising, np.where(d < last, falling, steady))
            rows.append(last)
    return pd.DataFrame(np.array(rows), actual.index, actual.columns)


def intervals(actual, expected, capacity, step):
    mean, band = actual.resample("30s").mean(), expected.resample("30s")
    pce = (mean - band.max()).clip(lower=0).resample("5min").sum()
    nce = (band.min() - mean).clip(lower=0).resample("5min").sum()
    sce = actual - expected
    ticks = sce.resample("5min").count()
    sums, squares, both = (
        part.rolling(2, min_periods=1).sum()
        for part in (sce.resample("5min").sum(), (sce**2).resample("5min").sum(), ticks)
    )
    return {
        "regulation_index": ((capacity - pce - nce) / capacity + 0.1).clip(0, 1) * ticks * step / 300,
        "pce_mw": pce,
        "nce_mw": nce,
        "sce_mean_mw": sums / both,
        "sce_rms_mw": np.sqrt(squares / both),
        "coverage": ticks * step / 300,
    }


def split(ticks):
    bins = ticks.resample("2min").mean()
    margin = pd.Timedelta("6min")
    padded = bins.reindex(pd.date_range(bins.index[0] - margin, bins.index[-1] + margin, freq="2min"))
    trend = padded.ffill().bfill().rolling(15, center=True).mean().reindex(bins.index)
    return bins, trend, bins - trend


def folded(slope):
    return np.minimum(slope, 2 - slope).clip(lower=-1)


def trailing_score(a, e, deadband):
    def mean(values):
        return values.rolling(30, min_periods=15).mean()

    slope = (mean(a * e) - mean(a) * mean(e)) / (mean(e * e) - mean(e) ** 2)
    return folded(slope).where(e.rolling(30, min_periods=15).std() >= deadband)


def hours(actual, trend, a, expected_trend, e, deadband, step):
    std_a, std_e, std_sce = (values.resample("h").std() for values in (a, e, a - e))
    n = a.resample("h").count()
    cov = ((a * e).resample("h").sum() - a.resample("h").sum() * e.resample("h").mean()) / (n - 1)
    r, scored = (cov / (std_a * std_e)).fillna(0), std_e >= deadband

    def by_hour(values):
        return values.to_numpy().reshape(len(n), 30, -1)

    def extremes(values):
        ends = np.nanargmin(by_hour(values), axis=1), np.nanargmax(by_hour(values), axis=1)
        return np.minimum(*ends), np.maximum(*ends)

    def change(values, ends):
        earlier, later = (np.take_along_axis(by_hour(values), end[:, None], axis=1)[:, 0] for end in ends)
        return pd.DataFrame(later - earlier, n.index, n.columns)

    own, asked = extremes(trend), extremes(expected_trend)
    asked_change = change(expected_trend, asked)
    rates = (a.diff().abs() / 2)[a.index.minute > 0].resample("h")
    return {
        "regulation_std_mw": std_a,
        "regulation_mean_abs_mw": a.abs().resample("h").mean(),
        "regulation_rate_mw_per_min": rates.mean(),
        "regulation_max_rate_mw_per_min": rates.max(),
        "load_following_mw": change(trend, own),
        "load_following_rate_mw_per_min": change(trend, own) / (2 * (own[1] - own[0])),
        "metric_1": (1 - std_sce / std_e).where(scored),
        "metric_2": (cov / std_e**2).where(scored),
        "regulation_score": folded(cov / std_e**2).where(scored),
        "contribution_mw": std_a * r,
        "consumption_mw": std_a * np.sqrt(1 - r**2),
        "expected_std_mw": std_e,
        "sce_std_mw": std_sce,
        "load_following_score": (change(trend, asked) / asked_change).where(asked_change.abs() >= deadband),
        "energy_mwh": actual.resample("h").sum() * step / 3600,
    }


def write(columns, path):
    first = next(iter(columns.values()))
    rows = {
        "resource": np.repeat(first.columns.to_numpy(), len(first)),
        "start": np.tile(first.index.strftime("%Y-%m-%dT%H:%M:%SZ"), first.shape[1]),
        **{name: values.to_numpy().T.ravel() for name, values in columns.items()},
    }
    pd.DataFrame(rows).to_csv(path, index=False)


def main(samples, fleet, step, out):
    step, out = int(step), Path(out)
    setpoint, actual = read_ticks(samples, step)
    fleet = pd.read_csv(fleet, index_col="resource").loc[actual.columns]
    capacity = fleet["regulation_capacity_mw"].to_numpy()
    expected = expected_output(setpoint, actual, fleet, step)
    (bins, trend, a), (_, expected_trend, e) = split(actual), split(expected)
    out.mkdir(exist_ok=True)
    write(intervals(actual, expected, capacity, step), out / "intervals.csv")
    write(hours(actual, trend, a, expected_trend, e, 0.02 * capacity, step), out / "hours.csv")
    parts = {"actual_mw": bins, "trend_mw": trend, "regulation_mw": a}
    parts |= {"expected_trend_mw": expected_trend, "expected_regulation_mw": e}
    write(parts | {"trailing_score": trailing_score(a, e, 0.02 * capacity)}, out / "split.csv")


if __name__ == "__main__":
    main(*sys.argv[1:])
