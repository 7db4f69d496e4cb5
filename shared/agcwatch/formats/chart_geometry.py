"""Where things go in a chart: round axis marks, and long series as short SVG paths."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from agcwatch.methods.arrays import Floats

COLUMN_WIDTH = 4
"""A long series keeps its lowest and highest value in each strip this wide: two pixels on a screen."""

_DAY = 86_400
_TIME_STEPS = (1, 5, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_DAY_STEPS = tuple(days * _DAY for days in (1, 2, 4, 7, 14))

Marks = list[tuple[float, str]]


@dataclass(frozen=True)
class Scale:
    """Maps ``low`` to ``start`` and ``high`` to ``end``."""

    low: float
    high: float
    start: float
    end: float

    def places(self, values: Floats) -> Floats:
        return self.start + (values - self.low) / (self.high - self.low) * (self.end - self.start)

    def place(self, value: float) -> int:
        """Where one value lies, or the edge that it is beyond."""
        return round(float(self.places(np.clip(np.array(value), self.low, self.high))))


def extent(values: Floats) -> tuple[float, float]:
    """The least and greatest finite value, moved apart if they are the same but for rounding."""
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    return (low, high) if high - low > 1e-9 * max(1, abs(high)) else (low - 1, high + 1)


def number_marks(low: float, high: float, most: int) -> Marks:
    """Round numbers that reach from ``low`` or below to ``high`` or above, with their labels."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * most >= (high - low) * 0.999)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6) + 1)
    return [(n * step, f"{n * step:,.{decimals}f}".replace("-", "−")) for n in counts]


def time_marks(low: float, high: float, most: int) -> Marks:
    """Round UTC times between two counts of seconds since 1970, with their labels."""
    step = next((step for step in (*_TIME_STEPS, *_DAY_STEPS) if step * most >= high - low), None)
    if step is None:
        first, last = (datetime.fromtimestamp(edge, UTC) for edge in (low, high))
        months = range(first.year * 12 + first.month - 1, last.year * 12 + last.month)
        stride = next((n for n in (1, 2, 3, 6) if n * most >= len(months)), 12 * (len(months) // 100 + 1))
        starts = [datetime(n // 12, n % 12 + 1, 1, tzinfo=UTC) for n in months if n % stride == 0]
        return [(start.timestamp(), f"{start:%b %Y}") for start in starts]
    marks: Marks = []
    for seconds in range(math.ceil(low / step) * step, math.floor(high) + 1, step):
        time = datetime.fromtimestamp(seconds, UTC)
        clock = f"{time:%H:%M:%S}" if step < 60 else f"{time:%H:%M}"
        marks.append((seconds, clock if seconds % _DAY else f"{time.day} {time:%b}"))
    return marks


def with_gaps(x: Floats, y: Floats, every: float, steps: bool) -> tuple[Floats, Floats]:
    """The series with a NaN wherever a row is missing; as steps, each value lasts for ``every``."""
    missing = np.flatnonzero(np.diff(x) > 1.5 * every) + 1
    x, y = np.insert(x, missing, x[missing - 1] + every), np.insert(y, missing, np.nan)
    if steps:
        return np.column_stack([x, x + every]).ravel(), np.repeat(y, 2)
    return x, y


def path(x: Floats, y: Floats) -> str:
    """SVG path data through points whose ``x`` rises, broken at each NaN. No peak is thinned away."""
    if len(x) and len(x) > 2 * ((x[-1] - x[0]) / COLUMN_WIDTH + 1):
        x, y = _thinned(x, y)
    known = np.flatnonzero(~np.isnan(y))
    points = np.column_stack([x[known], y[known]]).round().astype(np.int64)
    edges = [*np.flatnonzero(np.diff(known, prepend=-2) > 1), len(known)]
    runs = []
    for first, end in pairwise(edges):
        steps = np.diff(points[first:end], axis=0)
        moves = steps[steps.any(axis=1)].ravel().tolist() or [1, 0]  # a lone point shows as a dot
        runs.append(f"M{points[first, 0]} {points[first, 1]}l{' '.join(map(str, moves))}")
    return "".join(runs).replace(" -", "-")


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    firsts = np.flatnonzero(np.diff((x - x[0]) // COLUMN_WIDTH, prepend=-1))
    lasts = np.append(firsts[1:], len(x)) - 1
    low, high = np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)
    falls = y[firsts] > y[lasts]
    return (
        np.column_stack([x[firsts], x[lasts]]).ravel(),
        np.column_stack([np.where(falls, high, low), np.where(falls, low, high)]).ravel(),
    )
