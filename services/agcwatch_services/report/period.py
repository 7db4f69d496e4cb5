"""The stretch of time that a report covers."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import polars as pl

from agcwatch.limits import MAX_EPOCH_SECONDS

EARLIEST, LATEST = (datetime.fromtimestamp(seconds, UTC) for seconds in (0, MAX_EPOCH_SECONDS))
LONG = timedelta(days=2)
"""Beyond this, a chart cannot show single windows."""


@dataclass(frozen=True)
class Period:
    """All of time, unless told otherwise."""

    start: datetime = EARLIEST
    end: datetime = LATEST

    @classmethod
    def of(cls, start: datetime | None, end: datetime | None) -> "Period":
        return cls((start or EARLIEST).astimezone(UTC), (end or LATEST).astimezone(UTC))

    def __and__(self, other: "Period") -> "Period":
        return Period(max(self.start, other.start), min(self.end, other.end))

    def __str__(self) -> str:
        return f"{self.start:%Y-%m-%d %H:%M} to {self.end:%Y-%m-%d %H:%M} UTC"

    @property
    def length(self) -> timedelta:
        return self.end - self.start

    def seconds_of(self, start: pl.Expr, end: pl.Expr) -> pl.Expr:
        """How much of each stretch lies in the period. One with no end runs on."""
        inside = pl.min_horizontal(end, self.end) - pl.max_horizontal(start, self.start)
        return inside.dt.total_seconds().clip(0)
