"""Each minute's sums over its ticks, from which every longer window is added up."""

import numpy as np

from agcwatch.engine.results import Results
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.state import Series, State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Array, Flags, Floats, count, folded, sliding, total
from agcwatch.methods.expected import running_sce
from agcwatch.methods.regulation_index import BLOCK_SECONDS, control_errors
from agcwatch.settings import Settings
from agcwatch.tables.resources import MINUTES

MINUTE_SECONDS = 60


def in_windows(series: Series, windows: Windows) -> Array:
    """A series as rows × windows × resources."""
    return folded(series.read(windows.start, windows.end), windows.width // series.row_seconds)


def summed(series: Series, windows: Windows) -> Floats:
    """A series added up over each window."""
    return total(in_windows(series, windows))


class Minutes:
    """Counts of ticks and sums of MW. A minute in which nothing was written is all zeros."""

    def __init__(self, state: State, settings: Settings, results: Results, ticks: Ticks) -> None:
        def counts(name: str) -> Series:
            return state.series(f"minute.{name}", MINUTE_SECONDS, np.uint8(0))

        def sums(name: str) -> Series:
            return state.series(f"minute.{name}", MINUTE_SECONDS, 0.0)

        self.seen = counts("seen")
        """Ticks with an Actual or a setpoint."""
        self.valid, self.actual, self.expected = counts("valid"), sums("actual"), sums("expected")
        self.followed, self.sce, self.sce_squared = counts("followed"), sums("sce"), sums("sce_squared")
        """Over the valid, instructed ticks."""
        self.regulating, self.valid_regulating = counts("regulating"), counts("valid_regulating")
        self.pce, self.nce = sums("pce"), sums("nce")
        self.rated, self.capacity, self.able = counts("rated"), sums("capacity"), counts("able")
        """Over the valid regulating ticks: those with a known C, its sum, and those with C above zero."""
        self.reserve, self.valid_reserve = counts("reserve"), counts("valid_reserve")
        self.requested, self.delivered = sums("requested"), sums("delivered")
        """Expected and Actual less the basepoint, over the valid ticks on reserve."""

        self._settings, self._results, self._ticks = settings, results, ticks
        self._sce_seconds = MINUTE_SECONDS * settings.sce_window_minutes
        for series in (self.followed, self.sce, self.sce_squared):
            series.keep(self._sce_seconds)
        for series in (ticks.setpoint, ticks.actual, ticks.expected, ticks.regulating, ticks.capacity):
            series.keep(MINUTE_SECONDS)
        for series in (ticks.reserve, ticks.reserve_basepoint):
            series.keep(MINUTE_SECONDS)

    def run(self, span: Span) -> None:
        minutes = span.windows(MINUTE_SECONDS)
        if not minutes:
            return
        for series, values in self._sums(minutes).items():
            if values.dtype == np.bool_:
                series.write(minutes.first_row, count(values).astype(np.uint8))
            else:
                series.write(minutes.first_row, values)
        if self._results.wants(MINUTES):
            has_row = self.seen.read(minutes.start, minutes.end) > 0
            self._results.add_windows(MINUTES, minutes, has_row, self.running_sce(minutes))

    def running_sce(self, windows: Windows) -> dict[str, Floats]:
        """Running SCE at the end of each window, by column name."""
        start, stride = windows.start + windows.width - self._sce_seconds, windows.width // MINUTE_SECONDS
        mean, rms = running_sce(
            *(
                total(
                    sliding(series.read(start, windows.end), self._settings.sce_window_minutes)[:, ::stride]
                )
                for series in (self.sce, self.sce_squared, self.followed)
            )
        )
        return {"sce_mean_mw": mean, "sce_rms_mw": rms}

    def _sums(self, minutes: Windows) -> dict[Series, Array]:
        """Each sum, or for a count the ticks to be counted."""
        ticks = self._ticks
        setpoint, actual, expected, regulating, reserve, capacity = (
            in_windows(series, minutes)
            for series in (
                *(ticks.setpoint, ticks.actual, ticks.expected),
                *(ticks.regulating, ticks.reserve, ticks.capacity),
            )
        )
        valid = ~np.isnan(actual)
        valid_regulating, followed = valid & regulating, valid & (regulating | reserve)
        rated = valid_regulating & ~np.isnan(capacity)
        sce = actual - expected
        band = expected if self._settings.envelope == "expected" else setpoint
        pce, nce = self._control_errors(actual, band, valid_regulating)
        sums = {
            self.seen: valid | ~np.isnan(setpoint),
            self.valid: valid,
            self.actual: total(actual, valid),
            self.expected: total(expected, valid),
            self.followed: followed,
            self.sce: total(sce, followed),
            self.sce_squared: total(sce * sce, followed),
            self.regulating: regulating,
            self.valid_regulating: valid_regulating,
            self.pce: pce,
            self.nce: nce,
            self.rated: rated,
            self.capacity: total(capacity, rated),
            self.able: rated & (capacity > 0),
        }
        if reserve.any():
            basepoint, valid_reserve = in_windows(ticks.reserve_basepoint, minutes), valid & reserve
            sums |= {
                self.reserve: reserve,
                self.valid_reserve: valid_reserve,
                self.requested: total(expected - basepoint, valid_reserve),
                self.delivered: total(actual - basepoint, valid_reserve),
            }
        return sums

    def _control_errors(self, actual: Floats, band: Floats, counted: Flags) -> tuple[Floats, Floats]:
        half = -(-BLOCK_SECONDS // self._settings.step_seconds)  # ticks that start in the first 30 s
        first = control_errors(actual[:half], band[:half], counted[:half])
        second = control_errors(actual[half:], band[half:], counted[half:])
        return first[0] + second[0], first[1] + second[1]
