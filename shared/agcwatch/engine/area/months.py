"""Figures of the month so far, each a ratio of two sums over its hours."""

import numpy as np

from agcwatch.engine.state import State
from agcwatch.methods.arrays import Floats


def month_of(seconds: int) -> int:
    """The UTC calendar month, counted from 1970."""
    return int(np.datetime64(seconds, "s").astype("datetime64[M]").astype(np.int64))


def month_end(seconds: int) -> int:
    return int(np.datetime64(month_of(seconds) + 1, "M").astype("datetime64[s]").astype(np.int64))


class MonthSums:
    """Two sums for each key, which begin again when its month changes."""

    def __init__(self, state: State, name: str) -> None:
        own = state.add(f"month.{name}", State())
        self._keys, self._month = own.roster, own.carry("month", -1)
        self._sums = own.carry("sums", 0.0, rows=(2,))

    def of(self, keys: list[str], months: np.ndarray | int) -> Floats:
        """The two sums × keys; zero where a key's latest month is another."""
        ids = self._keys.enrol(keys)
        return np.where(self._month.get()[ids] == months, self._sums.get()[:, ids], 0.0)

    def add(self, keys: list[str], month: int, tops: Floats, bottoms: Floats) -> Floats:
        """Add terms of hours × keys, skipping NaN. Returns the two sums × hours × keys, after each hour."""
        terms = np.nan_to_num(np.stack([tops, bottoms]))
        running = np.concatenate([self.of(keys, month)[:, None], terms], axis=1).cumsum(axis=1)[:, 1:]
        ids = self._keys.enrol(keys)
        for carry, values in ((self._month, month), (self._sums, running[:, -1])):
            changed = carry.get().copy()
            changed[..., ids] = values
            carry.set(changed)
        return running
