"""Choose the fault that best explains a poor resource's recent past."""

from typing import NamedTuple

import numpy as np

from agcwatch.methods.arrays import Array, Flags, Floats, only, pick
from agcwatch.methods.diagnosis.models import Fit, Models
from agcwatch.methods.diagnosis.standstill import Standstill
from agcwatch.methods.diagnosis.trace import Trace, Window, summed

_NOISE = 0.01
"""Of capacity. Residuals smaller than this tell no two models apart."""
_RECOVERY_PRICE = 1.4
"""For a model that fits only if the fault has since gone away."""
_UNEXPLAINED_SHARE = 0.25
"""Of the squared error. A fault whose best model leaves more is erratic."""
_ORDINARY_RESIDUAL = 0.035
_FLAT_RESIDUAL = 0.08
_PLAUSIBLE_OFFSET = 1.2


class Verdict(NamedTuple):
    """One value a case."""

    cause: Array
    figure: Floats
    """A gain, seconds, MW or MW a minute, as the cause has it."""
    stated: Floats
    """The stated limit or ramp that the figure falls short of."""
    frozen: Flags
    """Actual has not changed in its last digit."""


class _Option(NamedTuple):
    """A model's best candidate for each case."""

    score: Array
    residual: Array
    figure: Array
    later_seconds: Array


def diagnose(trace: Trace) -> Verdict:
    window = Window(trace)
    models = Models(window)
    judge = _Judge(window, models)
    still = Standstill(trace, window, models)
    frozen, flat_price = still.frozen, np.where(still.moved_away(), 1.3, 1)
    offset, flat, ceiling, floor, gain = models.in_controller()
    ceiling_price, floor_price = (flat_price * np.where(still.limited(side), 0.95, 1.1) for side in (1, -1))

    # A price multiplies the residual, so that a model with more freedom must fit better to win.
    shifted = models.offset()
    offset_price = np.where(np.abs(shifted.figures[0]) > _PLAUSIBLE_OFFSET, 1.25, 1)
    dead = judge(models.dead_time(), 1.1)
    gains = (
        judge(_faulty(models.gain_about_basepoint()), 1.1),
        judge(_faulty(models.gain()), 1.25),
        judge(_faulty(gain), 1.3),
    )
    options = {
        "offset": _best(judge(shifted, offset_price), judge(offset, 1.2 * offset_price)),
        "flat": _best(judge(models.flat(), flat_price), judge(flat, 1.2 * flat_price)),
        "ceiling": _best(judge(models.limit(1), ceiling_price), judge(ceiling, 1.2 * ceiling_price)),
        "floor": _best(judge(models.limit(-1), floor_price), judge(floor, 1.2 * floor_price)),
        "lag": _best(
            dead._replace(figure=dead.figure + dead.later_seconds), judge(models.first_order(), 1.3)
        ),
        "ramp": judge(models.slow_ramp(), 1.2),
        "gain": _best(*gains),
    }
    model = np.array(list(options))[np.argmin([option.score for option in options.values()], axis=0)]
    _, residual, figure, _ = _best(*options.values())
    error = models.mean(window.squared_error[:, None])[0]
    erratic = ~(residual <= _UNEXPLAINED_SHARE * error + _ORDINARY_RESIDUAL**2)
    erratic |= (model == "flat") & (residual > _FLAT_RESIDUAL**2)
    figure, capacity = figure.astype(np.float64), trace.capacity_mw
    nothing = np.full(len(figure), np.nan)
    readings = (
        (erratic & ~frozen, "erratic", np.sqrt(error) * capacity, nothing),
        (model == "flat", "not_responding", window.in_mw(figure), nothing),
        (model == "offset", "offset", figure * capacity, nothing),
        (model == "ceiling", "capped", window.in_mw(figure), trace.upper_mw),
        (model == "floor", "capped", window.in_mw(figure), trace.lower_mw),
        (model == "lag", "lagging", figure, nothing),
        (model == "ramp", "slow_ramp", figure * capacity, trace.ramp_mw_per_min),
        (figure < 0, "reversed", figure, nothing),
        (figure < 1, "weak", figure, nothing),
        (figure >= 1, "excessive", figure, nothing),
    )
    applies, causes, figures, stated = (np.array(column) for column in zip(*readings, strict=True))
    first = applies.argmax(axis=0)
    return Verdict(causes[first], pick(figures, first), pick(stated, first), frozen)


class _Judge:
    """Scores any model's paths in the same way."""

    def __init__(self, window: Window, models: Models) -> None:
        self._window, self._models = window, models
        since = window.rows(window.end, len(window.known))
        self._since = since[:, None].astype(np.float32)
        self._allowed_since = summed(since * (2 * window.squared_error + _ORDINARY_RESIDUAL**2))

    def __call__(self, fit: Fit, price: Array | float) -> _Option:
        window, mean = self._window, self._models.mean
        miss = window.actual[:, None] - fit.paths
        # Faulty or not, a resource may be some seconds earlier or later than the usual.
        fall = np.zeros_like(miss)
        np.subtract(fit.paths[:-2], fit.paths[2:], out=fall[1:-1])
        shared, spread, per_row = mean(miss * fall), mean(fall * fall), 2 * window.row_seconds
        later = np.clip(shared / (spread + 1e-9), -max(8 / per_row, 0.25), 16 / per_row)
        miss *= miss
        residual = np.maximum(mean(miss) - later * (2 * shared - later * spread), 0)
        recovered = summed(self._since * miss) > self._allowed_since
        score = (residual + _NOISE**2) * price * np.where(recovered, _RECOVERY_PRICE, 1)
        figures = np.broadcast_to(fit.figures, score.shape)
        score = np.where(np.isnan(score + figures), np.inf, score)
        best = score.argmin(axis=0)
        return _Option(*(pick(values, best) for values in (score, residual, figures, later * per_row)))


def _best(*options: _Option) -> _Option:
    parts = [np.array(part) for part in zip(*options, strict=True)]
    best = parts[0].argmin(axis=0)
    return _Option(*(pick(part, best) for part in parts))


def _faulty(fit: Fit) -> Fit:
    """A gain near 0 is the flat model's to explain, and one near 1 is no fault."""
    return fit._replace(
        figures=only((np.abs(fit.figures) > 0.15) & (np.abs(fit.figures - 1) > 0.17), fit.figures)
    )
