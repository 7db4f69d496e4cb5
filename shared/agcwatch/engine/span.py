"""Which windows close when an engine's time moves on."""

from dataclasses import dataclass

import numpy as np

from agcwatch.methods.arrays import Ints


@dataclass(frozen=True)
class Windows:
    """Adjacent windows of one width. Times are in seconds since 1970."""

    start: int
    end: int
    width: int

    def __len__(self) -> int:
        return max(0, (self.end - self.start) // self.width)

    @property
    def first_row(self) -> int:
        return self.start // self.width

    @property
    def starts(self) -> Ints:
        return np.arange(self.start, self.end, self.width)


@dataclass(frozen=True)
class Span:
    """One move of an engine's time, in seconds since 1970: over a block of ticks, or over a gap."""

    start: int
    end: int
    data_end: int
    """The end of the newest block of ticks."""
    final: bool = False
    """The input has ended at ``start``: open windows close, but no more time passes."""

    def windows(self, width: int, delay: int = 0, reach: int = 0) -> Windows:
        """The windows that close in this span, ``delay`` after their end.

        Those that start ``reach`` or more after the data's end are left out, so a gap costs nothing.
        """
        first = (self.start - delay) // width
        end = min((self.end - delay) // width, -(-(self.data_end + reach) // width))
        return Windows(first * width, max(first, end) * width, width)
