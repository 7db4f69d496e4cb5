"""What stands in for an unknown capacity. It costs nothing while every capacity is known."""

import numpy as np

from agcwatch.engine.alerting.windows import trailing
from agcwatch.engine.minutes import MINUTE_SECONDS, in_windows
from agcwatch.engine.span import Windows
from agcwatch.engine.state import State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Flags, Floats, count, only, sliding
from agcwatch.methods.diagnosis.gate import WINDOW_MINUTES, stand_in_capacity

_PART_SECONDS = MINUTE_SECONDS * WINDOW_MINUTES
_PARTS = 6
"""The hour's range is kept in ten-minute parts, and so reaches back 60 to 69 minutes."""


class _Extreme:
    """The setpoint's lowest or highest value of the last hour."""

    def __init__(self, state: State, name: str, choose: np.ufunc) -> None:
        unknown = np.float32(np.nan)
        self._choose = choose
        self.minutes = state.series(f"gate.{name}", MINUTE_SECONDS, unknown).keep(_PART_SECONDS)
        self._parts = state.series(f"gate.{name}_part", _PART_SECONDS, unknown).keep(_PART_SECONDS * _PARTS)

    def write(self, minutes: Windows, setpoint_mw: Floats, unrated: Flags) -> None:
        self.minutes.write(minutes.first_row, only(unrated, self._choose.reduce(setpoint_mw)).astype("f4"))

    def last_hour(self, minutes: Windows) -> tuple[Floats, Floats]:
        """The extreme, and at least how many minutes it is drawn from."""
        start, end = (time // _PART_SECONDS * _PART_SECONDS for time in (minutes.start, minutes.end))
        if closed := Windows(start, end, _PART_SECONDS):
            self._parts.write(closed.first_row, self._choose.reduce(in_windows(self.minutes, closed)))
        parts = sliding(self._parts.read(start - _PARTS * _PART_SECONDS, end), _PARTS)
        recent = trailing(self.minutes, minutes, WINDOW_MINUTES)
        latest = (minutes.starts + MINUTE_SECONDS - start) // _PART_SECONDS
        extreme = self._choose(self._choose.reduce(parts)[latest], self._choose.reduce(recent))
        known = np.maximum(count(~np.isnan(recent)), WINDOW_MINUTES * (count(~np.isnan(parts))[latest] - 1))
        return extreme.astype(np.float64), known


class StandIn:
    def __init__(self, state: State, ticks: Ticks) -> None:
        self._ticks = ticks
        self._lowest, self._highest = _Extreme(state, "lowest", np.fmin), _Extreme(state, "highest", np.fmax)
        for series in (ticks.setpoint, ticks.basepoint, ticks.regulating, ticks.reserve):
            series.keep(MINUTE_SECONDS)

    def run(self, minutes: Windows, unrated: Flags, storage: Flags) -> Floats:
        """The stand-in at the end of each minute, for resources that were unrated in its window."""
        ticks = self._ticks
        if unrated.any():
            setpoint = in_windows(ticks.setpoint, minutes)
            if not (
                judged := in_windows(ticks.regulating, minutes) & ~in_windows(ticks.reserve, minutes)
            ).all():
                setpoint = only(judged, setpoint)
            if ticks.basepoint.has(minutes.start, minutes.end):  # it regulates as far to the other side
                setpoint = np.concatenate([setpoint, 2 * in_windows(ticks.basepoint, minutes) - setpoint])
            self._lowest.write(minutes, setpoint, unrated)
            self._highest.write(minutes, setpoint, unrated)
        if not self._lowest.minutes.has(minutes.start + MINUTE_SECONDS - _PART_SECONDS, minutes.end):
            return np.broadcast_to(np.nan, unrated.shape)
        (lowest, known), (highest, _) = self._lowest.last_hour(minutes), self._highest.last_hour(minutes)
        return stand_in_capacity(lowest, highest, known, storage)
