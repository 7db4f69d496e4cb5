"""A balancing area's charts."""

import polars as pl

from agcwatch.tables.areas import AREA_HOURS, AREA_MINUTES
from agcwatch_services.panels.panel import Panel, joined, stepped, timed
from agcwatch_services.panels.timing import Timing

CPS1_LEAST_PERCENT = 100
CPS2_LEAST_PERCENT = 90
BAAL_MOST_MINUTES = 30


def area_panels(minutes: pl.DataFrame, hours: pl.DataFrame, timing: Timing) -> list[Panel]:
    def each_minute(lines: dict[str, str | pl.Expr]) -> pl.DataFrame:
        return timed(minutes, timing.width(AREA_MINUTES), lines)

    def each_hour(lines: dict[str, str | pl.Expr]) -> pl.DataFrame:
        return stepped(timed(hours, timing.width(AREA_HOURS), lines))

    # The limit runs off to infinity as frequency nears its schedule, and would flatten ACE.
    near = pl.col("baal_mw").abs() <= 2 * pl.col("ace_mw").abs().max()
    return [
        Panel(
            "Area control error",
            "MW",
            stepped(each_minute({"ACE": "ace_mw", "BAAL": pl.when(near).then("baal_mw")})),
            "Clock-minute means. The limit, BAAL, is drawn where it is within twice the largest ACE.",
            includes=(0,),
        ),
        Panel(
            "CPS1",
            "%",
            joined(each_minute({"Last 60 minutes": "cps1_trailing_percent"})),
            "200 is perfect. The standard asks for 100 over 12 months.",
            levels={"standard": CPS1_LEAST_PERCENT},
        ),
        Panel(
            "Frequency error",
            "mHz",
            joined(each_minute({"Δf": 1000 * pl.col("frequency_error_hz")})),
            "Actual less scheduled frequency.",
            includes=(0,),
        ),
        Panel(
            "Hourly CPS",
            "%",
            each_hour({"CPS1": "cps1_percent", "CPS2": "cps2_percent"}),
            includes=(CPS1_LEAST_PERCENT,),
        ),
        Panel("Load", "MW", joined(each_minute({"Load": "load_mw"}))),
        Panel(
            "Hourly need",
            "MW",
            each_hour({"Regulation": "regulation_std_mw", "Load following": "load_following_mw"}),
            "The standard deviation of the load's regulation, and the swing of its trend.",
            includes=(0,),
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
        ),
    ]
