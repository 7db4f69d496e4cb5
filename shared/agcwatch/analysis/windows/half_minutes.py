"""Samples as 30-second sums, from which bins of any width can be made."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from agcwatch.engine.blocks import BlockEngine
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.ticker import Held
from agcwatch.fleet import Fleet
from agcwatch.methods.arrays import Floats, Ints, folded
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.methods.split import bin_mean, split
from agcwatch.samples import Samples
from agcwatch.settings import Settings

HALF_MINUTE = 30
_ROWS_AN_HOUR = HOUR_SECONDS // HALF_MINUTE


def trend_bins(window_minutes: float, bin_seconds: int) -> int:
    """The odd number of bins nearest to a window, so that it has a middle; of two, the greater."""
    return 2 * int(60 * window_minutes // (2 * bin_seconds)) + 1


@dataclass(frozen=True)
class Sums:
    """Some series over whole hours, as half minutes × series."""

    sum_mw: Floats
    valid_ticks: Floats
    settings: Settings

    @property
    def measured(self) -> bool:
        return bool(self.valid_ticks.any())

    def bins(self, bin_seconds: int) -> Floats:
        sums, valid = (
            folded(v, bin_seconds // HALF_MINUTE).sum(axis=0) for v in (self.sum_mw, self.valid_ticks)
        )
        return bin_mean(sums, valid, bin_seconds // self.settings.step_seconds)

    def split(self, bin_seconds: int, window_minutes: float) -> tuple[Floats, Floats]:
        """Trend and regulation. As much time may be filled in as the settings allow the monitor."""
        width = trend_bins(window_minutes, bin_seconds)
        missing = self.settings.max_missing_bins * self.settings.bin_seconds // bin_seconds
        padded = np.pad(self.bins(bin_seconds), [(width // 2, width // 2), (0, 0)], constant_values=np.nan)
        return split(padded, width, missing)


class HalfMinutes(BlockEngine):
    """Puts one field on ticks as the monitor does, and keeps their sums for each hour that has any."""

    def __init__(self, settings: Settings, field: str, empty_is_bad: bool) -> None:
        step = math.gcd(settings.step_seconds, HALF_MINUTE)
        super().__init__(replace(settings, step_seconds=step), Fleet(), ())
        self._field, self._empty_is_bad = field, empty_is_bad
        self._samples = self._ticker(field, settings.telemetry_hold_seconds)
        self.hours: dict[int, Floats] = {}
        """By hours since 1970: the sums, then the counts, as half minutes × names."""

    def add(self, feed: str, samples: Samples, not_before_tick: Ints | int = 0) -> None:
        values = samples.field(self._field)
        given = Samples(samples.ids, samples.time_us, {self._field: values})
        self._samples.add(given if self._empty_is_bad else given[~np.isnan(values)])

    def sums(self, names: Sequence[str], hours: Sequence[int]) -> Sums:
        """Those of the names that have samples, over these hours laid end to end."""
        columns = np.array(
            [self.roster.numbers[name] for name in names if name in self.roster.numbers], np.int64
        )
        laid = np.zeros((2, len(hours), _ROWS_AN_HOUR, len(columns)))
        for place, hour in enumerate(hours):
            if hour in self.hours:
                laid[:, place] = self._hour(hour)[..., columns]
        sum_mw, valid_ticks = laid.reshape(2, len(hours) * _ROWS_AN_HOUR, len(columns))
        return Sums(sum_mw, valid_ticks, self.settings)

    def _hour(self, hour: int) -> Floats:
        kept = self.hours.get(hour, np.zeros((2, _ROWS_AN_HOUR, 0)))
        if new_names := len(self.roster) - kept.shape[-1]:
            kept = self.hours[hour] = np.pad(kept, [(0, 0), (0, 0), (0, new_names)])
        return kept

    def _on_ticks(self, ticks: Windows, held: dict[str, Held]) -> None:
        values = held[self._field].field(self._field)
        rows, firsts = np.unique(ticks.starts // HALF_MINUTE, return_index=True)
        sums = np.add.reduceat(np.stack([np.nan_to_num(values), ~np.isnan(values)]), firsts, axis=1)
        for hour in np.unique(rows // _ROWS_AN_HOUR).tolist():
            within = rows // _ROWS_AN_HOUR == hour
            self._hour(hour)[:, rows[within] % _ROWS_AN_HOUR] += sums[:, within]

    def _on_span(self, span: Span) -> None:
        """No window closes here."""
