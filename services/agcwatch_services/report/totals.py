"""Each resource's figures over a period, and their order."""

import polars as pl

from agcwatch.methods.regulation_index import INTERVAL_SECONDS
from agcwatch_services.report.period import Period

_START = pl.col("start")


def totals(intervals: pl.DataFrame, hours: pl.DataFrame, by: pl.Expr) -> pl.DataFrame:
    """Plain means of the windows that have a value, and the time that had telemetry."""
    of_intervals = intervals.group_by(by).agg(
        pl.col("regulation_index", "reserve_index").mean(),
        (pl.col("sce_rms_mw") ** 2).mean().sqrt(),
        valid_seconds=INTERVAL_SECONDS * pl.col("coverage").sum(),
    )
    of_hours = hours.group_by(by).agg(
        pl.col("regulation_score").mean(),
        lowest_score=pl.col("regulation_score").min(),
        scored_hours=pl.col("regulation_score").count(),
    )
    return of_intervals.join(of_hours, by.meta.output_name(), "left")


def with_seconds(alerts: pl.DataFrame, period: Period) -> pl.DataFrame:
    """Each alert with how long it was open within the period."""
    return alerts.with_columns(seconds=period.seconds_of(_START, pl.col("end")))


def by_cause(alerts: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """From alerts ``with_seconds``: the time under each cause, the longest first."""
    causes = alerts.group_by(*keys, "cause").agg(pl.col("seconds").sum(), alerts=pl.len())
    return causes.sort(-pl.col("seconds"), "cause")


def ranked(
    resources: pl.DataFrame,
    intervals: pl.DataFrame,
    hours: pl.DataFrame,
    alerts: pl.DataFrame,
    period: Period,
) -> pl.DataFrame:
    """Worst first: by time in alert, then regulation score, then indices. Those with no rows come last."""
    alerted = (
        by_cause(alerts, "resource")
        .group_by("resource")
        .agg(pl.col("cause").first(), pl.col("alerts").sum(), alert_seconds=pl.col("seconds").sum())
    )
    rows = resources.join(totals(intervals, hours, pl.col("resource")), "resource", "left")
    return (
        rows.join(alerted, "resource", "left")
        .with_columns(
            has_rows=pl.col("valid_seconds").is_not_null(),
            coverage=pl.col("valid_seconds").fill_null(0) / period.length.total_seconds(),
        )
        .sort(
            -pl.col("alert_seconds"),
            ~pl.col("has_rows"),
            "regulation_score",
            "regulation_index",
            "reserve_index",
            "resource",
            nulls_last=True,
        )
    )
