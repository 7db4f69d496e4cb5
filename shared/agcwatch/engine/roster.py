"""The names that an engine has met, each with the number of its column."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from agcwatch.methods.arrays import Array, Ints

_PAGE = 4096


class Roster:
    """Numbers are given in order of first sight and never change."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.numbers: dict[str, int] = {}
        self._series = pl.Series(dtype=pl.String)
        self._pages: dict[str, Array] = {}

    def __len__(self) -> int:
        return len(self.names)

    def enrol(self, names: Sequence[str]) -> Ints:
        """Each name's number, with a new one for each name not met before."""
        try:
            return np.fromiter(map(self.numbers.__getitem__, names), np.int64, len(names))
        except KeyError:
            new = [name for name in dict.fromkeys(names) if name not in self.numbers]
        self.numbers.update(zip(new, range(len(self), len(self) + len(new)), strict=True))
        self.names += new
        return self.enrol(names)

    @property
    def series(self) -> pl.Series:
        if len(self._series) < len(self):
            new = pl.Series(self.names[len(self._series) :], dtype=pl.String)
            self._series = pl.concat([self._series, new], rechunk=True)
        return self._series

    def save(self) -> dict[str, Array]:
        """In pages, so that a new name changes only the last."""
        for first in range(max(len(self._pages) - 1, 0) * _PAGE, len(self), _PAGE):
            key = str(first)
            if len(self._pages.get(key, ())) != min(_PAGE, len(self) - first):
                self._pages[key] = np.array(self.names[first : first + _PAGE], dtype=object)
        return self._pages

    def restore(self, saved: dict[str, Array]) -> None:
        self._pages = saved
        for key in sorted(saved, key=int):
            self.enrol(saved[key].tolist())
