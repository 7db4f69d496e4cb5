"""The range that is asked for, and the longer one whose samples it depends on."""

from dataclasses import dataclass

import polars as pl

from agcwatch.columns import Table
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.settings import Settings
from agcwatch.tables.windows import width_seconds

_SETTLING_SECONDS = HOUR_SECONDS // 2
"""For Expected, and for alerts that are already open, to forget where the reading began."""


@dataclass(frozen=True)
class Period:
    """In epoch seconds."""

    start: int
    end: int
    settings: Settings

    @property
    def needs_from(self) -> int:
        """The first sample time that counts in its first hour."""
        return max(self.start // HOUR_SECONDS * HOUR_SECONDS - self.settings.split_delay_seconds, 0)

    @property
    def reads_from(self) -> int:
        """Earlier again, for the trailing hour and the state that is carried from tick to tick."""
        hold = max(self.settings.setpoint_hold_seconds, self.settings.telemetry_hold_seconds)
        return max(self.needs_from - HOUR_SECONDS - _SETTLING_SECONDS - round(hold), 0)

    @property
    def trusted_from(self) -> int:
        """An alert that was open before this may have opened before the reading began."""
        return self.needs_from - HOUR_SECONDS // 2

    @property
    def reads_until(self) -> int:
        """When its last hour closes."""
        return -(-self.end // HOUR_SECONDS) * HOUR_SECONDS + self.settings.split_delay_seconds

    def rows(self, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
        """Those whose window, or episode, overlaps it, with only the figures that it can give."""
        if self.start:
            unknown = (c for c in table.values if c.cumulative and c.name in rows.columns)
            rows = rows.with_columns(pl.lit(None, c.dtype).alias(c.name) for c in unknown)
        start = pl.col("start").dt.epoch("s")
        if table.episodes:
            end = pl.col("end").dt.epoch("s").fill_null(self.end)
        else:
            end = start + (width_seconds(table, self.settings) if table.window else HOUR_SECONDS)
        return rows.filter(start < self.end, end > self.start)
