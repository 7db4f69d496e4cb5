"""Looking back from each minute."""

import numpy as np

from agcwatch.engine.minutes import MINUTE_SECONDS
from agcwatch.engine.span import Windows
from agcwatch.engine.state import Carry, Series
from agcwatch.methods.arrays import Array, Flags, Ints, sliding


def trailing(series: Series, minutes: Windows, length: int, ids: Ints | None = None) -> Array:
    """Each minute and those before it, oldest first: length × minutes × resources."""
    return sliding(series.read(minutes.start - (length - 1) * MINUTE_SECONDS, minutes.end, ids), length)


def earlier(values: Array, before: Array) -> Array:
    """In each row, the row before."""
    return np.concatenate([before[None], values[:-1]])


def remember(carry: Carry, values: Array) -> None:
    """Set only on a change, so that a store has nothing to write while all is well."""
    if not np.array_equal(values, carry.get()):
        carry.set(values)


class Cells:
    """The marked ones of minutes × resources, so that only their ticks are looked at."""

    def __init__(self, minutes: Windows, marked: Flags) -> None:
        self._minutes = minutes
        self._ids = np.flatnonzero(marked.any(axis=0))
        self._rows, self._places = np.nonzero(marked[:, self._ids])
        self.where = (self._rows, self._ids[self._places])

    def ticks(self, series: Series, lead: int = 0) -> Array:
        """Ticks × cells, beginning ``lead`` ticks before each minute."""
        step, minutes = series.row_seconds, self._minutes
        values = series.read(minutes.start - lead * step, minutes.end, self._ids)
        per_minute = MINUTE_SECONDS // step
        if len(minutes) == 1:
            return values
        firsts = self._rows * per_minute * len(self._ids) + self._places
        return values.take(firsts + len(self._ids) * np.arange(lead + per_minute)[:, None])
