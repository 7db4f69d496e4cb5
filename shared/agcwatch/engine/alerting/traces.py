"""The coarse history that a diagnosis reads: small for every resource, and read only for the poor."""

import numpy as np

from agcwatch.engine.minutes import MINUTE_SECONDS, in_windows
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.span import Windows
from agcwatch.engine.state import Series, State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Flags, Floats, Ints, mean, only
from agcwatch.methods.diagnosis.trace import FIT_MINUTES, LEAD_MINUTES, Trace

_SECONDS = MINUTE_SECONDS * (LEAD_MINUTES + FIT_MINUTES)
_ROW_SECONDS = 12


class Traces:
    """Means over about 12 s, in single precision: a quarter of the room that 6-second ticks take."""

    def __init__(self, state: State, step_seconds: int, ticks: Ticks) -> None:
        self._step, self._ticks = step_seconds, ticks
        self._row_seconds = step_seconds * max(1, _ROW_SECONDS // step_seconds)
        unknown = np.float32(np.nan)
        self._setpoint, self._actual, self._basepoint = (
            state.series(f"trace.{name}", self._row_seconds, unknown).keep(_SECONDS)
            for name in ("setpoint", "actual", "basepoint")
        )
        self._expected = state.series("trace.expected", MINUTE_SECONDS, unknown).keep(_SECONDS)
        for series in (ticks.setpoint, ticks.actual, ticks.expected, ticks.regulating, ticks.reserve):
            series.keep(MINUTE_SECONDS)
        ticks.basepoint.keep(MINUTE_SECONDS)

    def write(self, minutes: Windows, ratings: Ratings) -> None:
        ticks, rows = self._ticks, Windows(minutes.start, minutes.end, self._row_seconds)
        judged = in_windows(ticks.regulating, rows) & ~in_windows(ticks.reserve, rows)
        actual = in_windows(ticks.actual, rows)
        actual = mean(actual, ~np.isnan(actual))
        by_minute = (len(minutes), len(rows) // len(minutes), -1)
        lower, upper = (
            bound(self._stated(series, name, minutes, ratings)[:, None], actual.reshape(by_minute))
            for series, name, bound in (
                (ticks.lower, "lower_mw", np.minimum),
                (ticks.upper, "upper_mw", np.maximum),
            )
        )
        setpoint = _whole_mean(in_windows(ticks.setpoint, rows), judged).reshape(by_minute)
        setpoint = np.where(setpoint > upper, upper, np.where(setpoint < lower, lower, setpoint))
        self._setpoint.write(rows.first_row, setpoint.reshape(actual.shape).astype(np.float32))
        self._actual.write(rows.first_row, actual.astype(np.float32))
        if ticks.basepoint.has(minutes.start, minutes.end):
            basepoint = _whole_mean(in_windows(ticks.basepoint, rows), judged)
            self._basepoint.write(rows.first_row, basepoint.astype(np.float32))
        expected = self._last_ticks(ticks.expected, minutes)
        self._expected.write(minutes.first_row + 1, expected.astype(np.float32))  # where the next one starts

    def read(self, ends: Ints, ids: Ints, capacity_mw: Floats, ratings: Ratings) -> Trace:
        """For each case, the history up to the end of one of the minutes just written."""
        first, last = int(ends.min()), int(ends.max())
        columns, places = np.unique(ids, return_inverse=True)

        def history(series: Series, seconds: int) -> Floats:
            rows = (ends - first + np.arange(0, seconds, series.row_seconds)[:, None]) // series.row_seconds
            return series.read(first - _SECONDS, last, columns)[rows, places].astype(np.float64)

        minutes, ticks = Windows(first - MINUTE_SECONDS, last, MINUTE_SECONDS), self._ticks
        ramp, lower, upper = (
            self._stated(series, name, minutes, ratings, columns)[(ends - first) // MINUTE_SECONDS, places]
            for series, name in (
                (ticks.ramp, "ramp_mw_per_min"),
                (ticks.lower, "lower_mw"),
                (ticks.upper, "upper_mw"),
            )
        )
        setpoint, actual, basepoint = (
            history(series, _SECONDS) for series in (self._setpoint, self._actual, self._basepoint)
        )
        expected = history(self._expected, MINUTE_SECONDS)[0]
        return Trace(
            self._row_seconds, setpoint, actual, basepoint, expected, capacity_mw, ramp, lower, upper
        )

    def _stated(
        self, series: Series, name: str, minutes: Windows, ratings: Ratings, ids: Ints | None = None
    ) -> Floats:
        """A rating at the end of each minute. That tick is in the newest block, so none need be kept."""
        stated = self._last_ticks(series, minutes, ids)
        return np.where(np.isnan(stated), ratings[name] if ids is None else ratings[name][ids], stated)

    def _last_ticks(self, series: Series, minutes: Windows, ids: Ints | None = None) -> Floats:
        ticks = series.read(minutes.start + MINUTE_SECONDS - self._step, minutes.end, ids)
        return ticks[:: MINUTE_SECONDS // self._step]


def _whole_mean(values: Floats, judged: Flags) -> Floats:
    return only(judged.all(axis=0), mean(values, judged))
