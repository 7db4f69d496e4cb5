"""Half an hour of ticks for each resource, since a month's chart cannot show a lag of 90 seconds."""

from datetime import timedelta

import polars as pl

from agcwatch.engine.results import Rows
from agcwatch.tables.resources import ALERTS, TICKS
from agcwatch_services.report.period import Period

LENGTH = timedelta(minutes=30)
_BEFORE_ONSET = timedelta(minutes=10)
_START = pl.col("start")


def close_up(ticks: pl.DataFrame, alerts: pl.DataFrame, period: Period) -> tuple[str, pl.DataFrame]:
    """A title and one resource's ticks: as its longest alert opens, or else the last that there are."""
    for onset in _longest(alerts, period)["onset"]:
        if (around := ticks.filter(_near(pl.lit(onset)))).height and around["start"][0] <= onset:
            return "Close-up of the longest alert", around
    return "Close-up of the last ticks", ticks.filter(_START.max() - LENGTH < _START)


class Excerpts:
    """Takes an engine's rows, and keeps only the ticks that ``close_up`` may yet choose."""

    def __init__(self, period: Period) -> None:
        self._period = period
        self._alerts, self.ticks = ALERTS.empty(), TICKS.empty()

    def add(self, rows: Rows) -> None:
        self._alerts = ALERTS.gather([self._alerts, rows.get(ALERTS.name, ALERTS.empty())])
        if TICKS.name not in rows:
            return
        new = TICKS.conform(rows[TICKS.name]).filter(self._period.start <= _START, self._period.end > _START)
        ticks = pl.concat([self.ticks, new])
        # An open alert may turn out to be the longest, or not.
        closed, still_open = (
            self._alerts.filter(pl.col("end").is_null() == is_open) for is_open in (False, True)
        )
        marks = ticks.group_by("resource").agg(last=_START.max())
        for name, alerts in (("closed", closed), ("open", still_open)):
            marks = marks.join(_longest(alerts, self._period).rename({"onset": name}), "resource", "left")
        wanted = (pl.col("last") - LENGTH < _START) | _near(pl.col("closed")) | _near(pl.col("open"))
        self.ticks = ticks.join(marks, "resource", maintain_order="left").filter(wanted).select(ticks.columns)


def _longest(alerts: pl.DataFrame, period: Period) -> pl.DataFrame:
    """When each resource's longest alert is first seen in the period. Of equals, the first counts."""
    seconds = period.seconds_of(_START, pl.col("end"))
    longest = alerts.filter(seconds > 0).sort(-seconds, _START).unique("resource", keep="first")
    return longest.select("resource", onset=pl.max_horizontal(_START, period.start))


def _near(onset: pl.Expr) -> pl.Expr:
    return _START.is_between(onset - _BEFORE_ONSET, onset - _BEFORE_ONSET + LENGTH, closed="left")
