"""The coarse history that a diagnosis reads: minutes for everyone, and the rest only for the watched."""

import numpy as np

from agcwatch.engine.alerting.sparse import SparseSeries
from agcwatch.engine.alerting.tracking import Tracked
from agcwatch.engine.minutes import MINUTE_SECONDS, in_windows
from agcwatch.engine.span import Windows
from agcwatch.engine.state import Series, State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Array, Floats, Ints, only
from agcwatch.methods.diagnosis.trace import FIT_MINUTES, LEAD_MINUTES, Trace

_SECONDS = MINUTE_SECONDS * (LEAD_MINUTES + FIT_MINUTES)
_RECENT_SECONDS = 3 * MINUTE_SECONDS
"""What is known of a resource from before its error began: enough to see whom a late one follows."""
_ROW_SECONDS = 12


class _History:
    """One quantity. As a minute stops being recent, it is kept on for those watched at that moment."""

    def __init__(self, state: State, name: str, row_seconds: int) -> None:
        self._width = row_seconds
        self._recent = state.series(f"trace.{name}", row_seconds, np.float32(np.nan))
        self._recent.keep(_RECENT_SECONDS + MINUTE_SECONDS - row_seconds)
        self._older = state.add(
            f"trace.older_{name}", SparseSeries((_SECONDS - _RECENT_SECONDS) // row_seconds)
        )

    def write(self, minutes: Windows, rows: Floats | None, tracked: Tracked) -> None:
        start, end = minutes.start - _RECENT_SECONDS, minutes.end - _RECENT_SECONDS
        if rows is not None:
            self._recent.write(minutes.start // self._width, rows.astype(np.float32, copy=False))
        if self._recent.has(start, end):
            watched = np.repeat(tracked.watched, MINUTE_SECONDS // self._width, axis=0)
            older = only(watched, self._recent.read(start, end, tracked.ids))
            self._older.write(start // self._width, tracked.ids, older)

    def forget(self, minutes: Windows) -> None:
        self._older.forget((minutes.end - _RECENT_SECONDS) // self._width)

    def read(self, ends: Ints, ids: Ints) -> Array:
        """Rows × cases, up to the end of one of the minutes just written."""
        first, last, width = int(ends.min()), int(ends.max()), self._width
        columns, places = np.unique(ids, return_inverse=True)
        older = self._older.read((first - _SECONDS) // width, (last - _RECENT_SECONDS) // width, columns)
        recent = self._recent.read(first - _RECENT_SECONDS, last, columns)
        if first == last:
            return np.concatenate([older, recent]).take(places, axis=1)
        shift = (ends - first) // width
        return np.concatenate(
            [
                part[shift + np.arange(seconds // width)[:, None], places]
                for part, seconds in ((older, _SECONDS - _RECENT_SECONDS), (recent, _RECENT_SECONDS))
            ]
        )


class Traces:
    """One tick in about 12 s, in single precision."""

    def __init__(self, state: State, step_seconds: int, ticks: Ticks) -> None:
        self._step, self._ticks = step_seconds, ticks
        self._row_seconds = step_seconds * max(1, _ROW_SECONDS // step_seconds)
        self._setpoint, self._actual = (_History(state, n, self._row_seconds) for n in ("setpoint", "actual"))
        self._expected, self._basepoint = (
            _History(state, n, MINUTE_SECONDS) for n in ("expected", "basepoint")
        )
        for series in (ticks.setpoint, ticks.actual, ticks.regulating, ticks.reserve):
            series.keep(MINUTE_SECONDS)

    def write(self, minutes: Windows, tracked: Tracked) -> None:
        ticks = self._ticks
        setpoint, regulating, reserve = (
            self._last_ticks(series, minutes, self._row_seconds)
            for series in (ticks.setpoint, ticks.regulating, ticks.reserve)
        )
        readings = in_windows(ticks.actual, Windows(minutes.start, minutes.end, self._row_seconds))
        setpoint, actual = setpoint.astype(np.float32), readings[-1].astype(np.float32)
        for reading in readings[-2::-1]:
            if (missing := np.isnan(actual)).any():
                np.copyto(actual, reading, where=missing)
        by_minute = (len(minutes), MINUTE_SECONDS // self._row_seconds, actual.shape[1])
        asked = setpoint.reshape(by_minute)
        for series, outside, reached in ((ticks.lower, np.less, np.fmin), (ticks.upper, np.greater, np.fmax)):
            limit = self._last_ticks(series, minutes)[:, None].astype(np.float32)
            if (beyond := outside(asked, limit)).any():
                limit = reached(limit, actual.reshape(by_minute))
                asked = np.where(beyond & outside(asked, limit), limit, asked)
        setpoint = asked.reshape(actual.shape)
        if not (judged := regulating & ~reserve).all():
            setpoint = only(judged, setpoint)
        stated = ticks.basepoint.has(minutes.start, minutes.end)
        self._setpoint.write(minutes, setpoint, tracked)
        self._actual.write(minutes, actual, tracked)
        self._expected.write(minutes, self._last_ticks(ticks.expected, minutes), tracked)
        self._basepoint.write(
            minutes, self._last_ticks(ticks.basepoint, minutes) if stated else None, tracked
        )

    def forget(self, minutes: Windows) -> None:
        for history in (self._setpoint, self._actual, self._basepoint, self._expected):
            history.forget(minutes)

    def read(self, ends: Ints, ids: Ints, capacity_mw: Floats, one_sided_minutes: Ints) -> Trace:
        """For each case, the history up to the end of one of the minutes just written."""
        first, ticks = int(ends.min()), self._ticks
        minutes = Windows(first - MINUTE_SECONDS, int(ends.max()), MINUTE_SECONDS)
        columns, places = np.unique(ids, return_inverse=True)
        ramp, lower, upper = (
            self._last_ticks(series, minutes, ids=columns)[(ends - first) // MINUTE_SECONDS, places]
            for series in (ticks.ramp, ticks.lower, ticks.upper)
        )
        setpoint, actual, basepoint, expected = (
            history.read(ends, ids)
            for history in (self._setpoint, self._actual, self._basepoint, self._expected)
        )
        return Trace(
            self._row_seconds,
            *(setpoint, actual, basepoint, expected[0]),
            *(capacity_mw, ramp, lower, upper),
            one_sided_minutes,
        )

    def _last_ticks(
        self, series: Series, minutes: Windows, seconds: int = MINUTE_SECONDS, ids: Ints | None = None
    ) -> Array:
        """The tick that ends each row. A minute's last is in the newest block, so it need not be kept."""
        return series.read(minutes.start + seconds - self._step, minutes.end, ids)[:: seconds // self._step]
