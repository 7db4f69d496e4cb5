"""When each sample is due to be sent."""

import math
import time
from collections.abc import Callable, Iterable, Iterator

from agcwatch.samples import MICROSECONDS
from agcwatch_services.feed.chunks import Chunk, size, span_us, split

_NAP_SECONDS = 0.05


def latest_start(now_seconds: float, length_seconds: float, speed: float) -> float:
    """The latest time at which a run of this length and speed can begin, and not overtake the clock."""
    return now_seconds - (length_seconds * (1 - 1 / speed) if speed > 1 else 0)


def paced(
    chunks: Iterable[Chunk], from_seconds: float, speed: float, stopped: Callable[[], bool] = lambda: False
) -> Iterator[Chunk]:
    """The same samples, each given when it is due, and never before the clock reaches its own time.

    Those up to ``from_seconds`` are due at once. From there, their time runs at ``speed``, which may be
    infinite.
    """
    began = time.monotonic()
    for chunk in chunks:
        while size(chunk):
            if stopped():
                return
            reached = from_seconds + (time.monotonic() - began) * speed if speed < math.inf else math.inf
            reached_us = round(min(reached, time.time()) * MICROSECONDS)
            if span_us(chunk)[0] > reached_us:
                time.sleep(_NAP_SECONDS)
                continue
            due, chunk = split(chunk, reached_us)
            yield due
