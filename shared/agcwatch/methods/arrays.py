"""Sums and statistics over time, which is the first axis.

numpy picks its order of addition by an array's shape, so its sums differ in the last bit with how many
resources or windows share a block. These always add in time order, so results never do.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Array = NDArray[Any]
Like = TypeVar("Like", bound=Array)

FLAT_MW = 1e-9
"""A standard deviation this small is rounding, not movement."""


def total(values: Array, where: Flags | None = None) -> Floats:
    """The sum, of the chosen values if ``where`` is given."""
    if where is not None and not where.all():
        values = np.where(where, values, 0.0)
    result = np.zeros(values.shape[1:])
    for row in values:
        result += row
    return result


def count(where: Flags) -> Floats:
    counted: Floats = np.add.reduce(where, axis=0, dtype=np.int32).astype(np.float64)
    return counted


def ratio(top: Array | float, bottom: Array | float) -> Floats:
    """The quotient; NaN where the divisor is zero."""
    return np.asarray(top / np.where(bottom == 0, np.nan, bottom))


def mean(values: Floats, where: Flags) -> Floats:
    return ratio(total(values, where), count(where))


def deviations(values: Floats, where: Flags) -> Floats:
    """Each chosen value less their mean, and zero for the rest."""
    centred = values - mean(values, where)
    return centred if where.all() else np.where(where, centred, 0.0)


def covariance(first_deviations: Floats, second_deviations: Floats, counted: Floats) -> Floats:
    """With n − 1 as the divisor; NaN with fewer than two values."""
    return ratio(total(first_deviations * second_deviations), np.maximum(counted - 1, 0))


def std(values: Floats, where: Flags) -> Floats:
    centred = deviations(values, where)
    return np.sqrt(covariance(centred, centred, count(where)))


def only(where: Flags, values: Array | float) -> Floats:
    """The values where a condition holds, and null elsewhere."""
    return np.where(where, values, np.nan)


def pick(values: Like, rows: Ints) -> Like:
    """One row's value from each column."""
    return np.take_along_axis(values, rows[None], axis=0)[0]  # type: ignore[no-any-return]


def folded(values: Like, rows: int) -> Like:
    """Rows cut into adjacent windows: (windows × rows, …) as a view of (rows, windows, …)."""
    shape = (len(values) // rows, rows, *values.shape[1:])
    return values.reshape(shape).swapaxes(0, 1)  # type: ignore[return-value]


def sliding(values: Like, rows: int) -> Like:
    """Every run of adjacent rows: (n, …) as a view of (rows, n − rows + 1, …)."""
    view = np.lib.stride_tricks.sliding_window_view(values, rows, axis=0)
    return np.moveaxis(view, -1, 0)  # type: ignore[return-value]


def carry_forward(values: Array, where: Flags, before: Array) -> Array:
    """In each row, the value of the latest chosen row so far, or ``before`` until there is one."""
    if where.all():
        return values
    rows = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    latest = np.maximum.accumulate(np.where(where, rows, -1), axis=0)
    return np.where(latest < 0, before, np.take_along_axis(values, latest, axis=0))
