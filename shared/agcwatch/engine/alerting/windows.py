"""Looking back from each minute."""

import numpy as np

from agcwatch.engine.minutes import MINUTE_SECONDS
from agcwatch.engine.span import Windows
from agcwatch.engine.state import Carry, Series
from agcwatch.methods.arrays import Array, sliding


def trailing(series: Series, minutes: Windows, length: int) -> Array:
    """Each minute and those before it, oldest first: length × minutes × resources."""
    return sliding(series.read(minutes.start - (length - 1) * MINUTE_SECONDS, minutes.end), length)


def earlier(values: Array, before: Array) -> Array:
    """In each row, the row before."""
    return np.concatenate([before[None], values[:-1]])


def remember(carry: Carry, values: Array) -> None:
    """Set only on a change, so that a store has nothing to write while all is well."""
    if not np.array_equal(values, carry.get()):
        carry.set(values)
