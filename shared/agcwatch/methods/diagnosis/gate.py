"""The cheap test of every resource: is its error too large a share of its capacity?"""

import numpy as np

from agcwatch.methods.arrays import Flags, Floats, carry_forward, ratio

WINDOW_MINUTES = 10
LEAST_MINUTES = 2
"""With fewer minutes of ticks in the window, nothing is said."""
LATENESS_SECONDS = 18
"""A healthy resource's 12 s, and 6 s between its samples."""
_LATENESS_SHARE = 1.5
"""Forgiving 18 s hides up to 30% of a 60-second lag, and some of any other fault. This gives it back."""
_FLAT_SHARE = 0.005
_FLAT_CAPACITY_SHARE = 0.25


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


def error_percent(sce_squared: Floats, beyond_squared: Floats, capacity_squared: Floats) -> Floats:
    """RMS SCE as a percentage of capacity, unless lateness explains it. Each argument is a sum over ticks."""
    squared = np.minimum(sce_squared, _LATENESS_SHARE**2 * beyond_squared)
    return 100 * np.sqrt(ratio(np.maximum(squared, 0), capacity_squared))


def stand_in_capacity(lowest_mw: Floats, highest_mw: Floats) -> Floats:
    """What stands in for an unknown capacity, in MW: half the setpoint's range.

    A flat setpoint has no range, and any meter would fail against it. A quarter of its level is used then.
    """
    half_range, level = (highest_mw - lowest_mw) / 2, np.abs(highest_mw + lowest_mw) / 2
    return np.where(half_range > _FLAT_SHARE * level, half_range, _FLAT_CAPACITY_SHARE * level)


def latched(raised: Flags, cleared: Flags, before: Flags) -> Flags:
    """In each row, whether a condition has been raised and not cleared since."""
    return carry_forward(raised, raised | cleared, before)
