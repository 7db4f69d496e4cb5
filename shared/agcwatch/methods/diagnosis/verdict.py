"""Choose the fault that best explains a poor resource's recent past."""

from typing import NamedTuple

import numpy as np

from agcwatch.methods.arrays import Array, Flags, Floats, only, pick
from agcwatch.methods.diagnosis.models import Fit, Models
from agcwatch.methods.diagnosis.standstill import Standstill
from agcwatch.methods.diagnosis.trace import Trace, Window, products

# Residuals and offsets are shares of capacity.
_NOISE = 0.01
"""Residuals smaller than this tell no two models apart."""
_ORDINARY_RESIDUAL = 0.035
_FLAT_RESIDUAL = 0.08
_PLAUSIBLE_OFFSET = 1.2
_UNEXPLAINED_SHARE = 0.25
"""Of the squared error. A fault whose best model leaves more is erratic."""
_CONTROLLER_PRICE = 1.2
_RECOVERY_PRICE = 1.4
"""For a model that fits only if the fault has since gone away."""


class Verdict(NamedTuple):
    """One value a case."""

    cause: Array
    figure: Floats
    """A gain, seconds, MW or MW a minute, as the cause has it."""
    stated: Floats
    """The stated limit or ramp that the figure falls short of."""
    frozen: Flags
    """Actual has not changed in its last digit."""


Priced = tuple[Fit, Array | float]
"""A price multiplies the residual, so that a model with more freedom must fit better to win."""


def diagnose(trace: Trace) -> Verdict:
    window = Window(trace)
    models = Models(window)
    still = Standstill(trace, window, models)
    options = _options(models, still)
    paths, figures, prices = (
        np.stack(part, axis=-2)
        for part in zip(*(_nearest(window, models, fits) for fits in options.values()), strict=True)
    )
    residuals, later_seconds, recovered = _compare(window, models, paths)
    scores = (residuals + _NOISE**2) * prices * np.where(recovered, _RECOVERY_PRICE, 1)
    best = np.where(np.isnan(scores + figures), np.inf, scores).argmin(axis=0)
    model, residual = np.array(list(options))[best], pick(residuals, best)
    figure, capacity = pick(figures, best).astype(np.float64), trace.capacity_mw

    error = models.mean(window.squared_error[:, None])[0]
    erratic = ~(residual <= _UNEXPLAINED_SHARE * error + _ORDINARY_RESIDUAL**2)
    erratic |= (model == "flat") & (residual > _FLAT_RESIDUAL**2)
    nothing = np.full(len(figure), np.nan)
    readings = (
        (~(error > 0) | np.isnan(figure), "erratic", nothing, nothing),
        (erratic & ~still.frozen, "erratic", np.sqrt(error) * capacity, nothing),
        (model == "flat", "not_responding", window.in_mw(figure), nothing),
        (model == "offset", "offset", figure * capacity, nothing),
        (model == "ceiling", "capped", window.in_mw(figure), trace.upper_mw),
        (model == "floor", "capped", window.in_mw(figure), trace.lower_mw),
        (model == "dead_time", "lagging", figure + pick(later_seconds, best), nothing),
        (model == "first_order", "lagging", figure + pick(later_seconds, best), nothing),
        (model == "ramp", "slow_ramp", figure * capacity, trace.ramp_mw_per_min),
        (figure < 0, "reversed", figure, nothing),
        (figure < 1, "weak", figure, nothing),
        (figure >= 1, "excessive", figure, nothing),
    )
    applies, causes, shown, stated = (np.array(column) for column in zip(*readings, strict=True))
    first = applies.argmax(axis=0)
    return Verdict(causes[first], pick(shown, first), pick(stated, first), still.frozen)


def _options(models: Models, still: Standstill) -> dict[str, list[Priced]]:
    def either(in_plant: Fit, in_controller: Fit, price: Array) -> list[Priced]:
        return [(in_plant, price), (in_controller, _CONTROLLER_PRICE * price)]

    offset, flat, ceiling, floor, gain = models.in_controller()
    shifted, flat_price = models.offset(), np.where(still.moved_away(), 1.3, 1)
    ceiling_price, floor_price = (flat_price * np.where(still.limited(side), 0.95, 1.1) for side in (1, -1))
    gains = ((models.gain_about_basepoint(), 1.1), (models.gain(), 1.25), (gain, 1.3))
    return {
        "offset": either(shifted, offset, np.where(np.abs(shifted.figures[0]) > _PLAUSIBLE_OFFSET, 1.25, 1)),
        "flat": either(models.flat(), flat, flat_price),
        "ceiling": either(models.limit(1), ceiling, ceiling_price),
        "floor": either(models.limit(-1), floor, floor_price),
        "dead_time": [(models.dead_time(), 1.1)],
        "first_order": [(models.first_order(), 1.3)],
        "ramp": [(models.slow_ramp(), 1.2)],
        "gain": [(_faulty(fit), price) for fit, price in gains],
    }


def _faulty(fit: Fit) -> Fit:
    """A gain near 0 is the flat model's to explain, and one near 1 is no fault."""
    gain = fit.figures
    return fit._replace(figures=only((np.abs(gain) > 0.15) & (np.abs(gain - 1) > 0.17), gain))


def _nearest(window: Window, models: Models, fits: list[Priced]) -> tuple[Array, Array, Array]:
    """The path, figure and price of each case's best candidate."""
    paths = np.concatenate([fit.paths for fit, _ in fits], axis=1)
    figures, prices = (
        np.concatenate(
            [np.broadcast_to(v, fit.paths.shape[1:]) for v, (fit, _) in zip(part, fits, strict=True)]
        )
        for part in ([fit.figures for fit, _ in fits], [price for _, price in fits])
    )
    miss = paths - window.actual[:, None]
    miss *= miss
    scores = (models.mean(miss) + _NOISE**2) * prices
    best = np.where(np.isnan(scores + figures), np.inf, scores).argmin(axis=0)
    chosen = best * len(best) + np.arange(len(best))
    return paths.reshape(len(paths), -1).take(chosen, axis=1), figures.take(chosen), prices.take(chosen)


def _compare(window: Window, models: Models, paths: Array) -> tuple[Array, Array, Flags]:
    """Each path's residual, the seconds by which Actual trails it, and whether Actual has since left it.

    Faulty or not, a resource may be some seconds earlier or later than the usual, and that is allowed for.
    """
    miss, fall = window.actual[:, None] - paths, np.zeros_like(paths)
    np.subtract(paths[:-2], paths[2:], out=fall[1:-1])
    shared, spread, seconds = models.mean(miss * fall), models.mean(fall * fall), 2 * window.row_seconds
    later = np.clip(shared / (spread + 1e-9), -max(8 / seconds, 0.25), 16 / seconds)
    miss *= miss
    residuals = np.maximum(models.mean(miss) - later * (2 * shared - later * spread), 0)
    since = window.rows(window.end, len(paths)).astype(np.float32)
    allowed = products(since, 2 * window.squared_error[:, None] + _ORDINARY_RESIDUAL**2)
    return residuals, later * seconds, products(since, miss) > allowed
