"""A resource's charts."""

from collections.abc import Mapping

import polars as pl

from agcwatch.columns import Table
from agcwatch.tables.resources import HOURS, INTERVALS, MINUTES, SPLIT, TICKS
from agcwatch_services.panels.markets import market_panels
from agcwatch_services.panels.panel import Panel, joined, stepped, timed
from agcwatch_services.panels.timing import Timing

CHARTED_TABLES = (TICKS, MINUTES, INTERVALS, SPLIT, HOURS)


def output_panel(ticks: pl.DataFrame, split: pl.DataFrame, timing: Timing) -> Panel:
    """Ticks are kept briefly, so the split's bins stand in for the time before them."""
    fine: dict[str, str | pl.Expr] = {
        "Actual": "actual_mw",
        "Expected": "expected_mw",
        "Setpoint": "setpoint_mw",
    }
    expected = pl.col("expected_trend_mw") + pl.col("expected_regulation_mw")
    points = joined(
        timed(ticks, timing.width(TICKS), fine),
        timed(split, timing.width(SPLIT), {"Actual": "actual_mw", "Expected": expected}),
    )
    about = "Expected is where the resource could have been, given its ramp and limits."
    if split.height and (not ticks.height or split["start"][0] < ticks["start"][0] - timing.width(SPLIT)):
        minutes = timing.width(SPLIT).seconds // 60
        about += f" Without ticks: {minutes}-minute means, and no setpoint."
    return Panel("Output", "MW", points, about)


def resource_panels(rows: Mapping[Table, pl.DataFrame], timing: Timing) -> list[Panel]:
    """From one resource's rows of ``CHARTED_TABLES``."""

    def of(table: Table, lines: dict[str, str | pl.Expr], at_end: bool = False) -> pl.DataFrame:
        return timed(rows[table], timing.width(table), lines, at_end)

    sce: dict[str, str | pl.Expr] = {"RMS": "sce_rms_mw", "Mean": "sce_mean_mw"}
    return [
        output_panel(rows[TICKS], rows[SPLIT], timing),
        Panel(
            "Running SCE",
            "MW",
            joined(of(MINUTES, sce, at_end=True), of(INTERVALS, sce, at_end=True)),
            f"Actual − Expected, over the last {timing.sce_window_minutes} minutes.",
            includes=(0,),
            averages=True,
        ),
        Panel(
            "Performance indices",
            "",
            stepped(of(INTERVALS, {"Regulation": "regulation_index", "Reserve": "reserve_index"})),
            "Every 5 minutes, by NYISO's rules of 2009. 1 is perfect.",
            includes=(0, 1),
            averages=True,
        ),
        Panel(
            "Regulation",
            "MW",
            joined(of(SPLIT, {"Actual": "regulation_mw", "Expected": "expected_regulation_mw"})),
            "Output less its trend.",
            includes=(0,),
        ),
        Panel(
            "Trend",
            "MW",
            joined(of(SPLIT, {"Actual": "trend_mw", "Expected": "expected_trend_mw"})),
            f"A centred mean, so it is known {timing.split_delay.seconds // 60} minutes after its time.",
        ),
        Panel(
            "Trailing score",
            "",
            joined(of(SPLIT, {"Regulation": "trailing_score"}, at_end=True)),
            "The regulation score of the hour up to each time.",
            includes=(0, 1),
        ),
        Panel(
            "Hourly scores",
            "",
            stepped(of(HOURS, {"Regulation": "regulation_score", "Load following": "load_following_score"})),
            "1 follows Expected, 0 ignores it, −1 opposes it.",
            includes=(0, 1),
            hourly=True,
        ),
        *market_panels(rows, timing),
    ]
