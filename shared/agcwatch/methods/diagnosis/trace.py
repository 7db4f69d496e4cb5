"""A poor resource's recent past, prepared for fitting. Arrays are rows × cases, in single precision."""

from dataclasses import dataclass

import numpy as np

from agcwatch.methods.arrays import Array, Flags, Floats, Ints, pick

FIT_MINUTES = 15
LEAD_MINUTES = 4
"""History from before the fitted minutes, which a late resource is still following."""
_USUAL_DELAY_SECONDS = 8
_SLACK_SECONDS = 10

_RAMP_MULTIPLES = (1, 2, np.inf, 0.6)
"""A resource may be quicker than it states. The last, scaled up, is an excessive one at its ramp."""
HEALTHY_PATHS = 3
_LARGE_ERROR = 0.1
_FARTHEST = 1e6
"""In capacities. Sums of squares then fit in single precision, whatever is read."""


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

        errors = np.minimum((self.actual[:, None] - self.paths[:, :HEALTHY_PATHS]) ** 2, _LARGE_ERROR**2)
        nearest = products(self.known.astype(np.float32), errors).argmin(axis=0)
        self.healthy = np.ascontiguousarray(self.paths[:, nearest, np.arange(len(nearest))])
        """The path that it is most often on."""
        self.squared_error = (self.actual - self.healthy) ** 2 * self.known
        self.astray = self._astray()
        """How far Actual is above anywhere that this path is a little earlier or later."""
        self.first, self.end = self._stretch()
        """The rows in which the fault shows."""

    def scaled(self, values_mw: Floats | float) -> Array:
        scaled: Array = (values_mw - self._origin_mw) / self._capacity_mw.astype(np.float32)
        return np.clip(scaled, -_FARTHEST, _FARTHEST, out=scaled).astype(np.float32, copy=False)

    def in_mw(self, level: Array) -> Floats:
        return np.asarray(self._origin_mw + level * self._capacity_mw)

    def delayed(self, values: Array) -> Array:
        """The fitted rows of a series that has the lead, as a resource of the usual delay shows them."""
        newer = values[self.lead :]
        older: Array = values[self.lead - 1 : -1]
        return np.asarray(newer + _USUAL_DELAY_SECONDS / self.row_seconds * (older - newer))

    def rows(self, first: Ints | int, end: Ints | int) -> Flags:
        """The known rows from ``first`` up to ``end``."""
        numbers = np.arange(len(self.known))[:, None]
        return self.known & (numbers >= first) & (numbers < end)

    def _paths(self, asked: Array, first: Array, free: Flags) -> Array:
        reach = np.multiply.outer(np.array(_RAMP_MULTIPLES, np.float32), self.reach)
        paths = np.empty((len(asked), *reach.shape), np.float32)
        paths[: self.minute] = np.where(np.isnan(first), asked[self.minute - 1], first)
        reaches = reach + np.where(free, np.float32(np.inf), np.float32(0))[:, None]
        for row in range(self.minute, len(asked)):
            towards(paths[row - 1], asked[row], reaches[row], out=paths[row])
        return paths

    def _astray(self) -> Array:
        steps = np.diff(self.healthy, axis=0, prepend=self.healthy[:1], append=self.healthy[-1:])
        steps *= _SLACK_SECONDS / self.row_seconds
        lowest, highest = (choose(choose(-steps[:-1], steps[1:]), 0) for choose in (np.minimum, np.maximum))
        error = self.actual - self.healthy
        astray: Array = (error - np.minimum(np.maximum(error, lowest), highest)) * self.known
        return astray

    def _stretch(self) -> tuple[Ints, Ints]:
        """The run of rows whose errors most exceed a small one. It bridges moments of agreement."""
        recent, squared = slice(-10 * self.minute, None), self.astray**2
        usual = products(averaging(self.known[recent]), squared[recent, None])[0]
        excess = (squared - np.minimum(usual / 4, _LARGE_ERROR**2)) * self.known
        sums = np.concatenate([np.zeros_like(excess[:1]), np.cumsum(excess, axis=0)])
        end = (sums - np.minimum.accumulate(sums))[1:].argmax(axis=0) + 1
        before_end = np.where(np.arange(len(sums))[:, None] < end, sums, np.inf)
        return len(sums) - 1 - before_end[::-1].argmin(axis=0), end


def averaging(rows: Flags) -> Array:
    """Weights that make a sum over rows the mean of the chosen ones."""
    weights = rows.astype(np.float32)
    weights /= np.maximum(weights.sum(axis=0), 1)
    return weights


def products(weights: Array, values: Array) -> Array:
    """The weighted sum over rows, of rows × cases and rows × candidates × cases.

    Given two cases or more, numpy adds whole rows in order, so no case's sum depends on the others.
    """
    if (cases := weights.shape[1]) == 1:
        weights, values = weights.repeat(2, axis=1), values.repeat(2, axis=2)
    sums: Array = np.einsum("rc,rkc->kc", np.ascontiguousarray(weights), np.ascontiguousarray(values))
    return sums[:, :cases]


def towards(level: Array, asked: Array, reach: Array, out: Array) -> None:
    np.minimum(asked, np.add(level, reach, out=out), out=out)
    np.maximum(out, level - reach, out=out)


def _filled(values: Floats) -> Floats:
    """Each gap holds the value before it, or at the start the one after."""
    known = ~np.isnan(values)
    filled = np.array(values, order="C")
    np.copyto(filled[0], pick(values, known.argmax(axis=0)))
    for row in np.flatnonzero(~known[1:].all(axis=1)):
        np.copyto(filled[row + 1], filled[row], where=~known[row + 1])
    return filled
