"""What tells a limit from no response, while the setpoint stays beyond a flat output and both fit alike."""

import numpy as np

from agcwatch.methods.arrays import Array, Flags, only, pick
from agcwatch.methods.diagnosis.models import Models
from agcwatch.methods.diagnosis.trace import FIT_MINUTES, Trace, Window

_MOVE = 0.12
"""Of capacity: more than noise."""
_SAME = 0.03


class Standstill:
    """A resource that stops responding stays where it was, or goes to its basepoint or to zero.

    One at a limit has followed up to that level, or been brought back to it, and is never asked for less.
    """

    def __init__(self, trace: Trace, window: Window, models: Models) -> None:
        self._window, self._one_sided = window, trace.one_sided_minutes
        self._level = level = models.settled(window.actual[:, None])[0]
        self._came_from = pick(window.long_actual, window.lead + window.first - 1) - level
        farthest = np.where(models.showing, np.abs(window.asked - level), 0).max(axis=0)
        self._stated = ~np.isnan(window.basepoint[-1])
        from_basepoint = np.where(self._stated, level - window.basepoint[-1], farthest - 1)
        self._resting = np.minimum(np.abs(from_basepoint), np.abs(level - window.scaled(0))) < _SAME

        rows = window.rows(np.maximum(window.first, window.end - 3 * window.minute), window.end)
        readings = only(rows, trace.actual_mw[window.lead :])
        self.frozen: Flags = (np.fmax.reduce(readings) == np.fmin.reduce(readings)) & (rows.sum(axis=0) > 1)
        """Actual is one value for the last 3 minutes in which the fault shows."""

    def moved_away(self) -> Flags:
        """It went somewhere new, though the setpoint has hardly moved. That is not a lack of response."""
        window = self._window
        asked = only(window.rows(window.first, window.end), window.asked)
        steady = np.fmax.reduce(asked) - np.fmin.reduce(asked) < _MOVE
        away: Flags = steady & (np.abs(self._came_from) > _MOVE) & ~self._resting
        return away

    def limited(self, side: int) -> Flags:
        """Whether a ceiling (side 1) or a floor (−1) is the likelier."""
        window = self._window
        rows = np.arange(len(window.long_actual))[:, None] - window.lead
        beyond: Array = side * (window.long_actual - self._level)
        never_beyond = np.where(rows < window.first, beyond, -np.inf).max(axis=0) < _MOVE / 2
        just_before = (rows < window.first) & (rows >= window.first - 4 * window.minute)
        arrived = never_beyond & (np.where(just_before, beyond, np.inf).min(axis=0) < -_MOVE)
        # A rise to a level is as likely a return to a basepoint that is not stated.
        brought_back = (side * self._came_from > _MOVE) & (self._stated | (side > 0))
        long_held = self._one_sided >= FIT_MINUTES
        likely: Flags = brought_back | ((arrived | long_held) & ~self.frozen)
        likely &= ~self._resting & (self._one_sided >= 0)
        return likely
