"""The cheap test of every resource: is its error too large a share of its capacity?"""

import numpy as np

from agcwatch.methods.arrays import Flags, Floats, carry_forward, count, mean, ratio

WINDOW_MINUTES = 10
LEAST_MINUTES = 2
"""With fewer minutes of ticks in the window, nothing is said."""
_LATENESS_SECONDS = 18
"""A healthy resource's 12 s, and 6 s between its samples."""
_LATENESS_SHARE = 1.5
"""Forgiving 18 s hides up to 30% of a 60-second lag, and some of any other fault. This gives it back."""
_FLAT_SHARE = 0.005
_FLAT_CAPACITY_SHARE = 0.25
_SETTLED_MINUTES = 20
_ONE_READING_SHARE = 0.6
_MOST_NOISE_SHARE = 0.2
"""Of the stand-in. Wandering by 30% still fails."""


def lateness_ticks(step_seconds: int) -> int:
    return -(-_LATENESS_SECONDS // step_seconds)


def beyond_lateness(actual_mw: Floats, expected_mw: Floats) -> Floats:
    """How far Actual lies outside the range that Expected has just passed through, in MW.

    ``expected_mw`` begins earlier than ``actual_mw``, by as many ticks as lateness is allowed. A range,
    unlike one best delay, also allows for a smooth response and for delays that fall between ticks.
    """
    lowest = highest = expected_mw
    covered, wanted = 1, len(expected_mw) - len(actual_mw) + 1
    while covered < wanted:
        shift = min(covered, wanted - covered)
        lowest = np.fmin(lowest[shift:], lowest[:-shift])
        highest = np.fmax(highest[shift:], highest[:-shift])
        covered += shift
    return actual_mw - np.minimum(np.maximum(actual_mw, lowest), highest)


def fresh_readings(actual_mw: Floats, repeated: Flags, counted: Flags) -> Flags:
    """Of a minute's counted ticks, those that show where the resource is. Actual begins a tick earlier.

    Between the scans of a slow meter, a tick has the same sample again, or the same value sent again. That
    is not the plant's error. A value that does not change in each half of the minute is simply flat.
    """
    sampled = counted & ~repeated
    changed, half = sampled & (actual_mw[1:] != actual_mw[:-1]), len(counted) / 2
    scanned = changed[: int(np.ceil(half))].any(axis=0) & changed[int(half) :].any(axis=0)
    return np.where(scanned, changed, np.where(sampled.any(axis=0), sampled, counted))


def mean_squared_error(actual_mw: Floats, expected_mw: Floats, fresh: Flags, poor_above_mw: Floats) -> Floats:
    """A minute's mean squared SCE, less what lateness explains, in MW². Expected begins earlier.

    One wild reading is not poor performance, so each counts for less than would fail the whole window.
    """
    sce = actual_mw - expected_mw[-len(actual_mw) :]
    beyond = _LATENESS_SHARE * beyond_lateness(actual_mw, expected_mw)
    most = _ONE_READING_SHARE * WINDOW_MINUTES * np.minimum(count(fresh), 10) * poor_above_mw**2
    return np.nan_to_num(np.minimum(mean(sce * sce, fresh), mean(np.fmin(beyond * beyond, most), fresh)))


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


def stand_in_capacity(lowest_mw: Floats, highest_mw: Floats, minutes_known: Floats) -> Floats:
    """What stands in for an unknown capacity, in MW: half the setpoint's range.

    A new resource's setpoint has not yet shown its range, so that is widened as a random walk's would grow,
    and for the first 10 minutes is no less than its level.
    A flat setpoint has no range, and any meter would fail against it. A quarter of its level is used then.
    """
    half_range, level = (highest_mw - lowest_mw) / 2, np.abs(highest_mw + lowest_mw) / 2
    widened = half_range * np.sqrt(np.maximum(ratio(_SETTLED_MINUTES, minutes_known), 1))
    capacity = np.where(half_range > _FLAT_SHARE * level, widened, _FLAT_CAPACITY_SHARE * level)
    return np.where(minutes_known < WINDOW_MINUTES, np.maximum(capacity, level), capacity)


def latched(raised: Flags, cleared: Flags, before: Flags) -> Flags:
    """In each row, whether a condition has been raised and not cleared since."""
    return carry_forward(raised, raised | cleared, before)
