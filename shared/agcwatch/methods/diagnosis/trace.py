"""A poor resource's recent past, prepared for fitting. Arrays are rows × cases, in single precision."""

from dataclasses import dataclass

import numpy as np

from agcwatch.methods.arrays import Array, Flags, Floats, Ints, carry_forward, pick

FIT_MINUTES = 15
LEAD_MINUTES = 4
"""History from before the fitted minutes, which a late resource is still following."""
USUAL_DELAY_SECONDS = 8

_RAMP_MULTIPLES = (1, 2, np.inf, 0.6)
"""A resource may be quicker than it states. The last is no healthy path: scaled up, it is an excessive one."""
HEALTHY_PATHS = 3
_LARGE_ERROR = 0.1


@dataclass(frozen=True)
class Trace:
    """Rows × cases, or one value a case. A case is one resource at the end of one minute."""

    row_seconds: int
    setpoint_mw: Floats
    """Within the stated limits; NaN unless regulating."""
    actual_mw: Floats
    basepoint_mw: Floats
    """A row a minute."""
    first_expected_mw: Floats
    """At the end of the first minute."""
    capacity_mw: Floats
    ramp_mw_per_min: Floats
    lower_mw: Floats
    upper_mw: Floats
    one_sided_minutes: Ints
    """For how long it has been poor, if all that time on one side of Expected; else −1."""


class Window:
    """A trace in units of its capacity, beside the paths that a healthy resource might have taken.

    Faults are fitted to these paths, and not to Expected, because Actual pulls Expected along with it.
    """

    def __init__(self, trace: Trace) -> None:
        self.row_seconds, self.minute = trace.row_seconds, 60 // trace.row_seconds
        self.lead = LEAD_MINUTES * self.minute
        free = np.isnan(trace.setpoint_mw)
        asked = _filled(np.where(free, trace.actual_mw, trace.setpoint_mw))
        self._origin_mw, self._capacity_mw = asked[-1], trace.capacity_mw
        asked = self.scaled(asked)
        self.asked = self.delayed(asked)
        self.long_actual = self.scaled(_filled(trace.actual_mw))
        self.actual = self.long_actual[self.lead :]
        self.basepoint = np.repeat(
            self.scaled(_filled(trace.basepoint_mw))[LEAD_MINUTES:], self.minute, axis=0
        )
        self.known = ~(free | np.isnan(trace.actual_mw))[self.lead :]
        reach = trace.ramp_mw_per_min / trace.capacity_mw / self.minute
        self.reach = np.where(reach > 0, reach, np.inf).astype(np.float32)
        """How far the stated ramp goes in a row."""
        self.long_paths = self._paths(asked, self.scaled(trace.first_expected_mw), free)
        """Rows × ramps × cases, with the lead."""
        self.paths = self.delayed(self.long_paths)

        errors = (self.actual[:, None] - self.paths[:, :HEALTHY_PATHS]) ** 2 * self.known[:, None]
        nearest = summed(np.minimum(errors, _LARGE_ERROR**2)).argmin(axis=0)
        self.healthy = np.take_along_axis(self.paths, nearest[None, None], axis=1)[:, 0]
        """The path that it is most often on."""
        self.squared_error = (self.actual - self.healthy) ** 2 * self.known
        self.first, self.end = self._stretch()
        """The rows in which the fault shows."""

    def scaled(self, values_mw: Floats | float) -> Array:
        scaled: Array = (values_mw - self._origin_mw) / self._capacity_mw.astype(np.float32)
        return scaled.astype(np.float32, copy=False)

    def in_mw(self, level: Array) -> Floats:
        return self._origin_mw + level * self._capacity_mw

    def delayed(self, values: Array) -> Array:
        """The fitted rows of a series that has the lead, as a resource of the usual delay shows them."""
        newer = values[self.lead :]
        return newer + USUAL_DELAY_SECONDS / self.row_seconds * (values[self.lead - 1 : -1] - newer)

    def rows(self, first: Ints | int, end: Ints | int) -> Flags:
        """The known rows from ``first`` up to ``end``."""
        numbers = np.arange(len(self.known))[:, None]
        return self.known & (numbers >= first) & (numbers < end)

    def _paths(self, asked: Array, first: Array, free: Flags) -> Array:
        reach = np.multiply.outer(np.array(_RAMP_MULTIPLES, np.float32), self.reach)
        paths = np.empty((len(asked), *reach.shape), np.float32)
        paths[: self.minute] = level = np.where(np.isnan(first), asked[self.minute - 1], first)
        for row in range(self.minute, len(asked)):
            level = paths[row] = np.where(free[row], asked[row], towards(level, asked[row], reach))
        return paths

    def _stretch(self) -> tuple[Ints, Ints]:
        """The run of rows whose errors most exceed a small one. It bridges moments of agreement."""
        recent = slice(-10 * self.minute, None)
        usual = summed(self.squared_error[recent]) / np.maximum(self.known[recent].sum(axis=0, dtype="f4"), 1)
        excess = (self.squared_error - np.minimum(usual / 4, _LARGE_ERROR**2)) * self.known
        sums = np.concatenate([np.zeros_like(excess[:1]), np.cumsum(excess, axis=0)])
        end = (sums - np.minimum.accumulate(sums))[1:].argmax(axis=0) + 1
        before_end = np.where(np.arange(len(sums))[:, None] < end, sums, np.inf)
        return len(sums) - 1 - before_end[::-1].argmin(axis=0), end


def summed(values: Array) -> Array:
    """The sum over rows. numpy adds whole rows in order, given that each has two or more adjacent values."""
    total: Array = np.add.reduce(np.ascontiguousarray(values), axis=0)
    return total if values[0].size > 1 else np.cumsum(values, axis=0)[-1]


def towards(level: Array, asked: Array, reach: Array) -> Array:
    moved: Array = np.minimum(np.maximum(asked, level - reach), level + reach)
    return moved


def _filled(values: Floats) -> Floats:
    """Each gap holds the value before it, or at the start the one after."""
    known = ~np.isnan(values)
    return carry_forward(values, known, pick(values, known.argmax(axis=0)))
