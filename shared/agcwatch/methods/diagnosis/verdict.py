"""Choose the fault that best explains a poor resource's recent past."""

from typing import NamedTuple

import numpy as np

from agcwatch.methods.arrays import Array, Flags, Floats, pick
from agcwatch.methods.diagnosis.models import Fit, Models
from agcwatch.methods.diagnosis.trace import Trace, Window


class Verdict(NamedTuple):
    """One value a case."""

    cause: Array
    figure: Floats
    """A gain, seconds, MW or MW a minute, as the cause has it."""
    stated: Floats
    """The stated limit or ramp that the figure falls short of."""
    frozen: Flags
    """Actual has not changed in its last digit."""


def diagnose(trace: Trace) -> Verdict:
    window = Window(trace)
    models = Models(window, window.weight)
    capacity = trace.capacity_mw
    flat, offset, ceiling, floor, slow = (
        models.flat(),
        models.offset(),
        models.limit(1),
        models.limit(-1),
        models.slow_ramp(),
    )
    gain, about, dead, smooth = (
        models.gain(),
        models.gain_about_basepoint(),
        models.dead_time(),
        models.first_order(),
    )
    nothing = np.full(len(capacity), np.nan)
    options = [
        ("offset", offset, 1.0, offset.figure * capacity, nothing),
        ("not_responding", flat, 1.05, window.in_mw(flat.figure), nothing),
        ("capped", ceiling, 1.15, window.in_mw(ceiling.figure), trace.upper_mw),
        ("capped", floor, 1.15, window.in_mw(floor.figure), trace.lower_mw),
        ("lagging", dead, 1.1, dead.figure, nothing),
        ("lagging", smooth, 1.3, smooth.figure, nothing),
        ("slow_ramp", slow, 1.2, slow.figure * capacity, trace.ramp_mw_per_min),
        (_by_gain(gain), gain, 1.25, gain.figure, nothing),
        (_by_gain(about), about, 1.1, about.figure, nothing),
    ]
    floor_cost = models.rows[0] * 0.02**2
    scores = np.array([(fit.cost + floor_cost) * price for _, fit, price, _, _ in options])
    causes = np.array([np.broadcast_to(option[0], len(capacity)) for option in options])
    best = np.where(causes == "", np.inf, scores).argmin(axis=0)
    cost, onset = (pick(np.array([option[1][part] for option in options]), best) for part in (0, 1))
    erratic = cost > 0.2 * models.unexplained[0] + models.rows[0] * 0.03**2
    wander = np.sqrt(models.unexplained[0] / np.maximum(models.rows[0], 1)) * capacity
    recent = trace.actual_mw[-2 * window.minute :]
    return Verdict(
        np.where(erratic, "erratic", pick(causes, best)),
        np.where(erratic, wander, pick(np.array([option[3] for option in options]), best)),
        pick(np.array([option[4] for option in options]), best),
        np.fmax.reduce(recent) == np.fmin.reduce(recent),
    )


def _by_gain(fit: Fit) -> Array:
    gain = fit.figure
    return np.select(
        [gain < -0.15, gain < 0.15, gain < 0.8, gain > 1.2], ["reversed", "", "weak", "excessive"], ""
    )
