"""Loads that jump for one reading and come back. Kirby & Hirst (2000), chapter 2."""

import numpy as np

from agcwatch.engine.span import Windows
from agcwatch.engine.state import Series, State
from agcwatch.engine.ticker import Held
from agcwatch.methods.arrays import Flags, Floats, carry_forward, only
from agcwatch.settings import Settings

_LONGEST_SECONDS = 60
"""A reading that stands for longer is a level, as from a historian that sends only changes."""


class Spikes:
    """Writes each spike at the tick of the reading that ends it."""

    def __init__(self, state: State, settings: Settings, actual: Series) -> None:
        step = settings.step_seconds
        self.height = state.series("member.spike", step).keep(settings.bin_seconds)
        """The smaller of the jump away and the jump back, with the sign of the first."""
        self.began = state.series("member.spike_began", step).keep(settings.bin_seconds)
        self._standing = state.carry("member.jump", rows=(3,))
        """Of a reading that jumped and still stands: the jump, its first tick and its own time."""
        self._least_mw, self._actual = settings.spike_mw, actual.keep(step)

    def run(self, ticks: Windows, telemetry: Held, watched: Flags) -> None:
        jumps = np.diff(self._actual.read(ticks.start - ticks.width, ticks.end), axis=0)
        large, standing = np.abs(jumps) > self._least_mw, self._standing.get()
        ids = np.flatnonzero(watched & (large.any(axis=0) | ~np.isnan(standing[0])))
        if not len(ids):
            return
        jump, times, before = only(large[:, ids], jumps[:, ids]), telemetry.times()[:, ids], standing[:, ids]
        fresh = times != _previous(times, before[2])
        now = np.broadcast_to(ticks.starts[:, None], jump.shape)
        away, began = carry_forward(jump, fresh, before[0]), carry_forward(now, fresh, before[1])
        standing = standing.copy()
        standing[:, ids] = only(~np.isnan(away[-1]), np.stack([away[-1], began[-1], times[-1]]))
        self._standing.set(standing)

        away, began = _previous(away, before[0]), _previous(began, before[1])
        spiked = (away * jump < 0) & (now - began <= _LONGEST_SECONDS)
        if spiked.any():
            height = np.sign(away) * np.minimum(np.abs(away), np.abs(jump))
            for series, values in ((self.height, height), (self.began, began)):
                rows = np.full(jumps.shape, np.nan)
                rows[:, ids] = only(spiked, values)
                series.write(ticks.first_row, rows)


def _previous(rows: Floats, before: Floats) -> Floats:
    return np.concatenate([before[None], rows[:-1]])
