"""Randomness that is a function of the time, so that no cut or restart changes it."""

import numpy as np

from agcwatch.methods.arrays import Floats, Ints

_SIZE = 1 << 16


class Noise:
    """Independent channels of values between −1 and 1. Results are times × channels."""

    def __init__(self, random: np.random.Generator, channels: int) -> None:
        self._table = random.uniform(-1, 1, _SIZE)
        self._first = random.integers(_SIZE, size=channels)
        self._stride = 2 * random.integers(_SIZE // 2, size=channels) + 1  # odd, so it visits every entry

    def white(self, counts: Ints) -> Floats:
        """A new value for each count; ``counts`` is a column, or has one for each channel."""
        return self._table.take((self._first + counts * self._stride) & (_SIZE - 1))

    def smooth(self, seconds: Ints, period_seconds: int) -> Floats:
        """Glides to a new value in each period."""
        knot, into = np.divmod(seconds, period_seconds)
        return glide(self.white(knot), self.white(knot + 1), into / period_seconds)


def glide(start: Floats, end: Floats, progress: Floats) -> Floats:
    """From one value to the other as progress goes from 0 to 1, with no jerk at either."""
    return start + (end - start) * (progress * progress * (3 - 2 * progress))
