"""The cheap test of every resource: is its error too large a share of its capacity?"""

import numpy as np

from agcwatch.methods.arrays import Flags, Floats, carry_forward, count, mean, ratio, total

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


def fresh_readings(actual_mw: Floats, counted: Flags) -> Flags:
    """Of a minute's counted ticks, those that show where the resource is. Actual begins a tick earlier.

    A slowly scanned meter repeats itself between scans, which is not the plant's error. One that
    does not change in each half of the minute is not just waiting for a scan, and all its ticks count.
    """
    fresh = counted & (actual_mw[1:] != actual_mw[:-1])
    half = len(fresh) / 2
    scanned = fresh[: int(np.ceil(half))].any(axis=0) & fresh[int(half) :].any(axis=0)
    return np.where(scanned, fresh, counted)


def squared_error(actual_mw: Floats, expected_mw: Floats, counted: Flags, poor_above_mw: Floats) -> Floats:
    """A minute's sum of squared SCE, less what lateness explains, in MW².

    Actual begins one tick before the minute, and Expected ``lateness_ticks`` before it. One wild reading
    is not poor performance, so a tick counts for less than would fail the whole window.
    """
    fresh, actual_mw = fresh_readings(actual_mw, counted), actual_mw[1:]
    sce = actual_mw - expected_mw[-len(actual_mw) :]
    beyond = _LATENESS_SHARE * beyond_lateness(actual_mw, expected_mw)
    most = 0.6 * WINDOW_MINUTES * min(len(actual_mw), 10) * poor_above_mw**2
    unexplained = count(counted) * np.nan_to_num(mean(np.fmin(beyond * beyond, most), fresh))
    return np.minimum(total(sce * sce, counted), unexplained)


def error_percent(squared_mw: Floats, capacity_squared: Floats) -> Floats:
    """RMS error as a percentage of capacity. Each argument is a sum over ticks."""
    return 100 * np.sqrt(ratio(squared_mw, capacity_squared))


def stand_in_capacity(lowest_mw: Floats, highest_mw: Floats, minutes_known: Floats) -> Floats:
    """What stands in for an unknown capacity, in MW: half the setpoint's range.

    A new resource's setpoint has not yet shown its range, so that is widened as a random walk's would grow.
    A flat setpoint has no range, and any meter would fail against it. A quarter of its level is used then.
    """
    half_range, level = (highest_mw - lowest_mw) / 2, np.abs(highest_mw + lowest_mw) / 2
    widened = half_range * np.sqrt(np.maximum(ratio(_SETTLED_MINUTES, minutes_known), 1))
    return np.where(half_range > _FLAT_SHARE * level, widened, _FLAT_CAPACITY_SHARE * level)


def latched(raised: Flags, cleared: Flags, before: Flags) -> Flags:
    """In each row, whether a condition has been raised and not cleared since."""
    return carry_forward(raised, raised | cleared, before)
