"""Samples that come in any order, kept in a temporary file until they can be gone through by time."""

from collections import defaultdict
from collections.abc import Iterator
from typing import IO

import numpy as np

from agcwatch.errors import RunError
from agcwatch.samples import MICROSECONDS, Feed, Samples

_STRETCH_SECONDS = 120


class Backlog:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._stretches: dict[int, list[tuple[Feed, list[str], int]]] = defaultdict(list)
        self.size = 0

    def add(self, feed: Feed, samples: Samples) -> None:
        stretches = samples.time_us // (_STRETCH_SECONDS * MICROSECONDS)
        order = np.argsort(stretches, kind="stable")  # of two samples for one time, the later record stands
        numbers, firsts = np.unique(stretches[order], return_index=True)
        try:
            for number, which in zip(numbers.tolist(), np.split(order, firsts)[1:], strict=True):
                part = samples[which]
                self._stretches[number].append((feed, list(part.values), self._file.tell()))
                for column in (part.ids, part.time_us, *part.values.values()):
                    np.save(self._file, column, allow_pickle=False)
        except OSError as error:
            raise RunError(f"cannot keep samples in a temporary file: {error}; set TMPDIR") from None
        self.size += len(samples)

    def stretches(self) -> Iterator[tuple[int, dict[Feed, Samples]]]:
        """In time order, each with its end in epoch seconds."""
        for number in sorted(self._stretches):
            parts = defaultdict(list)
            for feed, fields, place in self._stretches[number]:
                self._file.seek(place)
                ids, time_us, *values = (np.load(self._file) for _ in range(2 + len(fields)))
                parts[feed].append(Samples(ids, time_us, dict(zip(fields, values, strict=True))))
            yield (number + 1) * _STRETCH_SECONDS, {feed: Samples.join(some) for feed, some in parts.items()}
