"""The output that each fault would give, with its one parameter fitted to the rows in which the fault shows.

A fault may sit in the plant, after the ramp limit, or in the controller, before it. All is in units of
capacity, and arrays are rows × candidates × cases.
"""

from typing import NamedTuple

import numpy as np

from agcwatch.methods.arrays import Array, Flags, pick
from agcwatch.methods.diagnosis.trace import HEALTHY_PATHS, Window, summed, towards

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
        self._weight = _weights(self.showing)
        self._settled = _weights(window.rows((window.first + window.end) // 2, window.end))

    def mean(self, values: Array) -> Array:
        return summed(self._weight * values)

    def settled(self, values: Array) -> Array:
        """The mean of the later half, by when a faulty controller's output has had time to arrive."""
        return summed(self._settled * values)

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
        held = self.showing & (side * (window.healthy - window.actual) > _CLEAR_GAP)
        level = np.where(held.any(axis=0), summed(_weights(held) * self._actual), np.nan)
        return Fit(side * np.minimum(side * window.healthy[:, None], side * level), level)

    def gain(self) -> Fit:
        """A gain about any fixed level, such as an unstated basepoint or the output at the onset."""
        paths = self._window.paths
        return self._gain(paths - self.mean(paths), self.mean(self._actual))

    def gain_about_basepoint(self) -> Fit:
        basepoint = self._window.basepoint[:, None]
        return self._gain(self._window.paths - basepoint, basepoint)

    def _gain(self, asked: Array, centre: Array) -> Fit:
        gain = _slope(self._weight, asked, self._actual - centre)
        gain[HEALTHY_PATHS:][gain[HEALTHY_PATHS:] < 1] = np.nan
        return Fit(centre + gain * asked, gain)

    def dead_time(self) -> Fit:
        """The figure is in seconds."""
        window = self._window
        paths, rows = window.long_paths[:, : HEALTHY_PATHS : HEALTHY_PATHS - 1], len(window.actual)
        lags = np.arange(-(-_LEAST_LAG_SECONDS // window.row_seconds), window.lead + 1)
        costs = [self.mean((self._actual - paths[window.lead - lag :][:rows]) ** 2) for lag in lags]
        lag = lags[np.argmin(costs, axis=0)]
        heard = np.arange(rows)[:, None, None] + window.lead - lag
        # As a lag sets in, nothing new arrives until its queue has filled.
        queued = np.maximum(heard, np.where(window.first > 0, window.lead + window.first - 1, 0))
        late = [np.take_along_axis(paths, which, axis=0) for which in (heard, queued)]
        return Fit(np.concatenate(late, axis=1), np.tile(lag, (2, 1)) * window.row_seconds)

    def first_order(self) -> Fit:
        """A sluggish response. The figure is its time constant in seconds."""
        window, seconds = self._window, _column(_TIME_CONSTANTS_SECONDS)
        share = window.row_seconds / (seconds + window.row_seconds / 2)
        return Fit(self._run(window.healthy[:, None], share=share), seconds)

    def slow_ramp(self) -> Fit:
        """The figure is the distance covered in a minute."""
        window = self._window
        gap = window.asked - window.actual
        chasing = (
            (np.abs(gap[:-1]) > _CLEAR_GAP) & (gap[1:] * gap[:-1] > 0) & self.showing[1:] & window.known[:-1]
        )
        gained = summed(_weights(chasing)[:, 0] * np.sign(gap[1:]) * np.diff(window.actual, axis=0))
        reach = np.maximum(gained, 0) * _column(_RAMP_GUESSES)
        slow = (reach < _SLOW_SHARE * window.reach) & (reach > 0)
        paths = self._run(window.asked[:, None], reach=reach)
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
        fitted = _slope(self._settled, window.paths[:, :1] - basepoint, self._actual - basepoint)
        gains = np.concatenate([np.broadcast_to(gains, levels.shape), fitted, _REVERSED + 0 * fitted])
        targets = np.concatenate([targets, basepoint + gains[-2:] * (asked - basepoint)], axis=1)
        paths = self._run(targets, reach=window.reach)
        offset, flat, ceiling, floor = (Fit(paths[:, place, None], levels[place, None]) for place in range(4))
        return offset, flat, ceiling, floor, Fit(paths[:, 4:], gains[4:])

    def _run(self, targets: Array, reach: Array | None = None, share: Array | None = None) -> Array:
        """Leave Actual where the fault first shows, and move by ``reach``, or ``share`` of the gap, a row."""
        window, pace = self._window, share if reach is None else reach
        assert pace is not None
        paths = np.empty((len(targets), *np.broadcast_shapes(targets.shape[1:], pace.shape)), np.float32)
        level = pick(window.actual, window.first)
        for row, target in enumerate(targets):
            moved = level + pace * (target - level) if reach is None else towards(level, target, pace)
            level = paths[row] = np.where(row > window.first, moved, window.actual[row])
        return paths


def _weights(rows: Flags) -> Array:
    """Weights that make a sum over rows the mean of the chosen ones."""
    weights: Array = rows / np.maximum(rows.sum(axis=0, dtype=np.float32), 1)
    return weights[:, None]


def _slope(weight: Array, asked: Array, given: Array) -> Array:
    """By least squares through zero; NaN where too little is asked."""
    weighted = weight * asked
    spread = summed(weighted * asked)
    slope: Array = summed(weighted * given) / np.where(spread > _LEAST_MOVEMENT**2, spread, np.nan)
    return slope
