"""The cheap test of every resource: is its error too large a share of its capacity?"""

import numpy as np

from agcwatch.methods.arrays import Flags, Floats, carry_forward, count, mean, only, ratio

WINDOW_MINUTES = 10
LEAST_MINUTES = 2
"""With fewer minutes of ticks in the window, nothing is said."""
_HEALTHY_LATENESS_SECONDS = 12
_LEAST_FAULTY_LATENESS_SECONDS = 60
_TAIL_SHARE = 0.37
"""Of a step, what a smooth response still lacks once its time constant has passed."""
_STORAGE_SHARE = 0.5
_FLAT_SHARE = 0.005
_FLAT_CAPACITY_SHARE = 0.25
_SETTLED_MINUTES = 20
_ONE_READING_SHARE = 0.6
_MOST_NOISE_SHARE = 0.2
"""Of the stand-in. Wandering by 30% still fails."""


class Lateness:
    """What is forgiven: a healthy resource's 12 s, and a tick, or 6 s, for the two clocks' disagreement."""

    def __init__(self, step_seconds: int) -> None:
        seconds = _HEALTHY_LATENESS_SECONDS + max(step_seconds, 6)
        self._whole, self._tail = -(-seconds // step_seconds), -(-_HEALTHY_LATENESS_SECONDS // step_seconds)
        self._spare = self._whole - seconds / step_seconds
        self._tail_share = _TAIL_SHARE * _HEALTHY_LATENESS_SECONDS / (self._tail * step_seconds)
        self.ticks = self._whole + self._tail
        self.scale = min(1.05 / (1 - seconds / _LEAST_FAULTY_LATENESS_SECONDS), 2)
        """Forgiving 18 s hides 30% of a 60-second lag, and some of any other fault. This gives it back."""

    def beyond(self, actual_mw: Floats, expected_mw: Floats) -> Floats:
        """How far Actual lies outside the range that Expected has just passed through, in MW.

        Expected begins ``ticks`` earlier than Actual. A range, unlike one best delay, also allows for a
        smooth response and for delays that fall between ticks.
        """
        before, expected_mw = expected_mw[: len(actual_mw)], expected_mw[self._tail :]
        lowest = highest = expected_mw[1:]
        covered = 1
        while covered < self._whole:
            shift = min(covered, self._whole - covered)
            lowest = np.fmin(lowest[shift:], lowest[:-shift])
            highest = np.fmax(highest[shift:], highest[:-shift])
            covered += shift
        oldest = expected_mw[: len(actual_mw)]
        if self._spare:
            oldest = oldest + self._spare * (expected_mw[1 : len(actual_mw) + 1] - oldest)
        tail = oldest + self._tail_share * (before - oldest)
        lowest, highest = np.fmin(lowest, np.fmin(oldest, tail)), np.fmax(highest, np.fmax(oldest, tail))
        return actual_mw - np.minimum(np.maximum(actual_mw, lowest), highest)


def fresh_readings(actual_mw: Floats, repeated: Flags, counted: Flags) -> Flags:
    """Of a minute's counted ticks, those that show where the resource is. Actual begins a tick earlier.

    Between the scans of a slow meter, a tick has the same sample again, or the same value sent again. That
    is not the plant's error. A value that does not change in each half of the minute is simply flat,
    as is one that holds for the whole minute. One that holds only until an outage begins shows nothing.
    """
    sampled = counted & ~repeated
    changed, half = sampled & (actual_mw[1:] != actual_mw[:-1]), len(counted) / 2
    scanned = changed[: int(np.ceil(half))].any(axis=0) & changed[int(half) :].any(axis=0)
    only_held = ~sampled.any(axis=0) & ~np.isnan(actual_mw).any(axis=0)
    return np.where(scanned, changed, np.where(only_held, counted, sampled))


def mean_squared_error(sce_mw: Floats, beyond_mw: Floats, fresh: Flags, poor_above_mw: Floats) -> Floats:
    """A minute's mean squared SCE in MW², or that of its part beyond lateness, scaled, if that is less.

    One wild reading is not poor performance, so each counts for less than would fail the whole window.
    """
    most = _ONE_READING_SHARE * WINDOW_MINUTES * np.minimum(count(fresh), 10) * poor_above_mw**2
    unexplained = mean(np.fmin(beyond_mw * beyond_mw, most), fresh)
    return np.nan_to_num(np.minimum(mean(sce_mw * sce_mw, fresh), unexplained))


def meter_noise(sce_mw: Floats, fresh: Flags, stand_in_mw: Floats) -> Floats:
    """The part of a minute's mean squared SCE that is forgiven where capacity is unknown, in MW².

    A quiet hour's range can be as small as a meter's noise. That shows as jitter between readings.
    """
    readings = carry_forward(sce_mw, fresh, np.array(np.nan))
    steps = readings[1:] - readings[:-1]
    jitter = np.nan_to_num(mean(steps * steps, fresh[1:] & ~np.isnan(steps))) / 2
    return np.fmin(jitter, (_MOST_NOISE_SHARE * stand_in_mw) ** 2)


def error_percent(squared_mw: Floats, capacity_squared: Floats) -> Floats:
    """RMS error as a percentage of capacity. Each argument is a sum over ticks."""
    return 100 * np.sqrt(ratio(squared_mw, capacity_squared))


def stand_in_capacity(lowest_mw: Floats, highest_mw: Floats, minutes_known: Floats, storage: Flags) -> Floats:
    """What stands in for an unknown capacity, in MW: half the setpoint's range; NaN until that is known."""
    half_range, level = (highest_mw - lowest_mw) / 2, np.abs(highest_mw + lowest_mw) / 2
    # A new resource's setpoint has not yet shown its range, which grows as a random walk's does.
    capacity = half_range * np.sqrt(np.maximum(ratio(_SETTLED_MINUTES, minutes_known), 1))
    # Any meter would fail against a flat setpoint's range.
    capacity = np.where(half_range > _FLAT_SHARE * level, capacity, _FLAT_CAPACITY_SHARE * level)
    # Storage regulates about zero, so a setpoint that lingers far from it shows capacity too.
    least = np.where(storage | (lowest_mw < 0), _STORAGE_SHARE * (level + half_range), 0)
    return only(minutes_known >= WINDOW_MINUTES, np.maximum(capacity, least))


def latched(raised: Flags, cleared: Flags, before: Flags) -> Flags:
    """In each row, whether a condition has been raised and not cleared since."""
    return carry_forward(raised, raised | cleared, before)
