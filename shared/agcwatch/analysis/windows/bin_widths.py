"""How closely generation follows load, by bin width and lag. Kirby & Hirst (2000), Figs. 3 to 5."""

import numpy as np
import polars as pl

from agcwatch.analysis.windows.half_minutes import Sums
from agcwatch.methods.allocation import joint_series
from agcwatch.methods.arrays import FLAT_MW, Floats

BIN_SECONDS = (30, 60, 120, 240)
LONGEST_LAG_SECONDS = 720
_LEAST_PAIRS = 15

CORRELATIONS = pl.Schema(
    {
        "bin_seconds": pl.Int64(),
        "lag_seconds": pl.Int64(),
        "correlation": pl.Float64(),
        "pairs": pl.Int64(),
        "load_std_mw": pl.Float64(),
        "generation_std_mw": pl.Float64(),
    }
)


def correlations(load: Sums, generation: Sums, window_minutes: float) -> pl.DataFrame:
    """Of load's regulation with generation's a lag later, wherever enough bins have both."""
    rows = []
    for width in BIN_SECONDS:
        cause, response = (joint_series(sums.split(width, window_minutes)[1]) for sums in (load, generation))
        for lag in range(LONGEST_LAG_SECONDS // width + 1):
            pairs = np.stack([cause[: len(cause) - lag], response[lag:]])
            pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
            if pairs.shape[1] >= _LEAST_PAIRS:
                rows.append(
                    (width, lag * width, _correlation(pairs), pairs.shape[1], *pairs.std(axis=1, ddof=1))
                )
    return pl.DataFrame(rows, schema=CORRELATIONS, orient="row")


def by_width(rows: pl.DataFrame) -> pl.DataFrame:
    """Each area and width's figures with no lag, and its best lag."""
    unlagged = pl.col("lag_seconds") == 0
    best = (
        rows.drop_nulls("correlation")
        .group_by("area", "bin_seconds")
        .agg(
            best_lag_seconds=pl.col("lag_seconds").get(pl.col("correlation").arg_max()),
            best_correlation=pl.col("correlation").max(),
        )
    )
    load_std = pl.col("load_std_mw")
    return (
        rows.filter(unlagged)
        .select(
            "area",
            "bin_seconds",
            load_std,
            "generation_std_mw",
            pl.when(load_std > FLAT_MW).then(pl.col("generation_std_mw") / load_std).alias("std_ratio"),
            "correlation",
        )
        .join(best, on=["area", "bin_seconds"], how="left", maintain_order="left")
    )


def _correlation(pairs: Floats) -> float | None:
    return float(np.asarray(np.corrcoef(pairs))[0, 1]) if pairs.std(axis=1).min() > FLAT_MW else None
