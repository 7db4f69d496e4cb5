"""What a report is asked for, and the rows that it is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import polars as pl

from agcwatch.columns import Table
from agcwatch.errors import InputError, nearest
from agcwatch.fleet import Fleet
from agcwatch.tables.areas import AREA_MINUTES
from agcwatch.tables.resources import ALERTS, INTERVALS
from agcwatch_services.panels.timing import Timing
from agcwatch_services.report.period import Period
from agcwatch_services.store.source import Source, within


@dataclass(frozen=True)
class Request:
    title: str = "AGC performance report"
    period: Period = field(default_factory=Period)
    only: Sequence[str] = ()
    """Resources or groups. Nothing is then said of any other."""


@dataclass(frozen=True)
class Origin:
    source: Source
    description: str
    span: Period = field(default_factory=Period)
    """From the first tick to the end of the last, where that is known."""
    excerpts: pl.DataFrame | None = None
    """Ticks for close-ups, where the source has none."""


def chosen_resources(only: Sequence[str], met: Sequence[str], fleet: pl.DataFrame) -> list[str] | None:
    """The resources that these names of resources or groups stand for; ``None`` for all."""
    if not only:
        return None
    resources, groups = {*met, *fleet["resource"]}, set(fleet["group"].drop_nulls())
    for name in only:
        if name not in resources and name not in groups:
            meant = nearest(name, sorted(resources | groups), 0.6)
            remedy = f"did you mean {meant}?" if meant else "leave it out to see them all"
            raise InputError(f"--only {name}: there is no such resource or group; {remedy}")
    members = fleet.filter(pl.col("group").is_in(list(only)))["resource"]
    return sorted({*members, *(resources & set(only))})


class Contents:
    """Reads whole windows: those that start in the period asked for."""

    def __init__(self, origin: Origin, request: Request) -> None:
        self.origin, self.request, source = origin, request, origin.source
        self.settings: dict[str, Any] = source.settings()
        self.timing = Timing(self.settings)
        fleet = Fleet(source.fleet())
        self.chosen = chosen_resources(request.only, source.names("resource"), fleet.rows)
        asked = request.period
        everyone = source.read(INTERVALS, None, asked.start, asked.end)
        # The index counts time that a recording does not reach as time off regulation, which is unfair.
        recorded = pl.col("start").is_between(
            origin.span.start, origin.span.end - self.timing.width(INTERVALS)
        )
        self.intervals = within(INTERVALS, everyone, self.chosen, None, None).with_columns(
            pl.when(recorded).then("regulation_index")
        )

        alerted = source.read(ALERTS, self.chosen, asked.start, asked.end)["resource"]
        names = self.chosen or sorted(
            {*self.intervals["resource"].unique(), *alerted, *fleet.rows["resource"]}
        )
        self.resources = fleet.describe(pl.Series(names, dtype=pl.String))
        areas = {*self.resources["area"].drop_nulls(), *(() if self.chosen else source.names("area"))}
        self.areas: list[str] = sorted(areas)
        self.area_minutes = source.read(AREA_MINUTES, self.areas, asked.start, asked.end)
        self.period = self._covered(everyone) & origin.span

    def _covered(self, intervals: pl.DataFrame) -> Period:
        """All resources set the period, chosen or not, so that an outage at either end lowers coverage."""
        for table, rows in ((INTERVALS, intervals), (AREA_MINUTES, self.area_minutes)):
            if rows.height:
                first, last = rows.select(pl.col("start").min(), last=pl.col("start").max()).row(0)
                return Period(first, last + self.timing.width(table))
        if self.request.period != Period():
            raise InputError(
                f"no 5-minute interval starts in that range in {self.origin.description}; widen it"
            )
        raise InputError(f"there is nothing to report: no results in {self.origin.description}")

    def read(self, table: Table, names: Sequence[str] | None) -> pl.DataFrame:
        """With the window that the period begins in, unless that starts before the time asked for."""
        reach = self.timing.width(table) - timedelta(seconds=1) if table.window else timedelta()
        start = max(self.period.start - reach, self.request.period.start)
        return self.origin.source.read(table, names, start, self.period.end)
