"""Regulation signals from −1 to 1, every 2 s. Each maker returns steps × units."""

import numpy as np
import polars as pl

STEP_SECONDS = 2


def coloured(random, shape, seconds):
    """Noise of unit variance that forgets in about this long, which may differ by column."""
    keep = np.exp(-STEP_SECONDS / seconds)
    values = random.standard_normal(shape)
    for row in range(1, len(values)):
        values[row] = keep * values[row - 1] + np.sqrt(1 - keep**2) * values[row]
    return values


def synthetic(random, steps, fast):
    """Half are smoothed random walks and half sums of waves; both spend some time at their limits."""
    units = len(fast)
    seconds = np.where(fast, random.uniform(40, 150, units), random.uniform(200, 600, units))
    walk = coloured(random, (steps + 200, units), seconds)
    for row in range(1, len(walk)):
        walk[row] = walk[row - 1] + (walk[row] - walk[row - 1]) * STEP_SECONDS / (seconds / 5)
    times = STEP_SECONDS * np.arange(steps)[:, None]
    waves = sum(
        size
        * np.sin(times / (seconds * speed * random.uniform(0.7, 1.3, units)) + random.uniform(0, 7, units))
        for size, speed in ((1, 1), (0.8, 0.45), (0.4, 0.2))
    )
    signal = np.where(random.random(units) < 0.5, walk[200:], waves)
    return np.clip(signal * random.uniform(0.45, 0.75, units), -1, 1)


def pjm(field_data):
    """A maker that gives each unit its own stretch of PJM's RegD, if it is fast, or RegA."""
    slow_signal = pl.read_csv(field_data / "pjm/rega-2017-08.csv")[:, 1:].to_numpy().T.reshape(-1)
    slow_signal = slow_signal[~np.isnan(slow_signal)]
    fast_signal = pl.read_csv(field_data / "pjm/regd-2020-07-22.csv")["signal"].to_numpy()

    def cut(random, steps, fast):
        sources = [fast_signal if is_fast else slow_signal for is_fast in fast]
        starts = [random.integers(len(source) - steps) for source in sources]
        return np.column_stack([s[start : start + steps] for s, start in zip(sources, starts, strict=True)])

    return cut
