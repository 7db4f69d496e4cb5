"""Some adjacent hours of one area, as arrays of minutes or bins × hours, and then × members."""

from typing import NamedTuple

import numpy as np
import polars as pl

from agcwatch.engine.area.membership import Membership
from agcwatch.engine.area.signals import Standards
from agcwatch.engine.minutes import MINUTE_SECONDS
from agcwatch.engine.span import Windows
from agcwatch.methods.allocation import joint_series, joint_trend
from agcwatch.methods.arrays import Floats, Ints, folded, total
from agcwatch.methods.split import bin_mean, split
from agcwatch.settings import Settings
from agcwatch.tables.areas import AREA_SIGNALS, MEMBER_BINS

_SPLIT_MEMBERS = 1000
"""Split together. Filling gaps makes many copies, and these stay in the cache."""


class SplitBins(NamedTuple):
    """A series' bins with their trend and regulation, in MW."""

    level: Floats
    trend: Floats
    regulation: Floats

    def of(self, members: np.ndarray) -> "SplitBins":
        return SplitBins(*(values[..., members] for values in self))

    def joint(self) -> "SplitBins":
        """The members' sum. The split is linear, so a member's gap need not cost the others theirs."""
        return SplitBins(joint_series(self.level), joint_trend(self.trend), joint_series(self.regulation))


class AreaWindow:
    """Made from rows of ``area_signals`` and ``member_bins`` that reach half a trend beyond the hours."""

    def __init__(
        self,
        settings: Settings,
        area: str,
        members: Membership,
        hours: Windows,
        signals: pl.DataFrame,
        bins: pl.DataFrame,
    ) -> None:
        self.settings, self.area, self.members, self.hours = settings, area, members, hours
        self.standards = Standards(*(values[0] for values in Standards.of(settings, [area])))
        self.start = hours.start - settings.split_delay_seconds
        """Of the margin before the first hour."""
        seconds = hours.end + settings.split_delay_seconds - self.start

        rows = self._rows(signals, MINUTE_SECONDS)
        self.signals_around = {
            column.name: _scattered(signals[column.name], rows, (seconds // MINUTE_SECONDS,))
            for column in AREA_SIGNALS.values
        }
        self.signals = {name: self._in_hours(v, MINUTE_SECONDS) for name, v in self.signals_around.items()}

        places = members.names.to_frame().with_row_index("place")
        self.member_rows = bins = bins.join(places, on="resource")
        cells = self._rows(bins, settings.bin_seconds) * len(members) + bins["place"].to_numpy()
        around = {
            column.name: _scattered(bins[column.name], cells, (seconds // settings.bin_seconds, len(members)))
            for column in MEMBER_BINS.values
            if not column.name.startswith("spike")
        }
        self.bins = {name: self._in_hours(values, settings.bin_seconds) for name, values in around.items()}
        self.actual, self.expected = self._split(around["actual_mw"]), self._split(around["expected_mw"])

    def signal_split(self, name: str) -> SplitBins:
        """Of one of ``BINNED_SIGNALS``, binned by its ticks as a resource's Actual is."""
        sums, ticks = (self._per_bin(self.signals_around[f"{part}_{name}"]) for part in ("sum", "ticks"))
        return self._split(bin_mean(sums, ticks, self.settings.bin_seconds // self.settings.step_seconds))

    def ace_split(self) -> SplitBins:
        """Binned by minutes, because it may be computed from their means."""
        ace = self.signals_around["ace_mw"]
        known = self._per_bin((~np.isnan(ace)).astype(np.float64))
        return self._split(bin_mean(self._per_bin(ace), known, self.settings.bin_minutes))

    def _per_bin(self, minutes: Floats) -> Floats:
        return total(folded(np.nan_to_num(minutes), self.settings.bin_minutes))

    def _rows(self, rows: pl.DataFrame, row_seconds: int) -> Ints:
        starts: Ints = rows["start"].dt.epoch("s").to_numpy()
        return (starts - self.start) // row_seconds

    def _in_hours(self, around: Floats, row_seconds: int) -> Floats:
        margin = self.settings.split_delay_seconds // row_seconds
        return folded(around[margin:-margin], self.hours.width // row_seconds)

    def _split(self, around: Floats) -> SplitBins:
        settings = self.settings
        level = self._in_hours(around, settings.bin_seconds)
        pieces = np.array_split(around, 1 + around[0].size // _SPLIT_MEMBERS, axis=-1)
        splits = [split(piece, settings.trend_bins, settings.max_missing_bins) for piece in pieces]
        trend, regulation = np.concatenate(splits, axis=-1)
        return SplitBins(level, folded(trend, len(level)), folded(regulation, len(level)))


def _scattered(column: pl.Series, cells: Ints, shape: tuple[int, ...]) -> Floats:
    values = np.full(shape, np.nan)
    values.reshape(-1)[cells] = column.cast(pl.Float64).to_numpy()
    return values
