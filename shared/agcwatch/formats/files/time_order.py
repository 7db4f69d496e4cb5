"""Samples in any order put into time order, in bounded memory."""

import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from agcwatch.errors import RunError
from agcwatch.samples import MICROSECONDS, Samples

MEMORY_BYTES = 48 << 20
"""Samples past this wait in a temporary file."""
CHUNK_ROWS = 500_000
_PAGE_ROWS = 32_768
_MINUTE_US = 60 * MICROSECONDS


@dataclass(frozen=True)
class _Page:
    number: int
    first_us: int
    rows: int
    samples: Samples | None
    offset: int = 0
    fields: tuple[str, ...] = ()


class TimeOrder:
    """A merge sort of pages. Samples of one time keep the order in which they were added."""

    def __init__(self) -> None:
        self._pages: list[_Page] = []
        self._bytes = 0
        self._file: IO[bytes] | None = None

    def add(self, samples: Samples) -> None:
        samples = _sorted(samples)
        self._bytes += 8 * len(samples) * (2 + len(samples.values))
        for start in range(0, len(samples), _PAGE_ROWS):
            part = samples[start : start + _PAGE_ROWS]
            place = (len(self._pages), int(part.time_us[0]), len(part))
            if self._bytes <= MEMORY_BYTES:
                self._pages.append(_Page(*place, part))
            else:
                self._pages.append(_Page(*place, None, self._write(part), tuple(part.values)))

    def chunks(self) -> Iterator[Samples]:
        """All the samples of one time are in one chunk."""
        pages = sorted(self._pages, key=lambda page: page.first_us)
        loaded: dict[int, Samples] = {}
        rows = reached_us = 0
        for page, following in zip_longest(pages, pages[1:]):
            loaded[page.number] = self._read(page)
            rows += page.rows
            if following and rows < CHUNK_ROWS:
                continue
            end_us = _round_time(following.first_us, reached_us) if following else np.iinfo(np.int64).max
            ready, rows, reached_us = [], 0, end_us
            for number, samples in sorted(loaded.items()):
                cut = int(np.searchsorted(samples.time_us, end_us))
                ready.append(samples[:cut])
                loaded[number] = samples[cut:]
            loaded = {number: samples for number, samples in loaded.items() if len(samples)}
            if len(joined := _sorted(Samples.join(ready))):
                for start, end in _cuts(joined):
                    yield joined[start:end]

    def _write(self, samples: Samples) -> int:
        try:
            if self._file is None:
                self._file = TemporaryFile(prefix="agcwatch-")  # noqa: SIM115 - lives as long as this does
                weakref.finalize(self, self._file.close)
            offset = self._file.seek(0, 2)
            for column in (samples.ids.astype(np.int32), samples.time_us, *samples.values.values()):
                self._file.write(np.ascontiguousarray(column).data)
            self._file.flush()
        except OSError as error:
            raise RunError(f"cannot keep samples in a temporary file: {error.strerror}; set TMPDIR") from None
        return offset

    def _read(self, page: _Page) -> Samples:
        if page.samples is not None or self._file is None:
            return page.samples or Samples.join([])
        self._file.seek(page.offset)
        ids, time_us, *values = (
            np.frombuffer(self._file.read(page.rows * np.dtype(kind).itemsize), kind)
            for kind in (np.int32, np.int64, *[np.float64] * len(page.fields))
        )
        return Samples(ids.astype(np.int64), time_us, dict(zip(page.fields, values, strict=True)))


def _round_time(time_us: int, after_us: int) -> int:
    """The engine need not copy the ticks of a window that no chunk cuts."""
    minute_us = time_us // _MINUTE_US * _MINUTE_US
    return minute_us if minute_us > after_us else time_us


def _sorted(samples: Samples) -> Samples:
    times = samples.time_us
    return samples if (times[1:] >= times[:-1]).all() else samples[np.argsort(times, kind="stable")]


def _cuts(samples: Samples) -> Iterator[tuple[int, int]]:
    """Pages that overlap in time are all ready at once, and would make one chunk too large."""
    starts = np.searchsorted(samples.time_us, samples.time_us[:: 2 * CHUNK_ROWS])
    bounds = [*np.unique(starts).tolist(), len(samples)]
    return pairwise(bounds)
