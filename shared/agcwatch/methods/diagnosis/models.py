"""The output that each fault would give, with its one parameter fitted to the rows in which the fault shows.

A fault may sit in the plant, after the ramp limit, or in the controller, before it. All is in units of
capacity, and arrays are rows × candidates × cases.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agcwatch.methods.arrays import Array
from agcwatch.methods.diagnosis.trace import HEALTHY_PATHS, Window, averaging, products, towards

_LEAST_LAG_SECONDS = 40
_TIME_CONSTANTS_SECONDS = (45, 65, 90, 125, 175)
_REVERSED = -1
_CONTROLLER_GAINS = (_REVERSED, -0.6, 0.45, 1.7)
_RAMP_GUESSES = (0.8, 1, 1.25)
_SLOW_SHARE = 0.6
"""Of the stated ramp. Anything quicker is not what is wrong."""
_CLEAR_GAP = 0.06
"""Further than noise takes a resource from its setpoint."""
_LEAST_MOVEMENT = 0.015


Move = Callable[[Array, Array, Array, Array], None]


class Fit(NamedTuple):
    paths: Array
    figures: Array
    """The parameter of each candidate; NaN where the model cannot apply."""


def _column(values: tuple[float, ...]) -> Array:
    return np.array(values, np.float32)[:, None]


class Models:
    def __init__(self, window: Window) -> None:
        self._window, self._actual = window, window.actual[:, None]
        self.showing = window.rows(window.first, window.end)
        self._weight = averaging(self.showing)
        self._settled = averaging(window.rows((window.first + window.end) // 2, window.end))
        order = np.argsort(window.first)
        self._setting_out = np.split(
            order, np.searchsorted(window.first[order], range(1, len(window.actual)))
        )

    def mean(self, values: Array) -> Array:
        return products(self._weight, values)

    def settled(self, values: Array) -> Array:
        """The mean of the later half, by when a faulty controller's output has had time to arrive."""
        return products(self._settled, values)

    def offset(self) -> Fit:
        paths = self._window.paths[:, :HEALTHY_PATHS]
        offset = self.mean(self._actual - paths)
        return Fit(paths + offset, offset)

    def flat(self) -> Fit:
        """The figure is the level."""
        level = self.mean(self._actual)
        return Fit(np.broadcast_to(level, self._actual.shape), level)

    def limit(self, side: int) -> Fit:
        """A ceiling (side 1) or a floor (−1). The figure is its level."""
        window = self._window
        held = self.showing & (side * window.astray < -_CLEAR_GAP)
        level = np.where(held.any(axis=0), products(averaging(held), self._actual), np.nan)
        return Fit(side * np.minimum(side * window.healthy[:, None], side * level), level)

    def gain(self) -> Fit:
        """A gain about any fixed level, such as an unstated basepoint or the output at the onset."""
        paths = self._window.paths
        return self._gain(paths - self.mean(paths), self.mean(self._actual)[None])

    def gain_about_basepoint(self) -> Fit:
        basepoint = self._window.basepoint[:, None]
        return self._gain(self._window.paths - basepoint, basepoint)

    def _gain(self, asked: Array, centre: Array) -> Fit:
        gain = _slope(self._weight, asked, self._window.actual - centre[:, 0])
        gain[HEALTHY_PATHS:][gain[HEALTHY_PATHS:] < 1] = np.nan
        return Fit(centre + gain * asked, gain)

    def dead_time(self) -> Fit:
        """The figure is in seconds."""
        window = self._window
        paths, rows = window.long_paths.take([0, HEALTHY_PATHS - 1], axis=1), len(window.actual)
        squares, twice = paths * paths, 2 * self._weight * window.actual
        lags = np.arange(-(-_LEAST_LAG_SECONDS // window.row_seconds), window.lead + 1)
        costs = [
            self.mean(squares[at:][:rows]) - products(twice, paths[at:][:rows]) for at in window.lead - lags
        ]
        lag, ramp = np.divmod(np.concatenate(costs).argmin(axis=0), 2)
        heard = np.arange(rows)[:, None] + window.lead - lags[lag]
        # As a lag sets in, nothing new arrives until its queue has filled.
        queued = np.maximum(heard, np.where(window.first > 0, window.lead + window.first - 1, 0))
        cells = np.stack([heard, queued], axis=1) * paths[0].size + (ramp * len(lag) + np.arange(len(lag)))
        return Fit(paths.take(cells), (lags[lag] * window.row_seconds).astype(np.float32))

    def first_order(self) -> Fit:
        """A sluggish response. The figure is its time constant in seconds."""
        window, seconds = self._window, _column(_TIME_CONSTANTS_SECONDS)
        share = window.row_seconds / (seconds + window.row_seconds / 2)
        return Fit(self._run(window.healthy[:, None], _relax, share), seconds)

    def slow_ramp(self) -> Fit:
        """The figure is the distance covered in a minute."""
        window = self._window
        gap = window.asked - window.actual
        chasing = (
            (np.abs(gap[:-1]) > _CLEAR_GAP) & (gap[1:] * gap[:-1] > 0) & self.showing[1:] & window.known[:-1]
        )
        gained = products(averaging(chasing) * np.sign(gap[1:]), np.diff(self._actual, axis=0))
        reach = np.maximum(gained, 0) * _column(_RAMP_GUESSES)
        slow = (reach < _SLOW_SHARE * window.reach) & (reach > 0)
        paths = self._run(window.asked[:, None], towards, reach)
        paths += np.clip(
            self.mean(self._actual - paths), -_CLEAR_GAP, _CLEAR_GAP
        )  # it set out from a noisy reading
        return Fit(paths, np.where(slow, reach * window.minute, np.nan))

    def in_controller(self) -> tuple[Fit, Fit, Fit, Fit, Fit]:
        """A wrong target, approached at the stated ramp: offset, flat, ceiling, floor and gain."""
        window, gains = self._window, _column((1, 0, 0, 0, *_CONTROLLER_GAINS))
        asked, basepoint = window.asked[:, None], window.basepoint[:, None]
        levels = self.settled(self._actual) - gains * self.settled(window.paths[:, :1])
        targets = gains * asked + levels
        targets[:, 2], targets[:, 3] = (
            np.minimum(window.asked, levels[2]),
            np.maximum(window.asked, levels[3]),
        )
        fitted = _slope(self._settled, window.paths[:, :1] - basepoint, window.actual - window.basepoint)
        gains = np.concatenate([np.broadcast_to(gains, levels.shape), fitted, _REVERSED + 0 * fitted])
        targets = np.concatenate([targets, basepoint + gains[-2:] * (asked - basepoint)], axis=1)
        paths = self._run(targets, towards, window.reach)
        offset, flat, ceiling, floor = (Fit(paths[:, place, None], levels[place, None]) for place in range(4))
        return offset, flat, ceiling, floor, Fit(paths[:, 4:], gains[4:])

    def _run(self, targets: Array, move: Move, pace: Array) -> Array:
        """Set out from Actual where the fault first shows, and move towards the targets row by row."""
        window, cases = self._window, np.arange(len(self._window.first))
        paths = np.empty((len(targets), *np.broadcast_shapes(targets.shape[1:], pace.shape)), np.float32)
        paths[0] = start = window.actual[window.first, cases]
        for row in range(1, len(targets)):
            move(paths[row - 1], targets[row], pace, paths[row])
            if len(setting_out := self._setting_out[row]):
                paths[row - 1 : row + 1, :, setting_out] = start[setting_out]
        return paths


def _relax(level: Array, target: Array, share: Array, out: Array) -> None:
    np.subtract(target, level, out=out)
    out *= share
    out += level


def _slope(weight: Array, asked: Array, given: Array) -> Array:
    """By least squares through zero; NaN where too little is asked."""
    spread = products(weight, asked * asked)
    slope: Array = products(weight * given, asked) / np.where(spread > _LEAST_MOVEMENT**2, spread, np.nan)
    return slope
