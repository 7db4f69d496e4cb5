"""Expected output and supplier control error. Hirst & Kirby (2001), chapter 4."""

import numpy as np

from agcwatch.methods.arrays import Floats, folded, ratio

_WIDE = 2048
"""Columns at which numpy's cost per call stops mattering."""
_SHORTEST_LANE, _FEWEST_LANES = 64, 4
"""With less, copying a block into lanes costs more than it saves."""


def next_expected(
    previous_mw: Floats,
    setpoint_mw: Floats,
    actual_mw: Floats,
    reach_mw: Floats,
    lower_mw: Floats,
    upper_mw: Floats,
) -> Floats:
    """Where a resource could be after one tick, in MW; NaN without an Actual.

    Absent limits and reach are infinite. With no previous Expected it starts from Actual. A resource
    that outdoes its stated ramp or limits is credited, never faulted. The paper has no case for a
    setpoint equal to the previous Expected; here it is that setpoint, within the limits.
    """
    previous_mw = np.where(np.isnan(previous_mw), actual_mw, previous_mw)
    ceiling, floor = np.maximum(upper_mw, actual_mw), np.minimum(lower_mw, actual_mw)
    capped, floored = np.minimum(ceiling, setpoint_mw), np.maximum(floor, setpoint_mw)
    rising = np.minimum(capped, np.maximum(previous_mw + reach_mw, actual_mw))
    falling = np.maximum(floored, np.minimum(previous_mw - reach_mw, actual_mw))
    steady = np.maximum(floor, capped)
    return np.where(setpoint_mw > previous_mw, rising, np.where(setpoint_mw < previous_mw, falling, steady))


def expected_output(previous_mw: Floats, *inputs_mw: Floats) -> Floats:
    """Expected for a block of ticks × resources, from the other arguments of ``next_expected``.

    Each tick needs the one before, so a long, narrow block is cut into lanes that run side by side.
    A lane first starts from nothing, then again from where the lane before it ended, until no start
    changes. Expected forgets its start as soon as it meets the setpoint or Actual, so a repeat is
    short, and the result is exactly that of a plain loop.
    """
    ticks, width = inputs_mw[0].shape
    lanes = min(_WIDE // max(width, 1), ticks // _SHORTEST_LANE)
    lanes = lanes if lanes >= _FEWEST_LANES else 1
    length = -(-ticks // lanes)
    inputs = [_in_lanes(values, lanes, length) for values in inputs_mw]
    result = np.empty((length, lanes, width))
    starts = np.concatenate([previous_mw[None], np.full((lanes - 1, width), np.nan)])
    repeat = False
    while True:
        expected = starts
        for tick, row in enumerate(zip(*inputs, strict=True)):
            expected = next_expected(expected, *row)
            if repeat and np.array_equal(expected, result[tick], equal_nan=True):
                break
            result[tick] = expected
        ends = np.concatenate([previous_mw[None], result[-1, :-1]])
        if np.array_equal(ends, starts, equal_nan=True):
            return result.swapaxes(0, 1).reshape(-1, width)[:ticks]
        starts, repeat = ends, True


def _in_lanes(values: Floats, lanes: int, length: int) -> Floats:
    if lanes == 1:
        return values[:, None]
    if values.strides[0] == 0:  # one row, repeated
        return np.broadcast_to(np.tile(values[0], (lanes, 1)), (length, lanes, values.shape[1]))
    padded = np.pad(values, ((0, lanes * length - len(values)), (0, 0)), constant_values=np.nan)
    return np.ascontiguousarray(folded(padded, length))


def running_sce(sum_mw: Floats, sum_of_squares: Floats, ticks: Floats) -> tuple[Floats, Floats]:
    """The mean and RMS of SCE in MW, from its sums over valid, instructed ticks."""
    return ratio(sum_mw, ticks), np.sqrt(ratio(sum_of_squares, ticks))


def rated_capacity(ramp_mw_per_min: Floats, lower_mw: Floats, upper_mw: Floats) -> Floats:
    """The regulation capacity in MW that ratings imply: five minutes of ramp, at most half the range."""
    return np.fmin(5 * ramp_mw_per_min, (upper_mw - lower_mw) / 2)
