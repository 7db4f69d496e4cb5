"""What the gate needs for resources of unknown capacity. It costs nothing while there are none."""

import numpy as np

from agcwatch.engine.alerting.windows import trailing
from agcwatch.engine.minutes import MINUTE_SECONDS, in_windows
from agcwatch.engine.span import Windows
from agcwatch.engine.state import Series, State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Flags, Floats, count, only, sliding, total
from agcwatch.methods.diagnosis.gate import WINDOW_MINUTES, stand_in_capacity

_PART_SECONDS = MINUTE_SECONDS * WINDOW_MINUTES
_PARTS = 6
"""The hour's range is kept in ten-minute parts, and so reaches back 60 to 69 minutes."""


class _Extreme:
    """The setpoint's lowest or highest value of the last hour."""

    def __init__(self, state: State, name: str, choose: np.ufunc) -> None:
        unknown = np.float32(np.nan)
        self._choose = choose
        self._minutes = state.series(f"gate.{name}", MINUTE_SECONDS, unknown).keep(_PART_SECONDS)
        self._parts = state.series(f"gate.{name}_part", _PART_SECONDS, unknown).keep(_PART_SECONDS * _PARTS)

    def write(self, minutes: Windows, setpoint_mw: Floats) -> None:
        self._minutes.write(minutes.first_row, self._choose.reduce(setpoint_mw).astype(np.float32))

    def last_hour(self, minutes: Windows) -> Floats:
        start, end = (time // _PART_SECONDS * _PART_SECONDS for time in (minutes.start, minutes.end))
        if closed := Windows(start, end, _PART_SECONDS):
            self._parts.write(closed.first_row, self._choose.reduce(in_windows(self._minutes, closed)))
        parts = self._choose.reduce(sliding(self._parts.read(start - _PARTS * _PART_SECONDS, end), _PARTS))
        recent = self._choose.reduce(trailing(self._minutes, minutes, WINDOW_MINUTES))
        latest = (minutes.starts + MINUTE_SECONDS - start) // _PART_SECONDS
        extreme: Floats = self._choose(parts[latest], recent).astype(np.float64)
        return extreme


class StandIn:
    def __init__(self, state: State, step_seconds: int, ticks: Ticks) -> None:
        self._ticks = ticks
        self._apart = -(-6 // step_seconds)
        self._lowest, self._highest = _Extreme(state, "lowest", np.fmin), _Extreme(state, "highest", np.fmax)
        self._unrated: Series = state.series("gate.unrated", MINUTE_SECONDS, np.uint8(0)).keep(_PART_SECONDS)
        self._jitter = state.series("gate.jitter", MINUTE_SECONDS, np.float32(0)).keep(_PART_SECONDS)
        ticks.setpoint.keep(MINUTE_SECONDS)

    def write(self, minutes: Windows, unrated: Flags, sce_mw: Floats) -> None:
        if not unrated.any():
            return
        setpoint = only(unrated, in_windows(self._ticks.setpoint, minutes))
        self._lowest.write(minutes, setpoint)
        self._highest.write(minutes, setpoint)
        self._unrated.write(minutes.first_row, count(unrated).astype(np.uint8))
        apart = self._apart
        steps = total((sce_mw[apart:] - sce_mw[:-apart]) ** 2, unrated[apart:] & unrated[:-apart])
        jitter = steps / 2 * len(sce_mw) / (len(sce_mw) - apart)
        self._jitter.write(minutes.first_row, jitter.astype(np.float32))

    def sums(self, minutes: Windows) -> tuple[Floats | float, Floats | float]:
        """Over each minute's window: the stand-in squared, and the part of SCE squared that is noise.

        A quiet hour's range can be less than a meter's noise, which must then not count as error.
        """
        if not self._unrated.has(minutes.start + MINUTE_SECONDS - _PART_SECONDS, minutes.end):
            return 0.0, 0.0
        capacity = stand_in_capacity(self._lowest.last_hour(minutes), self._highest.last_hour(minutes))
        unrated, jitter = (total(trailing(s, minutes, WINDOW_MINUTES)) for s in (self._unrated, self._jitter))
        return np.where(unrated > 0, unrated * capacity**2, 0), jitter
