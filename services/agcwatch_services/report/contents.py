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
from agcwatch_services.store.source import Source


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
        start, span = pl.col("start"), origin.span
        # The index counts time that a recording does not reach as time off regulation, which is unfair.
        recorded = start.is_between(span.start, span.end - self.timing.width(INTERVALS))
        self.intervals = source.read(INTERVALS, self.chosen, asked.start, asked.end).with_columns(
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
        self.period = self._covered() & origin.span

    def _covered(self) -> Period:
        """The resources' results set the period, so that their coverage is not judged by an area's."""
        for table, rows in ((INTERVALS, self.intervals), (AREA_MINUTES, self.area_minutes)):
            if rows.height and (table is INTERVALS or not self.chosen):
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
