"""Two-minute bins, and their split once the trend's window has passed."""

import numpy as np

from agcwatch.engine.minutes import Minutes, summed
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.results import Results
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.state import Series, State
from agcwatch.methods.arrays import Flags, Floats, mean, ratio, sliding
from agcwatch.methods.following import deadband, metric_2, regulation_score
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.methods.split import bin_mean, split
from agcwatch.settings import Settings
from agcwatch.tables.resources import SPLIT


class Bins:
    """The means of each bin's valid ticks."""

    def __init__(self, state: State, settings: Settings, minutes: Minutes) -> None:
        width = settings.bin_seconds
        self.seen = state.series("bin.seen", width, False)
        self.actual, self.expected = state.series("bin.actual", width), state.series("bin.expected", width)
        self.regulating = state.series("bin.regulating", width, False)
        self.capacity = state.series("bin.capacity", width)
        self._settings, self._minutes = settings, minutes
        for series in (minutes.seen, minutes.valid, minutes.actual, minutes.expected):
            series.keep(width)
        for series in (minutes.valid_regulating, minutes.rated, minutes.capacity):
            series.keep(width)

    def run(self, span: Span) -> None:
        bins, minutes = span.windows(self._settings.bin_seconds), self._minutes
        if not bins:
            return
        row, ticks = bins.first_row, bins.width // self._settings.step_seconds
        valid = summed(minutes.valid, bins)
        self.seen.write(row, summed(minutes.seen, bins) > 0)
        self.actual.write(row, bin_mean(summed(minutes.actual, bins), valid, ticks))
        self.expected.write(row, bin_mean(summed(minutes.expected, bins), valid, ticks))
        self.regulating.write(row, (valid > 0) & (summed(minutes.valid_regulating, bins) == valid))
        self.capacity.write(row, ratio(summed(minutes.capacity, bins), summed(minutes.rated, bins)))


class Split:
    """Makes the ``split`` table."""

    def __init__(self, state: State, settings: Settings, results: Results, bins: Bins) -> None:
        width, delay = settings.bin_seconds, settings.split_delay_seconds

        def hour_of(name: str, fill: float = np.nan) -> Series:
            return state.series(f"split.{name}", width, fill).keep(HOUR_SECONDS + delay)

        self.trend, self.regulation = hour_of("trend"), hour_of("regulation")
        self.expected_trend = hour_of("expected_trend")
        self.expected_regulation = hour_of("expected_regulation")
        self.regulating = hour_of("regulating", False)
        """The bin is regulating and has a split."""
        self.capacity = bins.capacity.keep(HOUR_SECONDS + delay)
        self._settings, self._results, self._bins = settings, results, bins
        for series in (bins.actual, bins.expected):
            series.keep(2 * delay)
        for series in (bins.seen, bins.regulating):
            series.keep(delay)

    def run(self, span: Span, ratings: Ratings) -> None:
        windows, bins = (
            span.windows(self._settings.bin_seconds, self._settings.split_delay_seconds),
            self._bins,
        )
        if not windows:
            return
        start, end, row = windows.start, windows.end, windows.first_row
        values = {"actual_mw": bins.actual.read(start, end)}
        for prefix, source, trends, regulations in (
            ("", bins.actual, self.trend, self.regulation),
            ("expected_", bins.expected, self.expected_trend, self.expected_regulation),
        ):
            trend, regulation = split_of(source, windows, self._settings)
            trends.write(row, trend)
            regulations.write(row, regulation)
            values |= {f"{prefix}trend_mw": trend, f"{prefix}regulation_mw": regulation}
        self.regulating.write(row, bins.regulating.read(start, end) & ~np.isnan(values["trend_mw"]))
        values["trailing_score"] = self._trailing_score(windows, ratings)
        self._results.add_windows(SPLIT, windows, bins.seen.read(start, end), values)

    def capacity_and_deadband(
        self, capacity: Floats, regulating: Flags, ratings: Ratings
    ) -> tuple[Floats, Floats]:
        """Those of an hour of bins, in MW."""
        mean_capacity = mean(capacity, regulating & ~np.isnan(capacity))
        return mean_capacity, deadband(ratings["deadband_mw"], mean_capacity, self._settings.deadband_percent)

    def _trailing_score(self, windows: Windows, ratings: Ratings) -> Floats:
        start = windows.start + windows.width - HOUR_SECONDS
        actual, expected, regulating, capacity = (
            sliding(series.read(start, windows.end), HOUR_SECONDS // windows.width)
            for series in (self.regulation, self.expected_regulation, self.regulating, self.capacity)
        )
        _, least = self.capacity_and_deadband(capacity, regulating, ratings)
        return regulation_score(metric_2(actual, expected, regulating, least))


def split_of(bins: Series, windows: Windows, settings: Settings) -> tuple[Floats, Floats]:
    """The trend and regulation of these bins of a series, which reaches half a trend beyond them."""
    delay = settings.split_delay_seconds
    around = bins.read(windows.start - delay, windows.end + delay)
    return split(around, settings.trend_bins, settings.max_missing_bins)
