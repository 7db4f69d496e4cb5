"""When each sample is due to be sent."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from agcwatch.samples import MICROSECONDS
from agcwatch_services.feed.chunks import Chunk, size, span_us, split

_NAP_SECONDS = 0.05
_PIECE_SAMPLES = 50_000
"""Of each feed: how much is given between two chances to stop."""


def latest_start(now_seconds: float, length_seconds: float, speed: float) -> float:
    """The latest time at which a run of this length and speed can begin, and not overtake the clock."""
    return now_seconds - (length_seconds * (1 - 1 / speed) if speed > 1 else 0)


@dataclass(frozen=True)
class Pace:
    """Samples up to ``from_seconds`` are due at once. From there their time runs at ``speed``, which may be
    infinite, but it never passes the clock."""

    from_seconds: float
    speed: float
    began: float = field(default_factory=time.monotonic)

    def reached_us(self) -> int:
        run_seconds = (time.monotonic() - self.began) * self.speed if self.speed < math.inf else math.inf
        return round(min(self.from_seconds + run_seconds, time.time()) * MICROSECONDS)

    def when_due(self, chunks: Iterable[Chunk], stopped: Callable[[], bool]) -> Iterator[Chunk]:
        """The same samples, in pieces that never part those of one time."""
        for chunk in chunks:
            while size(chunk):
                if stopped():
                    return
                if span_us(chunk)[0] > (reached_us := self.reached_us()):
                    time.sleep(_NAP_SECONDS)
                    continue
                full_us = [int(s.time_us[_PIECE_SAMPLES]) for s in chunk.values() if len(s) > _PIECE_SAMPLES]
                due, chunk = split(chunk, min([reached_us, *full_us]))
                yield due
