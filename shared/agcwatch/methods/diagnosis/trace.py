"""A poor resource's recent past, prepared for fitting."""

from dataclasses import dataclass

import numpy as np

from agcwatch.methods.arrays import Floats, carry_forward, pick

FIT_MINUTES = 15
LEAD_MINUTES = 4
"""History from before the fitted minutes, which a late resource is still following."""

_RAMP_MULTIPLES = (1, 2, np.inf)
"""A resource may be quicker than it states."""
_PROMPT_SECONDS = (2, 8, 14)
"""The delays tried for a resource that is not lagging."""


@dataclass(frozen=True)
class Trace:
    """Rows × cases, or one value a case. A case is one resource at the end of one minute."""

    row_seconds: int
    setpoint_mw: Floats
    """Within the stated limits; NaN unless regulating."""
    actual_mw: Floats
    basepoint_mw: Floats
    first_expected_mw: Floats
    capacity_mw: Floats
    ramp_mw_per_min: Floats
    lower_mw: Floats
    upper_mw: Floats


class Window:
    """A trace in units of its capacity, beside the paths that a healthy resource might have taken.

    Faults are fitted to these paths, and not to Expected, because Actual pulls Expected along with it.
    """

    def __init__(self, trace: Trace) -> None:
        self.row_seconds = trace.row_seconds
        self.minute = 60 // trace.row_seconds
        self.lead = LEAD_MINUTES * self.minute
        asked = _filled(np.where(np.isnan(trace.setpoint_mw), trace.actual_mw, trace.setpoint_mw))
        self.origin_mw, self.capacity_mw = asked[-1], trace.capacity_mw
        self.asked = self.scaled(asked)
        self.actual = self.scaled(_filled(trace.actual_mw))[self.lead :]
        self.basepoint = self.scaled(_filled(trace.basepoint_mw))
        known = ~np.isnan(trace.setpoint_mw + trace.actual_mw)
        self.weight = known[self.lead :].astype(np.float64)
        """One for each row that counts."""
        reach = trace.ramp_mw_per_min / trace.capacity_mw / self.minute
        self.reach = np.where(reach > 0, reach, np.inf)
        """How far the stated ramp goes in a row."""
        self.paths = self._paths(self.scaled(trace.first_expected_mw), np.isnan(trace.setpoint_mw))
        """Rows × ramps × cases, with the lead."""
        self.prompt = np.concatenate([self.delayed(self.paths, delay) for delay in _PROMPT_SECONDS], axis=1)

    def scaled(self, values_mw: Floats) -> Floats:
        return (values_mw - self.origin_mw) / self.capacity_mw

    def in_mw(self, level: Floats) -> Floats:
        return self.origin_mw + level * self.capacity_mw

    def delayed(self, values: Floats, seconds: float) -> Floats:
        """The fitted rows of a series that has the lead, as seen this much later."""
        rows, part = divmod(seconds / self.row_seconds, 1)
        first, end = self.lead - int(rows), len(values) - int(rows)
        newer = values[first:end]
        return newer + part * (values[first - 1 : end - 1] - newer) if part else newer

    def _paths(self, first: Floats, free: Floats) -> Floats:
        reach = np.multiply.outer(_RAMP_MULTIPLES, self.reach)
        paths = np.empty((len(self.asked), *reach.shape))
        level = np.where(np.isnan(first), self.asked[0], first)
        for row, asked in enumerate(self.asked):
            level = paths[row] = np.where(free[row], asked, towards(level, asked, reach))
        return paths


def towards(level: Floats, asked: Floats, reach: Floats) -> Floats:
    return np.minimum(np.maximum(asked, level - reach), level + reach)


def _filled(values: Floats) -> Floats:
    """Each gap holds the value before it, or at the start the one after."""
    known = ~np.isnan(values)
    return carry_forward(values, known, pick(values, known.argmax(axis=0)))
