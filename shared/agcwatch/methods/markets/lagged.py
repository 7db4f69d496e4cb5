"""Five minutes of a signal against the response at each delay, as both sheets of PJM's workbook need."""

from collections.abc import Iterator

import numpy as np

from agcwatch.methods.arrays import FLAT_MW, Array, Flags, Floats, ratio

WINDOW = 31
"""Samples 10 s apart, with both ends of the five minutes."""
TIE = 1e-7
"""A later delay must fit better by more than this, or rounding would decide on a steady ramp."""
_PLACE_SQUARES = WINDOW * (WINDOW**2 - 1) / 12


def running(values: Array, rows: int) -> Floats:
    """The sum of every run of adjacent rows, added in time order."""
    so_far = np.cumsum(values, axis=0, dtype=np.float64)
    sums = so_far[rows - 1 :].copy()
    sums[1:] -= so_far[:-rows]
    return sums


def delay_score(lag: int) -> float:
    """The first 10 s are free; after that, five minutes would cost everything."""
    return 1 - max(lag - 1, 0) / 30


class Moving:
    """The statistics of each window of a series. Where a sample is missing they mean nothing."""

    def __init__(self, series: Floats) -> None:
        self._missing = np.isnan(series)
        self.values = np.where(self._missing, 0.0, series)
        self.sum = running(self.values, WINDOW)
        squares = running(self.values * self.values, WINDOW) - self.sum * self.sum / WINDOW
        self.spread = np.where(self.flat(WINDOW), 0.0, np.sqrt(np.maximum(squares, 0)))
        """The root of the sum of squared deviations."""
        places = np.arange(len(series)).reshape(-1, *[1] * (series.ndim - 1))
        middles = places[: len(self.sum)] + WINDOW // 2
        self.slope = (running(self.values * places, WINDOW) - middles * self.sum) / _PLACE_SQUARES
        """Per sample."""

    def whole(self, rows: int) -> Flags:
        return running(self._missing, rows) < 1

    def flat(self, rows: int) -> Flags:
        return running(np.abs(np.diff(self.values, axis=0)) > FLAT_MW, rows - 1) < 1


def at_each_lag(signal: Moving, response: Moving, lags: int) -> Iterator[tuple[int, Floats, Floats]]:
    """Each lag, with every window's correlation (0 if either is flat) and the response's slope.

    The response has ``lags`` − 1 more samples than the signal.
    """
    samples, windows = len(signal.values), len(signal.sum)
    for lag in range(lags):
        later = slice(lag, lag + windows)
        products = running(signal.values * response.values[lag : lag + samples], WINDOW)
        covariation = products - signal.sum * response.sum[later] / WINDOW
        correlation = ratio(covariation, signal.spread * response.spread[later])
        yield lag, np.fmin(np.fmax(correlation, 0), 1), response.slope[later]
