"""Each fault's model, fitted by least squares together with the time at which it began.

Before its onset a resource follows a healthy path, and from then on the model. Every fit is thus judged on
the same rows, however much of the window the fault has filled. All is in units of capacity.
"""

from typing import NamedTuple

import numpy as np

from agcwatch.methods.arrays import Floats, Ints, pick
from agcwatch.methods.diagnosis.trace import LEAD_MINUTES, Window, towards

_LEAST_LAG_SECONDS = 30
_TIME_CONSTANTS_SECONDS = (40, 60, 85, 120, 170)
_SLOW_SHARE = 0.6
"""Of the stated ramp. Anything quicker is not what is wrong."""
_CLEAR_GAP = 0.06
"""Further than noise takes a resource from its setpoint."""


class Fit(NamedTuple):
    cost: Floats
    """The sum of squared residuals; infinite where the model cannot apply."""
    onset: Ints
    figure: Floats


def from_each_row(values: Floats) -> Floats:
    """The sum from each row to the last."""
    sums = np.array(values)
    for row in range(len(sums) - 2, -1, -1):
        sums[row] += sums[row + 1]
    return sums


class Models:
    """Arrays here are rows (or onsets) × candidates × cases."""

    def __init__(self, window: Window, weight: Floats) -> None:
        self._window = window
        self._weight, self._actual = weight[:, None], window.actual[:, None]
        self._error = self._actual - window.prompt
        self._squares = from_each_row(self._weight * self._error**2)
        self._rows = from_each_row(self._weight)
        self._divisor = np.maximum(self._rows, 1)
        self._mean_error = from_each_row(self._weight * self._error) / self._divisor
        self._before = (self._squares[0] - self._squares).min(axis=1, keepdims=True)
        self.rows = self._rows[:, 0]
        """How many rows count, from each onset on."""
        self.unexplained = self._squares.min(axis=1)
        """The cost of calling the resource healthy, from each onset on."""
        self.before = self._before[:, 0]

    def offset(self) -> Fit:
        return self._best(self._squares - self._rows * self._mean_error**2, self._mean_error)

    def flat(self) -> Fit:
        """The figure is the level."""
        level = self._mean(self._actual)
        return self._best(self._after(self._actual**2) - self._rows * level**2, level)

    def gain(self) -> Fit:
        """A gain about any fixed level, such as an unstated basepoint or the output at the onset."""
        path = self._window.prompt
        mean_path = self._mean(path)
        spread = self._after(path**2) - self._rows * mean_path**2
        together = self._after(path * self._error) - self._rows * mean_path * self._mean_error
        return self._gain(self._squares - self._rows * self._mean_error**2, together, spread)

    def gain_about_basepoint(self) -> Fit:
        window = self._window
        asked = window.prompt - window.delayed(window.basepoint, 8)[:, None]
        return self._gain(self._squares, self._after(asked * self._error), self._after(asked**2))

    def _gain(self, squares: Floats, together: Floats, spread: Floats) -> Fit:
        moved = spread > self._divisor * 0.02**2
        excess = together / np.where(moved, spread, 1)
        return self._best(np.where(moved, squares - excess * together, np.inf), 1 + excess)

    def dead_time(self) -> Fit:
        """The figure is in seconds, placed between rows by the costs on either side."""
        window, step = self._window, self._window.row_seconds
        lags = np.arange(_LEAST_LAG_SECONDS // step, LEAD_MINUTES * window.minute + 1) * step
        paths = window.paths[:, [0, -1]]
        late = np.stack([window.delayed(paths, lag) for lag in lags], axis=1)
        costs = from_each_row(self._weight[:, None] * (self._actual[:, None] - late) ** 2).min(axis=2)
        fit = self._best(costs[:, 1:-1], np.arange(1.0, len(lags) - 1)[:, None])
        place, cases = fit.figure.astype(np.int64), np.arange(len(fit.cost))
        shorter, best, longer = (costs[fit.onset, place + side, cases] for side in (-1, 0, 1))
        curve = np.maximum(shorter - 2 * best + longer, 1e-12)
        shift = np.clip((shorter - longer) / (2 * curve), -0.5, 0.5)
        saved = np.clip(shift * (shorter - longer - curve * shift) / 2, 0, best)
        return Fit(fit.cost - saved, fit.onset, lags[place] + shift * step)

    def first_order(self) -> Fit:
        """A sluggish response. The figure is its time constant in seconds."""
        window = self._window
        seconds = np.array(_TIME_CONSTANTS_SECONDS, np.float64)[:, None]
        share = window.row_seconds / (seconds + window.row_seconds / 2)
        smooth = np.empty((len(window.paths), len(seconds), len(window.reach)))
        level = window.paths[0, 0]
        for row, path in enumerate(window.paths[:, 0]):
            level = smooth[row] = level + share * (path - level)
        return self._best(self._after((self._actual - window.delayed(smooth, 8)) ** 2), seconds)

    def limit(self, side: int) -> Fit:
        """A ceiling (side 1) or a floor (−1). The figure is its level."""
        actual, paths = side * self._actual, side * self._window.prompt
        held = self._weight * (paths[:, :1] - actual > 2 * _CLEAR_GAP)
        levels = from_each_row(held * actual) / np.maximum(from_each_row(held), 1)
        level = pick(levels[:, 0], self.offset().onset)
        return self._best(self._after((actual - np.minimum(paths, level)) ** 2), side * level)

    def slow_ramp(self) -> Fit:
        """The figure is the distance covered in a minute."""
        window, every = self._window, self._window.minute
        asked = window.delayed(window.asked, 8)
        gap = asked - window.actual
        chasing = (np.abs(gap[:-1]) > _CLEAR_GAP) & (gap[1:] * gap[:-1] > 0)
        chasing = chasing * self._weight[1:, 0] * self._weight[:-1, 0]
        gained = from_each_row(chasing * np.sign(gap[1:]) * np.diff(window.actual, axis=0))
        reach = np.maximum(gained / np.maximum(from_each_row(chasing), 1), 0)[::every, None]
        reach = reach * np.array([0.8, 1, 1.25])[:, None]
        costs = chase_costs(window, self._weight[:, 0], reach)
        fit = self._best(np.where(reach < _SLOW_SHARE * window.reach, costs, np.inf), reach * every, every)
        return fit._replace(onset=fit.onset * every)

    def _after(self, values: Floats) -> Floats:
        return from_each_row(self._weight * values)

    def _mean(self, values: Floats) -> Floats:
        return self._after(values) / self._divisor

    def _best(self, costs: Floats, figures: Floats, every: int = 1) -> Fit:
        costs = self._before[::every] + costs
        onsets, candidates, cases = costs.shape
        onset, candidate = np.divmod(costs.reshape(onsets * candidates, cases).argmin(axis=0), candidates)
        best = (onset, candidate, np.arange(cases))
        return Fit(np.maximum(costs[best], 0), onset, np.broadcast_to(figures, costs.shape)[best])


def chase_costs(window: Window, weight: Floats, reach: Floats) -> Floats:
    """The cost of leaving Actual at the start of each minute, and chasing the setpoint at each ``reach``."""
    asked = window.delayed(window.asked, 8)
    level, costs = np.empty(reach.shape), np.zeros(reach.shape)
    for row, actual in enumerate(window.actual):
        begun = -(-row // window.minute)
        level[:begun] = towards(level[:begun], asked[row], reach[:begun])
        costs[:begun] += weight[row] * (actual - level[:begun]) ** 2
        level[begun : begun + 1] = actual
    return costs
