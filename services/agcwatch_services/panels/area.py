"""A balancing area's charts."""

import polars as pl

from agcwatch.tables.areas import AREA_HOURS, AREA_MINUTES
from agcwatch_services.panels.panel import Panel, joined, stepped, timed
from agcwatch_services.panels.timing import Timing

CPS1_LEAST_PERCENT = 100
BAAL_MOST_MINUTES = 30
_LIMIT_DRAWN_MINUTES = 1500
"""Over more than a day, the limit's line would only be a band that hides ACE."""


def beyond_baal(minutes: pl.DataFrame) -> pl.DataFrame:
    """The ``start`` and ``end`` of each unbroken run of one area's minutes beyond BAAL."""
    start, minute = pl.col("start"), pl.duration(minutes=1)
    run = (start.diff() != minute).fill_null(True).cum_sum().alias("run")
    runs = minutes.filter(pl.col("baal_exceeded_minutes") > 0).group_by(run, maintain_order=True)
    return runs.agg(start.first(), end=start.last() + minute).drop("run")


def area_panels(minutes: pl.DataFrame, hours: pl.DataFrame, timing: Timing) -> list[Panel]:
    def each_minute(lines: dict[str, str | pl.Expr]) -> pl.DataFrame:
        return timed(minutes, timing.width(AREA_MINUTES), lines)

    def each_hour(lines: dict[str, str | pl.Expr]) -> pl.DataFrame:
        return stepped(timed(hours, timing.width(AREA_HOURS), lines))

    # The limit runs off to infinity as frequency nears its schedule, and would flatten ACE.
    near = (pl.col("baal_mw").abs() <= 2 * pl.col("ace_mw").abs().max()) & (pl.len() <= _LIMIT_DRAWN_MINUTES)
    return [
        Panel(
            "Area control error",
            "MW",
            stepped(each_minute({"ACE": "ace_mw", "BAAL": pl.when(near).then("baal_mw")})),
            "Minute means. Minutes beyond BAAL are shaded; up to a day, the limit shows where it is near.",
            includes=(0,),
        ),
        Panel(
            "CPS1",
            "%",
            joined(each_minute({"Last 60 minutes": "cps1_trailing_percent"})),
            "200 is perfect. The standard asks for 100 over 12 months.",
            levels={"standard": CPS1_LEAST_PERCENT},
            averages=True,
        ),
        Panel(
            "Frequency error",
            "mHz",
            joined(each_minute({"Δf": 1000 * pl.col("frequency_error_hz")})),
            "Actual less scheduled frequency.",
            includes=(0,),
        ),
        Panel("Load", "MW", joined(each_minute({"Load": "load_mw"})), "As the area reports it."),
        Panel(
            "Hourly CPS",
            "%",
            each_hour({"CPS1": "cps1_percent", "CPS2": "cps2_percent"}),
            "CPS2 is the share of 10-minute periods within L10.",
            includes=(CPS1_LEAST_PERCENT,),
            hourly=True,
        ),
        Panel(
            "Hourly need",
            "MW",
            each_hour({"Regulation": "regulation_std_mw", "Load following": "load_following_mw"}),
            "Regulation's standard deviation, and the trend's swing.",
            includes=(0,),
            hourly=True,
        ),
        Panel(
            "Portfolio scores",
            "",
            each_hour(
                {
                    "Regulation": "portfolio_regulation_score",
                    "Load following": "portfolio_load_following_score",
                }
            ),
            "All generators and stores together. 1 follows Expected.",
            includes=(0, 1),
            hourly=True,
        ),
    ]
